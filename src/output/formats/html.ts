import { escapeMarkup } from '../escape.ts';
import { toPlain } from '../json.ts';
import { isRecord } from './rows.ts';

const tag = (name: string, inside: string[]): string => `<${name}>${inside.join('')}</${name}>`;

/** Records as a table, other lists as a list, an object as a description list. All text is escaped. */
export function renderHtml(data: unknown): string {
  return fragment(toPlain(data));
}

function fragment(value: unknown): string {
  if (isRecord(value)) {
    return tag(
      'dl',
      Object.entries(value).map(([key, item]) => tag('dt', [escapeMarkup(key)]) + tag('dd', [fragment(item)])),
    );
  }
  if (!Array.isArray(value)) return escapeMarkup(value);
  if (value.length === 0 || !value.every(isRecord))
    return tag(
      'ul',
      value.map((item) => tag('li', [fragment(item)])),
    );
  const columns = [...new Set(value.flatMap(Object.keys))];
  const head = tag(
    'tr',
    columns.map((column) => tag('th', [escapeMarkup(column)])),
  );
  const rows = value.map((record) =>
    tag(
      'tr',
      columns.map((column) => tag('td', [Object.hasOwn(record, column) ? fragment(record[column]) : ''])),
    ),
  );
  return tag('table', [tag('thead', [head]), tag('tbody', rows)]);
}
