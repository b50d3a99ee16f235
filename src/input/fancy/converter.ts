import type { StandardSchemaV1 } from '@standard-schema/spec';
import { lazy } from '../../core/lazy.ts';
import type { Conversion } from './conversion.ts';
import { hasOwnKey, isPlainObject, type Origin } from './field.ts';
import { constantsOf, type JsonSchema, NATIVE } from './json-schema.ts';
import { LONG_TEXT } from './large-input.ts';
import { NOTES, type Stages } from './library-options.ts';
import { ANY, unionMembers } from './members.ts';
import { flagFor, preview, withOwnTexts } from './preprocess.ts';
import { INVALID, READERS, type Reader } from './readers.ts';
import { readerOf, textTest, webFileReader } from './scalar-readers.ts';

const embedded = lazy<typeof import('./embedded-json.ts')>('./embedded-json.ts');

/** The converters for one JSON Schema. Each is compiled on first use, which also handles recursive schemas. */
export class Converters {
  readonly root: JsonSchema;
  /** For `as()`, which converts only the values that `z.coerce` would otherwise coerce. */
  readonly coercedOnly: boolean;
  readonly #compiled = new Map<JsonSchema, Converter>();

  constructor(root: JsonSchema, coercedOnly = false) {
    this.root = root;
    this.coercedOnly = coercedOnly;
  }

  for(schema: JsonSchema | boolean | undefined): Converter {
    const key = typeof schema === 'object' ? schema : ANY;
    let converter = this.#compiled.get(key);
    if (!converter) {
      converter = new Converter(unionMembers(key, this.root), this);
      this.#compiled.set(key, converter);
    }
    return converter;
  }
}

/** The converters for the keys of an object. */
export interface Fields {
  named: Map<string, Converter>;
  others: Converter;
}

/** One object in a union, with the constant fields that distinguish it. */
interface UnionVariant {
  schema: JsonSchema;
  tags: [name: string, constants: unknown[], converter: Converter][];
}

/**
 * Converts strings, including those in JSON, to the numbers, booleans, dates, arrays and files that a schema expects. A
 * value that cannot be converted is left for the schema to reject. The input is never mutated, and is copied only where
 * it changes.
 */
export class Converter {
  readonly preprocess: StandardSchemaV1 | undefined;
  /** For the members of a union that are tried before the one with the preprocess. */
  readonly #earlier: Converter | undefined;
  readonly #converters: Converters;
  readonly #members: JsonSchema[];
  readonly #nullable: boolean;
  readonly #takesAny: boolean;
  readonly #takesText: (text: string, origin: Origin) => boolean;
  readonly #takesFile: boolean;
  readonly #readers: Reader[];
  /** Readers for types that JSON lacks. Only these are applied to non-string values. */
  readonly #nativeReaders: Reader[];
  /** Set if the only member uses `z.coerce`. */
  readonly #coerced: JsonSchema | undefined;
  /** The strict reader to use for a `z.coerce` inside a union or after a pipe. */
  readonly #strictReader: Reader | undefined;
  readonly #isPiped: boolean;
  readonly #stages: Stages | undefined;
  readonly #list: JsonSchema | undefined;
  readonly #objects: JsonSchema[];
  #variants: UnionVariant[] | undefined;
  /** By the indexes of the variants that they were merged from. */
  readonly #fields = new Map<string, Fields>();
  #allFields: Fields | undefined;
  #guesses: boolean | undefined;
  /** The value being wrapped in a one-item list, which a recursive list schema must not wrap again. */
  #wrapping: unknown;

