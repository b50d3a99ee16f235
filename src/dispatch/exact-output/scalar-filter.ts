import { isPlainObject } from '../../input/fancy/field.ts';
import { constantsOf, type JsonSchema, NATIVE } from '../../input/fancy/json-schema.ts';
import { INVALID, toDate } from '../../input/fancy/readers.ts';
import { toPlain } from '../../output/json.ts';
import { type Filter, MISMATCH, mismatch } from './mismatch.ts';

/** An ObjectId, a Date or a BigInt is validated, and returned, in its JSON form. */
function asJson(value: unknown, test: (plain: unknown) => boolean, expected: string): unknown {
  const isWrapped =
    typeof value === 'bigint' || (typeof value === 'object' && !isPlainObject(value) && !Array.isArray(value));
  const plain = isWrapped || (isPlainObject(value) && 'toJSON' in value) ? toPlain(value) : value;
  return test(plain) ? plain : mismatch(`must be ${expected}`);
}

const isString = (value: unknown): value is string => typeof value === 'string';
const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
const isDigits = (value: unknown): boolean => isString(value) && /^-?\d+$/.test(value);

const BY_TYPE: Record<string, Filter> = {
  string: (value) => (typeof value === 'string' ? value : asJson(value, isString, 'a string')),
  number: (value) => (Number.isFinite(value) ? value : asJson(value, Number.isFinite, 'a number')),
  integer: (value) => (Number.isInteger(value) ? value : asJson(value, Number.isInteger, 'an integer')),
  boolean: (value) => (typeof value === 'boolean' ? value : asJson(value, isBoolean, 'a boolean')),
  null: (value) => (value === null ? value : mismatch('must be null')),
  date: (value) => (toDate(value) === INVALID ? mismatch('must be a date') : value),
  bigint: (value) => (typeof value === 'bigint' ? value : asJson(value, isDigits, 'a BigInt')),
  file: (value) => (value instanceof Blob ? value : mismatch('must be a file')),
};

/** Checks the type of a scalar, and then its constants, bounds and pattern. */
export function scalarFilter(schema: JsonSchema): Filter {
  const typed = BY_TYPE[schema[NATIVE] ?? String(schema.type)] ?? (() => mismatch('must be a JSON value'));
  if (schema[NATIVE]) return typed;
  const constants = constantsOf(schema);
  if (constants) {
    const allowed = new Set(constants);
    const expected = `must be ${constants.map((each) => JSON.stringify(each)).join(' or ')}`;
    return (value) => {
      const kept = typed(value);
      return allowed.has(kept) ? kept : mismatch(expected, true);
    };
  }
  if (schema.type === 'string') return textFilter(typed, schema);
  return schema.type === 'number' || schema.type === 'integer' ? numberFilter(typed, schema) : typed;
}

function numberFilter(typed: Filter, schema: JsonSchema): Filter {
  const { minimum = -Infinity, maximum = Infinity, exclusiveMinimum = -Infinity, exclusiveMaximum = Infinity } = schema;
  return (value) => {
    const kept = typed(value);
    if (typeof kept !== 'number') return kept;
    const fits = kept >= minimum && kept <= maximum && kept > exclusiveMinimum && kept < exclusiveMaximum;
    return fits ? kept : mismatch('is out of its range');
  };
}

function textFilter(typed: Filter, { minLength = 0, maxLength = Infinity, pattern }: JsonSchema): Filter {
  if (minLength === 0 && maxLength === Infinity && pattern === undefined) return typed;
  // JSON Schema drops a pattern's flags, so accept text that matches with any flags that it may have had.
  const patterns = pattern === undefined ? [] : ['', 'is', 'isu'].flatMap((flags) => compiled(pattern, flags));
  return (value) => {
    const kept = typed(value);
    if (kept === MISMATCH) return kept;
    const text = kept as string;
    // Libraries count either UTF-16 units or code points.
    if (text.length < minLength || (text.length > maxLength && [...text].length > maxLength))
      return mismatch('has a length out of its range');
    for (const each of patterns) if (each.test(text)) return text;
    return patterns.length === 0 ? text : mismatch('does not match its pattern');
  };
}

function compiled(source: string, flags: string): RegExp[] {
  try {
    return [new RegExp(source, flags)];
  } catch {
    return [];
  }
}
