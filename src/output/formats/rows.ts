import { toPlain } from '../json.ts';

export type Cell = string | number | boolean | null;

export function listOf(data: unknown): unknown[] {
  return Array.isArray(data) ? data : data instanceof Set ? [...data] : [data];
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** An item's cells by column: a record's keys, an array's positions, or `value`. Nested data is JSON text. */
export function rowOf(item: unknown): Map<string, Cell> {
  const plain = toPlain(item);
  const row = new Map<string, Cell>();
  // JSON drops a key whose value is undefined, but it still names a column.
  if (isRecord(item) && item.constructor === Object && !item.toJSON)
    for (const key of Object.keys(item)) row.set(key, null);
  for (const [key, value] of Object.entries(typeof plain === 'object' && plain !== null ? plain : { value: plain })) {
    row.set(key, typeof value === 'object' && value !== null ? JSON.stringify(value) : (value as Cell));
  }
  return row;
}

/** The union of the rows' columns, in the order met. */
export function columnsOf(rows: Map<string, Cell>[]): string[] {
  const columns = new Set<string>();
  for (const row of rows) for (const column of row.keys()) columns.add(column);
  return [...columns];
}
