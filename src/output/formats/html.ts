import { escapeControls } from '../../core/escape-controls.ts';
import { escapeMarkup } from '../escape.ts';
import type { RenderOptions } from '../format.ts';
import { toPlain } from '../json.ts';
import { isNonArrayObject } from './rows.ts';

const tag = (name: string, inside: string | string[]): string => `<${name}>${[inside].flat().join('')}</${name}>`;

/** Records as a table, other lists as a list, an object as a description list. All text is escaped. */
export function renderHtml(data: unknown, { width }: RenderOptions): string {
  const html = fragment(toPlain(data));
  return width === undefined ? html : escapeControls(html);
}

function fragment(value: unknown): string {
  if (isNonArrayObject(value)) return tag('dl', Object.entries(value).map(definition));
  if (!Array.isArray(value)) return escapeMarkup(value);
  return value.length > 0 && value.every(isNonArrayObject) ? table(value) : tag('ul', value.map(htmlListItem));
}

const definition = ([key, item]: [string, unknown]): string => tag('dt', escapeMarkup(key)) + tag('dd', fragment(item));
const htmlListItem = (item: unknown): string => tag('li', fragment(item));

function table(records: Record<string, unknown>[]): string {
  const columns = [...new Set(records.flatMap(Object.keys))];
  const row = (cell: string, values: unknown[]): string =>
    `<tr>${values.map((value) => tag(cell, fragment(value))).join('')}</tr>`;
  const cellsOf = (record: Record<string, unknown>): unknown[] =>
    columns.map((column) => (Object.hasOwn(record, column) ? record[column] : ''));
  const rows = records.map((record) => row('td', cellsOf(record)));
  return tag('table', [tag('thead', row('th', columns)), tag('tbody', rows)]);
}
