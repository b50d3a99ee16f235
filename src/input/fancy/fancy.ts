import { ADDED_READERS } from '../../core/added-names.ts';
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import type { Fancy } from './fancy-type.ts';
import { customValidator, type Field, type Rule } from './field.ts';
import { READERS } from './readers.ts';
import { VALIDATORS } from './validators.ts';

const files = lazy<typeof import('./file-reader.ts')>('./file-reader.ts');
const schemas = lazy<typeof import('./schema.ts')>('./schema.ts');
const models = lazy<typeof import('./model.ts')>('./model.ts');

const FIELD = Symbol('field');

type Method = (field: Field, args: unknown[]) => unknown;

/** Property names that are always methods, never input keys. */
const METHODS = new Map<string | symbol, Method>([
  ...Object.entries(READERS).map(([name, reader]): [string, Method] => [
    name,
    (field, args) => field.read(reader, args),
  ]),
  ['asFile', (field, args) => field.read(files().fileReader(field), args)],
  ['asModel', (field, [model, ...fallback]) => field.map(() => models().fillModel(field, model), fallback)],
  ['as', (field, [schema, ...fallback]) => field.map((value) => schemas().readSchema(field, schema, value), fallback)],
  ['raw', (field, args) => field.raw(args)],
  ['orNull', (field) => fancy(field.with(undefined, true))],
  ['toJSON', (field) => field.data],
  [Symbol.toPrimitive, (field) => throwNotAValue(field, 'asStr(), asInt() or another reader')],
  [Symbol.iterator, (field) => throwNotAValue(field, 'asArray()')],
]);

function throwNotAValue(field: Field, reader: string): never {
  throw fault('FANCY_AS_VALUE', `${field.path || `The ${field.key}`} is a Fancy, not a value: call ${reader} on it`);
}

function throwReadOnly(verb: string, key: string | symbol): never {
  throw fault('FANCY_AS_VALUE', `A Fancy cannot be changed: to ${verb} ${String(key)}, take its data with raw()`);
}

/** A proxy can be called only if its target can. All share this one, and keep their state in their handlers. */
const TARGET = Object.assign(() => {}, {
  [Symbol.for('nodejs.util.inspect.custom')](this: Fancy): unknown {
    return unwrap(this);
  },
});

/** `x.min` is treated as the input key `min` until it is called, at which point it becomes a validator on `x`. */
class Traps implements ProxyHandler<typeof TARGET> {
  readonly #field: Field;
  readonly #byProperty: boolean;

  constructor(field: Field, byProperty: boolean) {
    this.#field = field;
    this.#byProperty = byProperty;
    // A proxy looks up its trap on every access, and an own property is found faster.
    this.get = Traps.prototype.get;
  }

  get(_target: unknown, key: string | symbol): unknown {
    const field = this.#field;
    const method = METHODS.get(key);
    if (method) return (...args: unknown[]) => method(field, args);
    if (typeof key === 'symbol') return key === FIELD ? field : undefined;
    return key === 'then' ? undefined : fancy(field.child(key), true);
  }

  apply(_target: unknown, _this: unknown, args: unknown[]): unknown {
    const field = this.#field;
    return this.#byProperty ? callMethod(field, field.parent as Field, args) : fancy(descend(field, String(args[0])));
  }

  has(_target: unknown, key: string | symbol): boolean {
    return typeof key === 'string' && this.#field.hasOwnKey(key);
  }

  ownKeys(): never {
    return throwNotAValue(this.#field, 'raw()');
  }

  set(_target: unknown, key: string | symbol): never {
    return throwReadOnly('set', key);
  }

  deleteProperty(_target: unknown, key: string | symbol): never {
    return throwReadOnly('delete', key);
  }
}

/**
 * A scalar has no keys, so after its first validator the rest of the chain can use plain methods instead of a proxy.
 */
class ScalarChain {
  readonly #field: Field;

  constructor(field: Field) {
    this.#field = field;
  }

  static fieldOf(value: object): Field | undefined {
    return #field in value ? value.#field : undefined;
  }

