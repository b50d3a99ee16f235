// Compiles the JSON Schema of an `output` into a function that checks a value and copies only the fields that it names.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { attempt, ignore } from '../../core/callable.ts';
import { constantsOf, descriptionOf, type JsonSchema, NATIVE } from '../../input/fancy/json-schema.ts';
import { NOTES } from '../../input/fancy/library-options.ts';
import { ANY, unionMembers } from '../../input/fancy/members.ts';
import { toPlain } from '../../output/json.ts';
import { type Filter, lastMismatch, MISMATCH, mismatch, mismatchAt, restoreMismatch } from './mismatch.ts';
import { scalarFilter } from './scalar-filter.ts';

const keep: Filter = (value) => value;

/** The filters of one JSON Schema. */
export class Filters {
  readonly #root: JsonSchema;
  readonly #compiled = new Map<JsonSchema, Filter>();

  constructor(root: JsonSchema) {
    this.#root = root;
  }

  for(given: JsonSchema | boolean | undefined): Filter {
    const schema = typeof given === 'object' ? given : ANY;
    const known = this.#compiled.get(schema);
    if (known) return known;
    let filter: Filter | undefined;
    const compile = (): Filter => this.#union(unionMembers(schema, this.#root));
    // Compile lazily: a recursive schema refers to itself, and expanding a recursive intersection never ends.
    const later: Filter = (value) => {
      filter ??= compile();
      return filter(value);
    };
    this.#compiled.set(schema, later);
    if (schema.allOf) return later;
    filter = compile();
    this.#compiled.set(schema, filter);
    return filter;
  }

  /** Of the members that an object fits, the one that keeps the most fields is taken. */
  #union(all: JsonSchema[]): Filter {
    const members = all.filter(({ type }) => type !== 'null');
    if (members.length > 0 && members.length < all.length) {
      const filter = this.#union(members);
      return (value) => (value === null ? null : filter(value));
    }
    if (all.length === 1) return this.#member(all[0]);
    const filters = all.map((member) => this.#member(member));
    const typed = filters.filter((filter) => filter !== keep);
    return (value) => {
      let best: unknown = MISMATCH;
      let nearest = { path: [] as unknown[], expected: 'must fit a member of its union', isTag: false };
      for (const filter of typed) {
        const kept = filter(value);
        if (kept === MISMATCH) {
          const found = lastMismatch();
          const depth = ({ path, isTag }: typeof found): number => path.length - (isTag ? 0.5 : 0);
          if (depth(found) > depth(nearest)) nearest = found;
        } else if (typeof kept !== 'object' || kept === null) return kept;
        else if (best === MISMATCH || fieldCount(kept) > fieldCount(best)) best = kept;
      }
      if (best !== MISMATCH) return best;
      return typed.length < filters.length ? value : restoreMismatch(nearest);
    };
  }

  #member(schema: JsonSchema): Filter {
    const filter = this.#typed(schema);
    const refinements = schema[NOTES]?.refinements;
    if (!refinements) return filter;
    return (value) => {
      const kept = filter(value);
      // A result is not waited for, so an asynchronous refinement passes, as does one that throws.
      const fits =
        kept === MISMATCH ||
        refinements.every((test) =>
          attempt(
            () => test(kept),
            () => true,
          ),
        );
      return fits ? kept : mismatch('fails a refinement');
    };
  }

  #typed(schema: JsonSchema): Filter {
    const { setOf, mapOf, accepts, transformed } = schema[NOTES] ?? {};
    if (transformed) return transformedFilter(transformed);
    const inner = setOf ?? mapOf;
    if (inner) {
      let filter: Filter | undefined;
      const each: Filter = (value) => {
        const root = descriptionOf(inner, 'output').json ?? ANY;
        filter ??= new Filters(root).for(root);
        return filter(value);
      };
      const [copy, Kind] = setOf ? [listFilter([], each, {}), Set] : [objectFilter([], () => each), Map];
      return (value) => {
        const kept = copy(value);
        if (kept === MISMATCH || !(value instanceof Kind)) return kept;
        return setOf ? new Set(kept as unknown[]) : new Map(Object.entries(kept as object));
      };
    }
    if (schema.type === 'object') return this.#object(schema);
    if (schema.type === 'array') {
      const first = (schema.prefixItems ?? []).map((each) => this.for(each));
      // valibot's tuple drops the items that it does not name.
      if (first.length > 0 && schema.items === undefined) {
        const filter = listFilter(first, keep, schema);
        return (value) => {
          const kept = filter(value);
          return Array.isArray(kept) ? kept.slice(0, first.length) : kept;
        };
      }
      return listFilter(
        first,
        schema.items === false ? () => mismatch('must be absent') : this.for(schema.items),
        schema,
      );
    }
    if (schema.type !== undefined || schema[NATIVE]) return scalarFilter(schema);
    if ('not' in schema) return () => mismatch('must be absent');
    return accepts ? (value) => (accepts(value) ? value : mismatch('must be of its declared type')) : keep;
  }

  #object({ properties, required = [], additionalProperties, patternProperties, propertyNames }: JsonSchema): Filter {
    const keyFilter = this.for(propertyNames);
    const isKey = (key: string): boolean => keyFilter(key) !== MISMATCH || keyFilter(Number(key)) !== MISMATCH;
    const schemas = new Map(Object.entries(properties ?? {}));
    for (const name of required)
      if (!schemas.has(name)) schemas.set(name, typeof additionalProperties === 'object' ? additionalProperties : ANY);
    schemas.delete('__proto__');
    const fields = [...schemas].map(([name, schema]): OutputField => {
      const members = unionMembers(schema, this.#root);
      const given = members.find((member) => member.default !== undefined)?.default;
      return {
        name,
        filter: this.for(schema),
        isRequired: required.includes(name),
        fallback: members[0]?.[NOTES]?.makeDefault ?? (given === undefined ? undefined : () => structuredClone(given)),
        isTag: members.every(constantsOf),
      };
    });
    const patterns = Object.entries(patternProperties ?? {}).map(([source, schema]) => ({
      pattern: new RegExp(source),
      filter: this.for(schema),
    }));
    // An object schema with no properties accepts any object.
    const takesOthers = additionalProperties ?? (!properties && !patternProperties);
    if (!takesOthers && patterns.length === 0) return objectFilter(fields);
    const others = takesOthers ? this.for(additionalProperties) : undefined;
    return objectFilter(fields, (key) => {
      if (schemas.has(key) || !isKey(key)) return undefined;
      return patterns.find(({ pattern }) => pattern.test(key))?.filter ?? others;
    });
  }
}

