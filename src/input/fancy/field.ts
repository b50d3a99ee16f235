import { assertNotPromise, type Callable } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import type { Modules } from '../../core/modules.ts';
import type { ReadOptions } from '../text/text.ts';
import { failure, type ValidationFailure } from './failure.ts';
import { INVALID, READERS, type Reader } from './readers.ts';
import type { Validator } from './validators.ts';

/** Where data came from. In text and argv an array is a repeated key, and only argv may name a file. */
export type Origin = 'json' | 'text' | 'argv';

export interface Data {
  value: unknown;
  origin: Origin;
}

/** What the readers need from the current call. */
export interface ReadContext {
  readonly context: object;
  readonly modules: Pick<Modules, 'has' | 'get' | 'missing'>;
  readonly readOptions: ReadOptions;
  /** Whether this text was typed on the command line. A param that the app has assigned may contain untrusted text. */
  wasTyped?(text: string): boolean;
  /** Emits `validation:failed` and throws, unless the reader should return null. */
  refuse(failures: ValidationFailure[], nullable: boolean): null;
}

export interface Rule {
  name: string;
  validator: Validator;
  args: unknown[];
}

const NO_RULES: readonly Rule[] = [];

/** A position in the input, with its validation rules. Immutable: each step creates a new Field. */
export class Field {
  readonly reading: ReadContext;
  /** Set only for `c.input`, which has no value of its own: the sources to search, in order. */
  readonly sources: (() => Data | undefined)[] | undefined;
  readonly value: unknown;
  readonly origin: Origin;
  readonly parent: Field | undefined;
  /** Its key in the parent; a root's is its name in messages. */
  readonly key: string;
  readonly rules: readonly Rule[];
  readonly nullable: boolean;

  constructor(
    reading: ReadContext,
    value: unknown,
    origin: Origin,
    key: string,
    parent?: Field,
    rules = NO_RULES,
    nullable = false,
    sources?: Field['sources'],
  ) {
    this.reading = reading;
    this.value = value;
    this.origin = origin;
    this.key = key;
    this.parent = parent;
    this.rules = rules;
    this.nullable = nullable;
    this.sources = sources;
  }

  /** The dotted path from the root. */
  get path(): string {
    if (!this.parent) return '';
    return this.parent.parent ? `${this.parent.path}.${this.key}` : this.key;
  }

  get data(): unknown {
    if (!this.sources) return this.value;
    const values = this.sources.map((source) => source()?.value).filter((value) => typeof value === 'object');
    return Object.fromEntries(values.reverse().flatMap((value) => Object.entries(value ?? {})));
  }

  /** Whether the data has this as an own key. */
  hasOwnKey(key: string): boolean {
    return this.sources ? this.sources.some((source) => hasOwnKey(source()?.value, key)) : hasOwnKey(this.value, key);
  }

  child(key: string): Field {
    const { value, origin } = (this.sources && sourceOf(this.sources, key)) ?? this;
    const found = hasOwnKey(value, key) ? value[key] : undefined;
    return new Field(this.reading, found, origin, key, this, NO_RULES, this.nullable);
  }

  with(rule: Rule | undefined, nullable: boolean): Field {
    const rules = !rule ? this.rules : this.rules.length > 0 ? [...this.rules, rule] : [rule];
    return new Field(this.reading, this.value, this.origin, this.key, this.parent, rules, nullable, this.sources);
  }

  /** `fallback` contains the default, if the reader was given one. */
  read(reader: Reader, fallback: unknown[]): unknown {
    let value = this.data;
    if (this.origin !== 'json' && reader !== READERS.asArray && Array.isArray(value)) value = value.at(-1);
    if (value == null || (value === '' && reader !== READERS.asStr)) return this.#absent(fallback);
    const converted = reader.convert(value);
    if (converted === INVALID) return this.#fail(reader.name, `must be ${reader.expected}`);
    return this.#passes(converted) ? converted : null;
  }

  /**
   * Form keys that count up from 0 are parsed as an array, so turn that back into an object. An upload is not an object
   * here.
   */
  readObject(fallback: unknown[]): unknown {
    const value = this.data;
    if (value == null || value === '') return this.#absent(fallback);
    const object = this.origin !== 'json' && Array.isArray(value) ? { ...value } : value;
    if (!isPlainObject(object)) return this.#fail('object', 'must be an object');
    return this.#passes(object) ? object : null;
  }

  /** Runs the validators on the unconverted value, then passes it to a mapper or a schema. */
  map(mapper: (value: unknown) => unknown, fallback: unknown[]): unknown {
    const value = this.data;
    if (value == null || (value === '' && fallback.length > 0)) return this.#absent(fallback);
    return this.#passes(value) ? mapper(value) : null;
  }

  raw(fallback: unknown[]): unknown {
    const value = this.data;
    if (fallback.length > 0 && (value == null || value === '')) return fallback[0];
    return value == null || this.#passes(value) ? value : null;
  }

  #absent(fallback: unknown[]): unknown {
    return fallback.length > 0 ? fallback[0] : this.#fail('required', 'is required');
  }

  #passes(value: unknown): boolean {
    const broken = this.#brokenRule(value);
    // Not inside the loop, which would catch the error and throw it again, at twice the cost.
    if (broken) this.#fail(broken.name, `must ${broken.validator.expected(broken.args, value)}`);
    return !broken;
  }

  #brokenRule(value: unknown): Rule | undefined {
    for (const rule of this.rules) {
      const result = rule.validator.test(value, rule.args);
      if (result === true) continue;
      assertNotPromise(result, `The validator ${rule.name}`);
      if (!result) return rule;
    }
    return undefined;
  }

  #fail(validator: string, problem: string): null {
    const { path } = this;
    const message = `${path || `The ${this.key}`} ${problem}`;
    return this.reading.refuse([failure(path, validator, message, this.data)], this.nullable);
  }
}

function sourceOf(sources: NonNullable<Field['sources']>, key: string): Data | undefined {
  for (const source of sources) {
    const data = source();
    if (data && hasOwnKey(data.value, key) && data.value[key] !== undefined) return data;
  }
  return undefined;
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

export function hasOwnKey(value: unknown, key: string): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return false;
  return key !== 'length' || !Array.isArray(value);
}

export function customValidator(name: string, make: Callable, context: object): Validator {
  return {
    test(value, args) {
      const test = make.apply(context, args);
      assertNotPromise(test, `The validator ${name}`);
      if (typeof test === 'function') return test.call(context, value);
      throw fault('MODULE_EXPORT', `The validator ${name} must have the form (...args) => (value) => boolean`);
    },
    expected: () => `pass the check ${name}`,
  };
}