  static {
    const define = (name: string | symbol, method: Method): void => {
      function value(this: ScalarChain, ...args: unknown[]): unknown {
        return method(this.#field, args);
      }
      Object.defineProperty(ScalarChain.prototype, name, { value });
    };
    for (const [name, method] of METHODS) define(name, method);
    for (const [name, validator] of VALIDATORS)
      define(name, (field, args) => checked(field, { name, validator, args }));
    // The app's own validators and mappers are found as on any Fancy.
    const get = (_: object, key: string | symbol, chain: ScalarChain): unknown =>
      #field in chain ? Reflect.get(fancy(chain.#field), key) : undefined;
    Object.setPrototypeOf(ScalarChain.prototype, new Proxy({}, { get }));
  }
}

function checked(field: Field, rule: Rule): unknown {
  const next = field.with(rule, field.nullable);
  return field.parent && typeof field.value !== 'object' ? new ScalarChain(next) : fancy(next);
}

function callMethod(field: Field, parent: Field, args: unknown[]): unknown {
  const name = field.key;
  const { modules, context } = field.reading;
  const validator =
    VALIDATORS.get(name) ??
    (modules.has('validators', name) && customValidator(name, modules.get('validators', name), context));
  if (validator) return checked(parent, { name, validator, args });
  // `asMoney` is mappers/Money.ts or mappers/money.ts.
  const spellings = /^as[A-Z]/.test(name) ? [name.slice(2), name[2].toLowerCase() + name.slice(3)] : [];
  const mapperName = spellings.find((each) => modules.has('mappers', each));
  if (!mapperName && ADDED_READERS.includes(spellings[0])) return parent.readObject(args);
  if (!mapperName && spellings[0] && !parent.hasOwnKey(name))
    throw unknownMethod(
      name,
      [...Object.keys(READERS), 'asFile', 'asObject'],
      modules.missing('mappers', spellings[0]),
    );
  if (mapperName) {
    const mapper = modules.get('mappers', mapperName);
    return parent.map((value) => mapper.call(context, value, context), args);
  }
  if (name === 'toString' || name === 'valueOf') throwNotAValue(parent, 'asStr(), asInt() or another reader');
  const isPath = args.length === 1 && (typeof args[0] === 'string' || typeof args[0] === 'number');
  if (!isPath || !mayHoldKey(parent, name))
    throw unknownMethod(name, [...VALIDATORS.keys()], modules.missing('validators', name));
  return fancy(descend(field, String(args[0])));
}

function unknownMethod(name: string, builtIn: string[], missing: Error): Error {
  return fault(
    'MODULE_NOT_FOUND',
    `A Fancy has no ${name}(); the built-in ones are ${builtIn.join(', ')}. ${missing.message}`,
  );
}

/**
 * Distinguishes `user('name')` from a misspelt validator. A scalar or an array has no such key, so there it is a
 * misspelling.
 */
function mayHoldKey(field: Field, key: string): boolean {
  const { value, parent } = field;
  return !parent || value == null || /^\d+$/.test(key) || (typeof value === 'object' && !Array.isArray(value));
}

/** A literal key that contains dots takes precedence over the dotted path. */
function descend(field: Field, path: string): Field {
  if (!path.includes('.') || field.hasOwnKey(path)) return field.child(path);
  return path.split('.').reduce((parent, key) => parent.child(key), field);
}

export function fancy(field: Field, byProperty = false): Fancy {
  return new Proxy(TARGET, new Traps(field, byProperty)) as unknown as Fancy;
}

export function isFancyMember(name: string): boolean {
  return METHODS.has(name) || VALIDATORS.has(name) || name === 'then';
}

export function fieldOf(value: unknown): Field | undefined {
  if (typeof value === 'object') return value ? ScalarChain.fieldOf(value) : undefined;
  return typeof value === 'function' ? (value as { [FIELD]?: Field })[FIELD] : undefined;
}

/** The data of a Fancy; anything else as it is. */
export function unwrap(value: unknown): unknown {
  const field = fieldOf(value);
  return field ? field.data : value;
}
