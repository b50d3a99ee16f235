// Schema libraries allocate an object for every issue and cannot stop early, so a large value that is invalid in every
// item can exhaust the heap. A large value is therefore validated in small samples first, and truncated if they show
// too many issues.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isPlainObject } from './field.ts';
import { descriptionOf, type JsonSchema } from './json-schema.ts';
import { NOTES } from './library-options.ts';
import { unionMembers } from './members.ts';

type ValidationResult = StandardSchemaV1.Result<unknown>;
type Entry = [key: string | number, value: unknown];

/** Yields the values to validate, and receives each result: undefined if the schema threw. */
export type Sampling<Result> = Generator<unknown, Result, ValidationResult | undefined>;

/** A value that cannot have more issues than this is validated once, whole. */
const MAX_ISSUES_UNSAMPLED = 50_000;
/** How many issues the samples may show before the value is truncated. */
const FIRST_ALLOWANCE = 12_000;
/** A refinement may be about items that a sample lacks, so it takes five times as many of its issues to cut a value short. */
const REFINEMENT_WEIGHT = 0.2;
/** The number of values in a sample, not counting its frame (see FRAME_ENTRIES). */
const SAMPLE_SIZE = 500;
/**
 * Each sample keeps a frame: the first entries of its enclosing collections, which may be required parts of a tuple or
 * an object.
 */
const FRAME_ENTRIES = 12;
/** The number of values kept of each such entry. */
const STUB_SIZE = 24;
/** How many collections may be truncated before everything else is dropped. */
const MAX_CUTS = 4;
/** Text that is this long counts as a list, since a schema may split it at its commas. */
export const LONG_TEXT = 20_000;

/** An estimate of how many issues one value can produce under a schema, and the keys that the schema names. */
interface SchemaProfile {
  perObject: number;
  perValue: number;
  names: Set<string>;
  /** It has a catch, or a union of collections, where a library drops the issues that it has made. */
  dropsIssues: boolean;
}

const profiles = new WeakMap<object, SchemaProfile>();

const isCollection = ({ type }: JsonSchema): boolean => type === 'array' || type === 'object';

function profileOf(schema: StandardSchemaV1): SchemaProfile {
  const known = profiles.get(schema);
  if (known) return known;
  const { json } = descriptionOf(schema, 'input');
  const profile = { perObject: json ? 0 : 20, perValue: 2, names: new Set<string>(), dropsIssues: false };
  const required = (part: JsonSchema): number =>
    (part.anyOf ?? part.allOf ?? []).reduce((sum, each) => sum + required(each), part.required?.length ?? 0);
  const visit = (part: unknown): void => {
    if (typeof part !== 'object' || part === null) return;
    const { anyOf, properties } = part as JsonSchema;
    if (Array.isArray(anyOf) || Array.isArray((part as JsonSchema).required))
      profile.perObject = Math.max(profile.perObject, required(part));
    if (Array.isArray(anyOf)) profile.perValue = Math.max(profile.perValue, anyOf.length);
    const collections = (each: JsonSchema): number => unionMembers(each, json ?? each).filter(isCollection).length;
    if (Array.isArray(anyOf) && collections(part) > 1) profile.dropsIssues = true;
    if ((part as JsonSchema)[NOTES]?.catches && collections(part) > 0) profile.dropsIssues = true;
    for (const name in properties) profile.names.add(name);
    for (const each of Object.values(part)) visit(each);
  };
  visit(json);
  profiles.set(schema, profile);
  return profile;
}

/** The number of values in a value, with `perObject` more for each object. It stops past `most`, and is NaN for a cycle. */
function countValues(value: unknown, most: number, perObject = 0, depth = 0): number {
  if (typeof value === 'string') return value.length < LONG_TEXT ? 1 : value.split(',', most + 1).length;
  if (typeof value !== 'object' || value === null) return 1;
  if (depth > 200) return Number.NaN;
  let size = 1;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && size <= most; index++)
      size += countValues(value[index], most, perObject, depth + 1);
  } else if (isPlainObject(value)) {
    size += perObject;
    for (const key in value) {
      size += countValues(value[key], most, perObject, depth + 1);
      if (!(size <= most)) break;
    }
  }
  return size;
}

export function isLarge(schema: StandardSchemaV1, value: unknown): boolean {
  if (!(countValues(value, SAMPLE_SIZE) > SAMPLE_SIZE)) return false;
  const { perObject, perValue } = profileOf(schema);
  const most = Math.floor(MAX_ISSUES_UNSAMPLED / perValue);
  return countValues(value, most, perObject / perValue) > most;
}

type ZodResult = { data?: unknown; error?: { issues: StandardSchemaV1.Issue[] } };
type ZodMethods = Record<'safeParse' | 'safeParseAsync', (value: unknown, context: object) => ZodResult>;

/**
 * Returns the function that validates a large value in full. Samples cannot show discarded issues, but zod can be told
 * to stop early.
 */
export function wholeValidatorOf(schema: StandardSchemaV1): StandardSchemaV1.Props['validate'] {
  const standard = schema['~standard'];
  if (standard.vendor !== 'zod' || !profileOf(schema).dropsIssues) return (value) => standard.validate(value);
  const zod = schema as unknown as ZodMethods;
  const verdictOf = ({ data, error }: ZodResult): ValidationResult =>
    error ? { issues: error.issues } : { value: data };
  return (value) => {
    try {
      return verdictOf(zod.safeParse(value, { abortEarly: true }));
    } catch {
      // As zod's own `validate` does, since it throws at an asynchronous refinement.
      return Promise.resolve(zod.safeParseAsync(value, { abortEarly: true })).then(verdictOf);
    }
  };
}

