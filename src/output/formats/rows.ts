import { toPlain } from '../json.ts';

export type Cell = string | number | bigint | boolean | null;

export function listOf(data: unknown): unknown[] {
  return Array.isArray(data) ? data : data instanceof Set ? [...data] : [data];
}

export function isNonArrayObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** An item's cells by column: a record's keys, an array's positions, or `value`. Nested data is JSON text. */
export function rowOf(item: unknown): Map<string, Cell> {
  // Going through JSON is slow, and would lose the column of an undefined value, so it is left to what needs it.
  const isSimple = Array.isArray(item) || (isNonArrayObject(item) && item.constructor === Object && !item.toJSON);
  const plain = isSimple || typeof item === 'bigint' ? item : toPlain(item);
  const row = new Map<string, Cell>();
  const cells = Array.isArray(plain)
    ? plain.entries()
    : Object.entries(isNonArrayObject(plain) ? plain : { value: plain });
  for (const [key, value] of cells) row.set(String(key), cellOf(value));
  return row;
}

function cellOf(value: unknown): Cell {
  if (typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value)) return value as Cell;
  const plain = toPlain(value);
  return typeof plain === 'object' && plain !== null ? JSON.stringify(plain) : (plain as Cell);
}

/** The union of the rows' columns, in the order met. */
export function columnsOf(rows: Map<string, Cell>[]): string[] {
  const columns = new Set<string>();
  for (const row of rows) for (const column of row.keys()) columns.add(column);
  return [...columns];
}
