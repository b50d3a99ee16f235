import type { Format } from '../format.ts';
import { toJson } from '../json.ts';
import { delimited } from './delimited.ts';
import { renderHtml } from './html.ts';
import { listOf } from './rows.ts';
import { renderTable } from './table.ts';
import { xml } from './xml.ts';
import { yaml } from './yaml.ts';

const jsonLine = (item: unknown): string => `${toJson(item)}\n`;

/** The built-in formats that most calls never need. */
export const FORMATS: Record<string, Format> = {
  ndjson: {
    type: 'application/x-ndjson',
    render: (data) => listOf(data).map(jsonLine).join(''),
    encoder: () => ({ item: jsonLine }),
  },
  html: { type: 'text/html', render: renderHtml },
  xml,
  csv: delimited('text/csv', ','),
  tsv: delimited('text/tab-separated-values', '\t'),
  yaml,
  table: { type: 'text/plain', render: renderTable },
};