/**
 * Returns the issues in the first part of a value that has too many, or undefined if the whole value can be validated.
 * A sample can have issues that the whole value lacks, for example when items refer to each other, so the issues are
 * confirmed on that first part.
 */
export function* tooManyIssues(schema: StandardSchemaV1, value: unknown): Sampling<ValidationResult | undefined> {
  const { names } = profileOf(schema);
  for (let allowance = FIRST_ALLOWANCE; ; allowance *= 2) {
    const search = new Search(names, allowance);
    const part = yield* search.trim(value, (sample) => sample);
    if (search.cuts === 0) return undefined;
    const result = yield copyOf(part);
    if (countIssues(result?.issues) > allowance * 0.9) return result;
  }
}

class Search {
  cuts = 0;
  readonly #names: Set<string>;
  readonly #allowance: number;
  #left: number;

  constructor(names: Set<string>, allowance: number) {
    this.#names = names;
    this.#allowance = this.#left = allowance;
  }

  /**
   * Truncates a large collection where the issue allowance runs out. `inPlace` embeds a sample of it in a sample of the
   * whole value.
   */
  *trim(collection: unknown, inPlace: (sample: unknown) => unknown): Sampling<unknown> {
    const inFrame = (key: Entry[0], index: number): boolean => index < FRAME_ENTRIES || this.#names.has(key as string);
    const frame = new Map<Entry[0], unknown>();
    let index = 0;
    for (const [key, value] of collectionEntries(collection)) {
      if (inFrame(key, index++)) frame.set(key, stubOf(value));
      else if (typeof key === 'number') break;
    }
    const sampleOf = (entries: Entry[]): unknown =>
      inPlace(
        rebuilt(collection, new Map([...[...frame].map(([key, value]): Entry => [key, copyOf(value)]), ...entries])),
      );
    // What is wrong with the frame alone would be counted again in every sample.
    const baseline = countIssues((yield sampleOf([]))?.issues);

    const cutsBefore = this.cuts;
    const changed = new Map<Entry[0], unknown>();
    const search = this;
    let waiting: Entry[] = [];
    let size = 0;
    function* flush(): Sampling<void> {
      if (waiting.length === 0) return;
      const result = yield sampleOf(waiting.map(([key, value]) => [key, copyOf(value)]));
      search.#spend(countIssues(result?.issues) - baseline);
      waiting = [];
      size = 0;
    }
    let length = 0;
    for (const [key, value] of collectionEntries(collection)) {
      // After truncation only the frame is kept, because the items may refer to its other fields.
      if (this.cuts > cutsBefore && !frame.has(key)) {
        if (typeof key === 'number') break;
        continue;
      }
      length++;
      const own = countValues(value, SAMPLE_SIZE);
      if (this.cuts >= MAX_CUTS) changed.set(key, stubOf(value));
      else if (own > SAMPLE_SIZE) {
        const part = yield* this.trim(value, (sample) => sampleOf([[key, sample]]));
        if (part !== value) changed.set(key, part);
      } else {
        waiting.push([key, value]);
        size += own;
        if (size >= SAMPLE_SIZE) yield* flush();
      }
    }
    yield* flush();
    if (this.cuts === cutsBefore) return collection;

    const entries: Entry[] = [];
    let plain = length - frame.size;
    for (const [key, value] of collectionEntries(collection)) {
      if (frame.has(key) || plain-- > 0) entries.push([key, changed.has(key) ? changed.get(key) : value]);
      else if (typeof key === 'number') break;
    }
    return rebuilt(collection, entries);
  }

  #spend(issues: number): void {
    this.#left -= Math.max(issues, 0);
    if (this.#left > 0) return;
    this.cuts++;
    this.#left = this.#allowance / MAX_CUTS;
  }
}

function* collectionEntries(collection: unknown): Generator<Entry> {
  if (isPlainObject(collection)) for (const key in collection) yield [key, collection[key]];
  else yield* (typeof collection === 'string' ? collection.split(',') : (collection as unknown[])).entries();
}

/** A collection of the same kind, with these entries. */
function rebuilt(collection: unknown, entries: Iterable<Entry>): unknown {
  if (isPlainObject(collection)) return Object.fromEntries(entries);
  const items = Array.from(entries, ([, value]) => value);
  return typeof collection === 'string' ? items.join(',') : items;
}

function stubOf(value: unknown): unknown {
  return copyOf(value, { left: STUB_SIZE });
}

/** Samples are copies, as a schema may change what it is given. The copy ends when its budget of values does. */
export function copyOf(value: unknown, budget = { left: Infinity }): unknown {
  budget.left--;
  if (typeof value === 'string')
    return budget.left < Infinity && value.length >= LONG_TEXT ? value.slice(0, 100) : value;
  if (Array.isArray(value)) {
    const items: unknown[] = [];
    while (items.length < value.length && budget.left > 0) items.push(copyOf(value[items.length], budget));
    return items;
  }
  if (!isPlainObject(value)) return value;
  const record: Record<string, unknown> = {};
  for (const key in value) {
    if (budget.left <= 0) break;
    record[key] = copyOf(value[key], budget);
  }
  return record;
}

/** The issue of a union holds those of its members: zod has them in `errors`, and valibot in `issues`. */
function countIssues(issues: unknown): number {
  if (!Array.isArray(issues)) return 0;
  let count = 0;
  for (const issue of issues) {
    if (Array.isArray(issue)) count += countIssues(issue);
    else if (issue.code === 'custom' || issue.type === 'raw_check') count += REFINEMENT_WEIGHT;
    else count += 1 + countIssues(issue.errors) + countIssues(issue.issues);
  }
  return count;
}
