import { bsonText } from './bson.ts';

type Replacer = (this: Record<string, unknown>, key: string, value: unknown) => unknown;

function widen(_key: string, value: unknown): unknown {
  if (value instanceof Set) return [...value];
  if (value instanceof Map) return Object.fromEntries(value);
  return typeof value === 'bigint' ? String(value) : (bsonText(value) ?? value);
}

/** Looks at the value as it was before its own `toJSON`, which for a Decimal128 gives `{ $numberDecimal }`. */
const widenAndUnwrap: Replacer = function (key, value) {
  return bsonText(this[key]) ?? widen(key, value);
};

/** JSON, with Sets as arrays, Maps as objects, and BigInts and BSON Longs as text, at any depth. */
export function toJson(data: unknown, pretty = false): string {
  const indent = pretty ? 2 : undefined;
  // A replacer makes stringify several times slower, so use it only if the output suggests such a value: `{}`, a Long's
  // key, or a TypeError.
  try {
    const text = JSON.stringify(data, undefined, indent) ?? 'null';
    // The key is `unsigned`. A search for all of it would stop at the u of every `true` and `null`.
    if (!text.includes('{}') && !text.includes('gned":')) return text;
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
  }
  return JSON.stringify(data, widen, indent);
}

/**
 * The data that a client would get from the JSON, with BSON's numbers as their digits. Every other format starts from
 * this, so that all agree.
 */
export function toPlain(data: unknown): unknown {
  if (typeof data === 'string') return data;
  const text = toJson(data);
  return JSON.parse(text.includes('{"$') ? JSON.stringify(data, widenAndUnwrap) : text);
}

/** Text as it is, anything else as JSON. */
export function toLine(item: unknown): string {
  return typeof item === 'string' ? item : toJson(item);
}
