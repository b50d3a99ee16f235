import { lazy } from '../../core/lazy.ts';
import type { InputFile } from '../records/file.ts';
import { Field, type Origin, type Reading } from './field.ts';
import { alternativesOf, fieldsOf, type JsonSchema, NATIVE } from './json-schema.ts';
import { READERS, type Reader, WRONG } from './readers.ts';

const files = lazy<typeof import('./file-reader.ts')>('./file-reader.ts');

const FROM_TEXT: Record<string, Reader> = { integer: READERS.asInt, number: READERS.asNum, boolean: READERS.asBool };

const BIGINT: Reader = {
  ...READERS.asInt,
  convert: (value) =>
    Number.isSafeInteger(value) || /^[+-]?\d{1,1000}$/.test(value as string) ? BigInt(value as string) : WRONG,
};

/**
 * Converts text, JSON's strings included, to the numbers, booleans, dates, arrays and files that a schema wants.
 * What does not convert is left as it is, for the schema to refuse.
 */
export class Conformer {
  /** The reader that refused each value that did not convert, by its dotted key. */
  readonly refusals = new Map<string, Reader>();
  readonly #root: JsonSchema;
  readonly #reading: Reading;

  constructor(root: JsonSchema, reading: Reading) {
    this.#root = root;
    this.#reading = reading;
  }

  /** Undefined stands for a field that was left blank. */
  conform(value: unknown, schema: JsonSchema, origin: Origin, key: string): unknown {
    const all = alternativesOf(schema, this.#root);
    const choices = all.filter(({ type }) => type !== 'null');
    if (value == null || choices.length === 0 || choices.some(({ type }) => type === undefined)) return value;
    const isText = origin !== 'json';
    const list = choices.find(({ type }) => type === 'array');
    if (Array.isArray(value)) {
      if (list) return this.#list(value, list, origin, key);
      return isText ? this.conform(value.at(-1), schema, origin, key) : value;
    }
    if (typeof value === 'string' && choices.some((choice) => takesText(choice, value, origin))) return value;
    if (isText && value === '') return all.length > choices.length ? null : undefined;
    const wraps = list && (isText || typeof value === 'string');
    if (wraps && choices.length === 1) return this.#list([value], list, origin, key);
    if (isRecord(value)) return this.#record(value, schema, choices, origin, key);

    const readers = choices.flatMap((choice) => this.#readerFor(choice, value, origin, key) ?? []);
    for (const reader of readers) {
      const converted = reader.convert(value);
      if (converted !== WRONG) return converted;
    }
    if (wraps) return this.#list([value], list, origin, key);
    if (readers.length === 1 && choices.length === 1) this.refusals.set(key, readers[0]);
    return value;
  }

  #list(items: unknown[], { prefixItems, items: each }: JsonSchema, origin: Origin, key: string): unknown[] {
    const schemaAt = (index: number): JsonSchema => prefixItems?.[index] ?? (typeof each === 'object' ? each : {});
    const converted = items.map((item, index) => this.conform(item, schemaAt(index), origin, below(key, index)));
    return prefixItems ? converted : converted.filter((item) => item !== undefined);
  }

  #record(record: object, schema: JsonSchema, choices: JsonSchema[], origin: Origin, key: string): object {
    const fields = fieldsOf(schema, this.#root);
    const others = choices.map((choice) => choice.additionalProperties).find((each) => typeof each === 'object');
    const entries = Object.entries(record).map(([name, item]) => [
      name,
      this.conform(item, fields.get(name)?.schema ?? others ?? {}, origin, below(key, name)),
    ]);
    return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
  }

  #readerFor(choice: JsonSchema, value: unknown, origin: Origin, key: string): Reader | undefined {
    if (choice[NATIVE] === 'date') return READERS.asDate;
    if (choice[NATIVE] === 'bigint') return typeof value === 'object' ? undefined : BIGINT;
    if (choice[NATIVE] === 'file') return webFiles(files().fileReader(new Field(this.#reading, value, origin, key)));
    if (typeof value !== 'string') return undefined;
    if (choice.type !== 'object' || origin !== 'argv') return FROM_TEXT[String(choice.type)];
    // A command line cannot nest, so an object is typed as JSON.
    const convert = (): unknown => {
      try {
        return this.conform(JSON.parse(value), choice, 'json', key);
      } catch {
        return WRONG;
      }
    };
    return { name: 'json', expected: 'a JSON object', convert };
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

const below = (key: string, step: string | number): string => (key ? `${key}.${step}` : String(step));

/** Empty text is a string like any other, but no e-mail address, URL or date: a form sends it for a field left blank. */
function takesText(choice: JsonSchema, text: string, origin: Origin): boolean {
  if (choice.type !== 'string' || choice[NATIVE]) return false;
  if (text === '' && origin === 'text' && choice.format) return false;
  return (choice.enum ?? [choice.const ?? text]).includes(text);
}

/** A schema's file is the web's File. */
function webFiles(reader: Reader): Reader {
  const { convert } = reader;
  return Object.assign(reader, {
    convert(value: unknown): unknown {
      if (value instanceof File) return value;
      const file = convert(value) as InputFile | typeof WRONG;
      return file === WRONG ? file : new File([file.content], file.name, { type: file.type });
    },
  });
}
