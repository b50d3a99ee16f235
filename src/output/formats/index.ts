import { lazy } from '../../core/lazy.ts';
import type { Format } from '../format.ts';
import { toJson, toPlain } from '../json.ts';
import { delimited } from './delimited.ts';
import { renderHtml } from './html.ts';
import { listOf } from './rows.ts';
import { renderTable } from './table.ts';
import { xml } from './xml.ts';

const yaml = lazy<typeof import('yaml')>('yaml');

// Quoting what YAML 1.1 would misread (`no`, `010`) keeps text as text for older parsers too.
const toYaml = (data: unknown): string => yaml().stringify(toPlain(data), { compat: 'yaml-1.1', lineWidth: 0 });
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
  yaml: {
    type: 'application/yaml',
    render: toYaml,
    encoder() {
      let empty = true;
      const item = (value: unknown): string => {
        empty = false;
        return toYaml([value]);
      };
      return { item, end: () => (empty ? '[]\n' : '') };
    },
  },
  table: { type: 'text/plain', render: renderTable },
};