  constructor(all: JsonSchema[], converters: Converters) {
    const members = all.filter(({ type }) => type !== 'null');
    this.#converters = converters;
    this.#members = members;
    const first = all.findIndex((member) => member[NOTES]?.preprocess);
    this.preprocess = all[first]?.[NOTES]?.preprocess;
    this.#earlier = first > 0 ? new Converter(all.slice(0, first), converters) : undefined;
    this.#nullable = all.length > members.length;
    this.#takesAny = members.length === 0 || members.some(({ type }) => type === undefined);
    this.#takesText = textTest(members);
    this.#takesFile = members.some((member) => member[NATIVE] === 'file');
    this.#readers = members.flatMap((member) => readerOf(member) ?? []);
    this.#nativeReaders = members.flatMap((member) => (member[NATIVE] && readerOf(member)) || []);
    this.#coerced = members.length === 1 && members[0][NOTES]?.coerces ? members[0] : undefined;
    const coercing = members.find((member) => member[NOTES]?.coerces && readerOf(member));
    const piped = members.every((member) => member[NOTES]?.coercesTo) ? members[0]?.[NOTES]?.coercesTo : undefined;
    this.#isPiped = piped !== undefined;
    this.#stages = members.length === 1 && !members[0][NOTES]?.catches ? members[0][NOTES]?.stages : undefined;
    this.#strictReader = piped ? readerOf({ type: piped }) : coercing && readerOf(coercing);
    this.#list = members.find(({ type }) => type === 'array');
    this.#objects = members.filter(({ type }) => type === 'object');
  }

