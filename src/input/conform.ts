import type { Origin } from './field.ts';
import { alternativesOf, fieldsOf, type JsonSchema, NATIVE } from './json-schema.ts';
import { toBoolean, toDate, toInt, toNumber, WRONG } from './readers.ts';

/**
 * Converts text to the numbers, booleans, dates and arrays that a schema wants. JSON is converted only to what it
 * cannot hold itself. What does not convert is left as it is, for the schema to refuse.
 */
export function conform(value: unknown, schema: JsonSchema, origin: Origin, root: JsonSchema): unknown {
  const choices = alternativesOf(schema, root).filter(({ type }) => type !== 'null');
  if (value == null || choices.length === 0 || choices.some(({ type }) => type === undefined)) return value;
  const isText = origin !== 'json';
  const list = choices.find(({ type }) => type === 'array');
  if (Array.isArray(value)) {
    if (list) return value.map((item, index) => conform(item, itemSchema(list, index), origin, root));
    return isText ? conform(value.at(-1), schema, origin, root) : value;
  }
  if (isText && list && choices.length === 1) return value === '' ? undefined : conform([value], list, origin, root);
  if (typeof value === 'string') return fromText(value, choices, origin, root);
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;

  const fields = fieldsOf(schema, root);
  const others = choices
    .map(({ additionalProperties }) => additionalProperties)
    .find((each) => typeof each === 'object');
  const entries = Object.entries(value).map(([key, item]) => [
    key,
    conform(item, fields.get(key)?.schema ?? others ?? {}, origin, root),
  ]);
  return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
}

function itemSchema({ prefixItems, items }: JsonSchema, index: number): JsonSchema {
  return prefixItems?.[index] ?? (typeof items === 'object' ? items : {});
}

function fromText(text: string, choices: JsonSchema[], origin: Origin, root: JsonSchema): unknown {
  const takesText = (choice: JsonSchema): boolean =>
    choice.type === 'string' && !choice[NATIVE] && (choice.enum ?? [choice.const ?? text]).includes(text);
  if (choices.some(takesText)) return text;
  // An empty field of a form is one that was not filled in.
  if (text === '' && origin !== 'json') return undefined;
  for (const choice of choices) {
    const value = convert(text, choice, origin, root);
    if (value !== WRONG) return value;
  }
  return text;
}

function convert(text: string, choice: JsonSchema, origin: Origin, root: JsonSchema): unknown {
  if (choice[NATIVE] === 'date') return toDate(text);
  if (choice[NATIVE] === 'bigint') return /^-?\d{1,1000}$/.test(text) ? BigInt(text) : WRONG;
  if (origin === 'json') return WRONG;
  if (choice.type === 'integer') return toInt(text);
  if (choice.type === 'number') return toNumber(text);
  if (choice.type === 'boolean') return toBoolean(text);
  if (choice.type !== 'object' || origin !== 'argv') return WRONG;
  // A command line cannot nest, so an object is typed as JSON.
  try {
    return conform(JSON.parse(text), choice, 'json', root);
  } catch {
    return WRONG;
  }
}