interface OutputField {
  name: string;
  filter: Filter;
  isRequired: boolean;
  fallback: (() => unknown) | undefined;
  /** It has only constants, as a union's discriminator does. */
  isTag: boolean;
}

function fieldCount(value: unknown): number {
  return Array.isArray(value)
    ? value.reduce((sum, item) => sum + fieldCount(item), 0)
    : Object.keys(value ?? {}).length;
}

/** Nothing describes the fields that a transform gives, so a value that has fields is put through its schema. */
function transformedFilter(schema: StandardSchemaV1): Filter {
  const hasFields = (plain: unknown): boolean =>
    Array.isArray(plain) ? plain.some(hasFields) : typeof plain === 'object' && plain !== null;
  return (value) => {
    if (typeof value !== 'object' || !hasFields(toPlain(value))) return value;
    const verdict = attempt(() => schema['~standard'].validate(value), ignore) as { value?: unknown } | undefined;
    if (verdict && 'value' in verdict) return verdict.value;
    return mismatch('must fit the input of its .transform(), or have its fields named by a .pipe() after that');
  };
}

/** What JSON would be made from. A getter is still read, and a Date within is still a Date. */
function dataOf(value: unknown): unknown {
  const data = typeof (value as Date | undefined)?.toJSON === 'function' ? (value as Date).toJSON() : value;
  if ((data as unknown) instanceof Map) return Object.fromEntries(data as Map<string, unknown>);
  return (data as unknown) instanceof Set ? [...(data as Set<unknown>)] : data;
}

function listFilter(first: Filter[], rest: Filter, { minItems = 0, maxItems = Infinity }: JsonSchema): Filter {
  return (value) => {
    const items = Array.isArray(value) ? value : dataOf(value);
    if (!Array.isArray(items)) return mismatch('must be an array');
    if (items.length < minItems) return mismatch(`must have at least ${minItems} items`);
    if (items.length > maxItems) return mismatch(`must have at most ${maxItems} items`);
    const kept: unknown[] = [];
    for (let index = 0; index < items.length; index++) {
      const item = (index < first.length ? first[index] : rest)(items[index]);
      if (item === MISMATCH) return mismatchAt(index);
      kept.push(item);
    }
    return kept;
  };
}

/** The value of a field that is absent: its default, or undefined where that fits. */
function absent({ filter, isRequired, fallback }: OutputField): unknown {
  if (fallback) return fallback();
  return isRequired && filter(undefined) === MISMATCH ? mismatch('is required') : undefined;
}

/**
 * The code is generated because V8 reads and writes a named property several times faster than a computed one.
 * Only the schema's own field names go into it, as JSON strings.
 */
function objectFilter(fields: OutputField[], filterFor?: (key: string) => Filter | undefined): Filter {
  const numbered = fields.map((field, index) => ({ ...field, index, key: JSON.stringify(field.name) }));
  // Tags come first, so that the wrong member of a union fails at once.
  const reads = numbered
    .toSorted((left, right) => Number(right.isTag) - Number(left.isTag))
    .map(({ name, key, index }) => {
      const read = name in Object.prototype ? `Object.hasOwn(data, ${key}) ? data[${key}] : undefined` : `data[${key}]`;
      return `let v${index} = ${read};
        v${index} = v${index} === undefined ? absent(fields[${index}]) : f${index}(v${index});
        if (v${index} === MISMATCH) return mismatchAt(${key});`;
    });
  const writes = numbered.map(({ key, index }) => `if (v${index} !== undefined) kept[${key}] = v${index};`);
  const copyOthers = (data: Record<string, unknown>, kept: Record<string, unknown>): unknown => {
    for (const key of Object.keys(data)) {
      const filter = key === '__proto__' || data[key] === undefined ? undefined : filterFor?.(key);
      if (filter) kept[key] = filter(data[key]);
      if (filter && kept[key] === MISMATCH) return mismatchAt(key);
    }
    return kept;
  };
  const scope = { fields, absent, mismatchAt, mismatch, MISMATCH, dataOf, copyOthers };
  const source = `${numbered.map(({ index }) => `const f${index} = fields[${index}].filter;`).join('\n')}
    return (data) => {
      if (typeof data !== 'object' || data === null) return mismatch('must be an object');
      if (data.constructor !== Object || data.toJSON !== undefined) {
        data = dataOf(data);
        if (typeof data !== 'object' || data === null || Array.isArray(data)) return mismatch('must be an object');
      }
      ${reads.join('\n')}
      const kept = {};
      ${writes.join('\n')}
      return ${filterFor ? 'copyOthers(data, kept)' : 'kept'};
    };`;
  return new Function(...Object.keys(scope), source)(...Object.values(scope));
}