  /** Returns undefined for a field that was left blank. */
  convert(value: unknown, origin: Origin, state: Conversion): unknown {
    if (this.#stages && typeof value === 'string' && value.length >= LONG_TEXT) {
      state.stagedTexts ??= [];
      state.stagedTexts.push({ path: [...state.path], text: value, stages: this.#stages });
    }
    if (value === undefined || (this.#takesAny && !this.#isPiped)) return value;
    return this.preprocess ? this.#preprocessed(value, origin, state) : this.#convert(value, origin, state);
  }

  /**
   * What to give the preprocess: the value as sent or, once that has failed, converted where the preprocess does not
   * convert it.
   */
  forPreprocess(sent: unknown, convert: () => unknown, origin: Origin, state: Conversion): unknown {
    const made = (): unknown => this.preprocess && preview(this.preprocess, sent);
    if (!this.#converters.coercedOnly && !state.leavesAsSent(this))
      return typeof sent === 'object' ? withOwnTexts(sent, convert(), made()) : convert();
    this.#guesses ??= this.#mayGuess(new Set());
    return this.#guesses ? this.#passedOn(sent, made(), origin, state) : sent;
  }

  #preprocessed(value: unknown, origin: Origin, state: Conversion): unknown {
    const earlier = typeof value === 'string' ? this.#earlier?.convert(value, origin, state.scratch()) : undefined;
    if (earlier !== undefined && earlier !== value && !Number.isNaN(earlier)) return earlier;
    if (value === true && origin === 'argv' && this.preprocess) return flagFor(this.preprocess);
    const isRepeated = origin !== 'json' && Array.isArray(value) && !this.#converters.coercedOnly;
    // An option for a list is a list even when it was typed once, and a checkbox may follow a hidden field of its name.
    const isSingle =
      isRepeated && ((origin === 'argv' && value.length === 1) || (!this.#list && this.#readers.length > 0));
    const sent = isSingle ? value.at(-1) : value;
    return this.forPreprocess(sent, () => this.#convert(value, origin, state), origin, state);
  }

  /** Whether text that is not converted could be silently accepted, by a `z.coerce` or a catch at any depth. */
  #mayGuess(seen: Set<Converter>): boolean {
    if (seen.has(this)) return false;
    seen.add(this);
    return this.#members.some(({ [NOTES]: notes, properties = {}, additionalProperties, items }) => {
      const parts = [...Object.values(properties), additionalProperties, items];
      return notes?.coerces || notes?.catches || parts.some((part) => this.#converters.for(part).#mayGuess(seen));
    });
  }

  /** Checks the texts that a preprocess hands to a `z.coerce` or a catch as they are. `made` is what it gave for `sent`. */
  #passedOn(sent: unknown, made: unknown, origin: Origin, state: Conversion): unknown {
    const inner = (converter: Converter, key: string | number, value: unknown): unknown => {
      if (!hasOwnKey(made, `${key}`)) return value;
      state.path.push(key);
      const checked = converter.#passedOn(value, made[key], origin, state);
      state.path.pop();
      return checked;
    };
    if (Array.isArray(sent) && this.#list) {
      const items = this.#converters.for(this.#list.items);
      return (made as unknown[])?.length === sent.length ? sent.map((item, index) => inner(items, index, item)) : sent;
    }
    if (this.#coerced && origin !== 'json' && Array.isArray(sent) && Array.isArray(made))
      return this.#passedOn(sent.at(-1), made.at(-1), origin, state);
    if (isPlainObject(sent) && this.#objects.length > 0) {
      const { named, others } = this.fieldsFor((key) => (hasOwnKey(sent, key) ? sent[key] : undefined), origin, state);
      return Object.fromEntries(
        Object.entries(sent).map(([key, value]) => [key, inner(named.get(key) ?? others, key, value)]),
      );
    }
    if (typeof sent !== 'string' || typeof made !== 'string' || made.trim() !== sent.trim()) return sent;
    if (this.#members.some((member) => member[NOTES]?.catches)) return this.#convert(sent, origin, state);
    const reader = this.#strictReader;
    if (!reader || this.#takesText(made, origin)) return sent;
    if (made === '' && origin !== 'json') return this.#nullable ? null : undefined;
    const value = reader.convert(made);
    if (value === INVALID) state.addFailure({ reader, input: sent, acceptedBySchema: true });
    // The preprocess still gets text, wherever there is a text that z.coerce reads rightly.
    return value instanceof Date ? value.toISOString() : value === false ? value : sent;
  }

  #convert(value: unknown, origin: Origin, state: Conversion): unknown {
    if (this.#coerced) return this.#coerce(value, this.#coerced, origin, state);
    if (this.#strictReader && typeof value === 'string')
      return this.#convertStrictly(value, this.#strictReader, origin, state);
    if (this.#takesAny) return value;
    if (this.#strictReader && !this.#isPiped && origin === 'json' && !this.#hasTypeOf(value))
      state.addFailure({ reader: this.#strictReader, input: value, acceptedBySchema: true });
    if (typeof value === 'string') return this.#converters.coercedOnly ? value : this.#text(value, origin, state);
    if (typeof value === 'object') return value === null ? value : this.#object(value, origin, state);
    return this.#converters.coercedOnly ? value : this.#scalar(value, origin, state);
  }

  /** Whether a value of JSON is of the type of a member, or is a number that `z.coerce` need not guess at. */
  #hasTypeOf(value: unknown): boolean {
    if (value === null) return this.#nullable;
    if (typeof value === 'number' || isInstance(value)) return true;
    return this.#members.some(({ type }) => type === (Array.isArray(value) ? 'array' : typeof value));
  }

  /** The same as `convert`, for the value under `key`. */
  convertAt(key: string | number, value: unknown, origin: Origin, state: Conversion): unknown {
    state.path.push(key);
    const converted = this.convert(value, origin, state);
    state.path.pop();
    return converted;
  }

  /** The converters for an object's fields. In a union, the object's values select the members. */
  fieldsFor(valueAt: (key: string) => unknown, origin: Origin, state: Conversion): Fields {
    if (this.#objects.length < 2) {
      this.#allFields ??= this.#merge(this.#objects);
      return this.#allFields;
    }
    this.#variants ??= this.#objects.map((schema) => this.#variantOf(schema));
    const variants = this.#variants;
    const scratch = state.scratch();
    const tagged = variants.filter(({ tags }) =>
      tags.every(([name, constants, converter]) => {
        const value = converter.convert(valueAt(name), origin, scratch);
        return value === undefined || constants.includes(value);
      }),
    );
    const complete = tagged.filter(({ schema }) => (schema.required ?? []).every((key) => valueAt(key) !== undefined));
    const chosen = complete.length > 0 ? complete : tagged.length > 0 ? tagged : variants;
    const id = chosen.map((variant) => variants.indexOf(variant)).join();
    const fields = this.#fields.get(id) ?? this.#merge(chosen.map(({ schema }) => schema));
    // The input decides which member sets occur, so the cache must be bounded.
    if (this.#fields.size < 200) this.#fields.set(id, fields);
    return fields;
  }

  #variantOf(schema: JsonSchema): UnionVariant {
    const tags = Object.entries(schema.properties ?? {}).flatMap(([name, field]): UnionVariant['tags'] => {
      const converter = this.#converters.for(field);
      const lists = converter.#members.map(constantsOf);
      if (lists.length === 0 || !lists.every(Boolean) || converter.preprocess) return [];
      return [[name, [...lists.flat(), ...(converter.#nullable ? [null] : [])], converter]];
    });
    return { schema, tags };
  }

  #merge(objects: JsonSchema[]): Fields {
    const converters = this.#converters;
    const named = new Map<string, Converter>();
    for (const name of new Set(objects.flatMap(({ properties = {} }) => Object.keys(properties)))) {
      const all = objects.flatMap(({ properties = {} }) => (Object.hasOwn(properties, name) ? [properties[name]] : []));
      const members = (): JsonSchema[] => unionMembers({ anyOf: all }, converters.root);
      named.set(name, all.length > 1 ? new Converter(members(), converters) : converters.for(all[0]));
    }
    const others = objects.map((each) => each.additionalProperties).find((each) => typeof each === 'object');
    return { named, others: converters.for(others) };
  }

  #text(text: string, origin: Origin, state: Conversion): unknown {
    if (this.#takesText(text, origin)) return text;
    if (text === '' && origin !== 'json') return this.#nullable ? null : undefined;
    const isJsonPart = origin === 'text' && (this.#list || this.#objects.length > 0) && state.jsonParts?.has(text);
    // A command line cannot nest, so an object is typed as JSON.
    if (isJsonPart || (origin === 'argv' && this.#objects.length > 0)) {
      const parsed = embedded().parseEmbedded(text, state.limits);
      if (isPlainObject(parsed) || (isJsonPart && parsed !== INVALID)) return this.#embedded(parsed, state);
      if (isJsonPart || this.#members.length === 1) return this.#failJson(text, state);
    }
    return this.#scalar(text, origin, state);
  }

  #failJson(text: string, state: Conversion): string {
    const expected = this.#objects.length > 0 ? 'a JSON object' : 'valid JSON';
    state.addFailure({
      reader: { name: 'json', expected, convert: () => INVALID },
      input: text,
      acceptedBySchema: false,
    });
    return text;
  }

  /** One part may be one item of a list. */
  #embedded(parsed: unknown, state: Conversion): unknown {
    const isItem = this.#objects.length === 0 && !Array.isArray(parsed) && parsed !== null;
    return this.convert(isItem ? [parsed] : parsed, 'json', state);
  }

  #object(value: object, origin: Origin, state: Conversion): unknown {
    const list = this.#list;
    const reshapes = origin !== 'json' && !this.#converters.coercedOnly;
    if (Array.isArray(value)) {
      if (list) return this.#items(value, list, origin, state);
      // A form's `qty[0]=5&qty[1]=2` is read as a list, but for a record those are keys.
      if (reshapes && origin === 'text' && this.#objects.some(isKeyedByIndex))
        return this.#record({ ...value } as Record<number, unknown>, origin, state);
      return reshapes ? this.convert(value.at(-1), origin, state) : value;
    }
    if (isPlainObject(value)) {
      if (this.#objects.length > 0) return this.#record(value, origin, state);
      if (!reshapes || !list) return value;
      const rows = indexedItems(value, list);
      return rows ? this.#items(rows, list, origin, state) : this.#wrap(value, list, origin, state);
    }
    if (this.#converters.coercedOnly) return value;
    const mayBeJson = origin === 'text' && !this.#takesFile && this.#wantsData();
    const text = mayBeJson ? embedded().jsonTextOf(value, state) : undefined;
    if (text === undefined) return this.#scalar(value, origin, state);
    const parsed = embedded().parseEmbedded(text, state.limits);
    return parsed === INVALID ? this.#failJson(text, state) : this.#embedded(parsed, state);
  }

  /** Whether a JSON upload should be parsed here. In a list of files or of any values, it stays a file. */
  #wantsData(): boolean {
    if (this.#objects.length > 0) return true;
    const items = this.#list && this.#converters.for(this.#list.prefixItems?.[0] ?? this.#list.items);
    return !!items && !items.#takesFile && !items.#takesAny;
  }

  #scalar(value: unknown, origin: Origin, state: Conversion): unknown {
    const isText = typeof value === 'string';
    let lastReader: Reader | undefined;
    for (const reader of isText ? this.#readers : this.#nativeReaders) {
      const converted = reader.convert(value);
      if (converted !== INVALID) return converted;
      lastReader = reader;
    }
    if (this.#takesFile) {
      lastReader = webFileReader(state.reading, origin);
      const file = lastReader.convert(value);
      if (file !== INVALID) return file;
    }
    if (this.#list && (isText || origin !== 'json')) return this.#wrap(value, this.#list, origin, state);
    if (lastReader && this.#members.length === 1)
      state.addFailure({ reader: lastReader, input: value, acceptedBySchema: false });
    return value;
  }

  /**
   * `z.coerce` gets only what the strict reader for its type accepts. For anything else it gets NaN, which most types
   * reject.
   */
  #coerce(sent: unknown, member: JsonSchema, origin: Origin, state: Conversion): unknown {
    const value = origin !== 'json' && Array.isArray(sent) ? sent.at(-1) : sent;
    const reader = readerOf(member) ?? READERS.asStr;
    const isText = reader === READERS.asStr;
    if (value === null ? this.#nullable : isText && typeof value !== 'object') return value;
    if (value === '' && origin !== 'json') return this.#nullable ? null : undefined;
    // A timestamp, or an object returned by a param handler, needs no conversion.
    if (typeof value === 'number' ? reader === READERS.asDate : isInstance(value)) return value;
    const converted = value === null ? INVALID : reader.convert(value);
    if (converted !== INVALID) return converted;
    const acceptedBySchema = isText || reader === READERS.asBool;
    if (acceptedBySchema && member[NOTES]?.catches) return member.default;
    state.addFailure({ reader, input: value, acceptedBySchema });
    return Number.NaN;
  }

  #convertStrictly(text: string, reader: Reader, origin: Origin, state: Conversion): unknown {
    const isPiped = this.#isPiped;
    const value = isPiped ? text : this.#text(text, origin, state);
    if (value !== text || (isPiped ? reader.convert(text.trim()) !== INVALID : this.#takesText(text, origin)))
      return value;
    // A least length may have a message of its own.
    if (text === '' && this.#members[0].minLength) return text;
    if (text === '' && origin !== 'json') return this.#nullable ? null : undefined;
    state.addFailure({ reader, input: text, acceptedBySchema: reader === READERS.asBool });
    return Number.NaN;
  }

  #wrap(value: unknown, list: JsonSchema, origin: Origin, state: Conversion): unknown {
    const outer = this.#wrapping;
    if (outer === value) return value;
    this.#wrapping = value;
    try {
      return this.#items([value], list, origin, state);
    } finally {
      this.#wrapping = outer;
    }
  }

  #items(items: unknown[], { prefixItems, items: each }: JsonSchema, origin: Origin, state: Conversion): unknown[] {
    const rest = this.#converters.for(each);
    let copy: unknown[] | undefined;
    for (let index = 0; index < items.length; index++) {
      const converter = prefixItems?.[index] ? this.#converters.for(prefixItems[index]) : rest;
      const item = converter.convertAt(copy?.length ?? index, items[index], origin, state);
      if (!copy && item === items[index]) continue;
      copy ??= items.slice(0, index);
      if (item !== undefined || prefixItems) copy.push(item);
    }
    return copy ?? items;
  }

  #record(record: Record<string, unknown>, origin: Origin, state: Conversion): object {
    const { named, others } =
      this.#allFields ?? this.fieldsFor((key) => (Object.hasOwn(record, key) ? record[key] : undefined), origin, state);
    let copy: Record<string, unknown> | undefined;
    for (const key in record) {
      const sent = record[key];
      const value = (named.get(key) ?? others).convertAt(key, sent, origin, state);
      if (value === sent) continue;
      copy ??= { ...record };
      if (value === undefined) delete copy[key];
      else copy[key] = value;
    }
    return copy ?? record;
  }
}

function isKeyedByIndex({ properties, additionalProperties }: JsonSchema): boolean {
  return properties ? Object.hasOwn(properties, '0') : typeof additionalProperties === 'object';
}

function isInstance(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isPlainObject(value);
}

/** A form's indexes may have gaps, as after deleting a row, or be out of order. A tuple keeps its positions. */
function indexedItems(record: Record<string, unknown>, { prefixItems = [] }: JsonSchema): unknown[] | undefined {
  const keys = Object.keys(record);
  if (keys.length === 0 || !keys.every((key) => /^\d+$/.test(key))) return undefined;
  const rows: unknown[] = [];
  for (const key of keys.sort((left, right) => Number(left) - Number(right))) {
    while (rows.length < Math.min(Number(key), prefixItems.length)) rows.push(undefined);
    rows.push(record[key]);
  }
  return rows;
}
