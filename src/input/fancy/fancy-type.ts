import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Registered } from '../../core/registry.ts';
import type { InputFile } from '../records/file.ts';
import type { Bound } from './validators.ts';

/** Gives a value of its type. The key is required unless there is a default, which does not excuse a wrong value. */
interface Read<Value, Null> {
  (): Value | Null;
  (fallback: Value): Value | Null;
  <Default>(fallback: Default): Value | Default | Null;
}

interface Readers<Null, Own> {
  asStr: Read<string, Null>;
  /** A safe integer, in decimal digits. */
  asInt: Read<number, Null>;
  asNum: Read<number, Null>;
  /** True or false, 1 or 0, on or off, yes or no. */
  asBool: Read<boolean, Null>;
  /** ISO 8601; UTC unless it names a zone. */
  asDate: Read<Date, Null>;
  /** All values of a repeated key; a single one is wrapped. */
  asArray: Read<unknown[], Null>;
  /** An upload or, on the command line, the file at the path typed. */
  asFile: Read<InputFile, Null>;
  /** The output of a synchronous Standard Schema. */
  as<Schema extends StandardSchemaV1, Default = never>(
    schema: Schema,
    fallback?: Default,
  ): StandardSchemaV1.InferOutput<Schema> | Default | Null;
  /** A new instance, filled with only the fields that its class declares. */
  asModel<Model, Default = never>(model: new () => Model, fallback?: Default): Model | Default | Null;
  /** The data as it came, or undefined. */
  raw(fallback?: unknown): unknown;
  /** Makes the reader give null for invalid input, where it would stop the call. */
  orNull(): Fancy<null, Own>;
  toJSON(): unknown;
  then: undefined;
}

interface BuiltInValidators {
  between: [low: Bound, high: Bound];
  min: [low: Bound];
  max: [high: Bound];
  in: unknown[];
  minlen: [least: number];
  maxlen: [most: number];
  matches: [pattern: RegExp | string];
}

/** The app's validators or mappers: those that `types` listed, and `Own`, which a chain of declarations has added. */
type Custom<Kind extends string, Own> = Registered<Kind, unknown> &
  (Own extends Record<Kind, infer Fns> ? Fns : unknown);
type Arguments<Fn> = Fn extends (...args: infer Args) => unknown ? Args : never;
type Returned<Fn> = Fn extends (...args: never[]) => infer Value ? Value : never;

type Validators<Null, Own> = {
  [Name in keyof BuiltInValidators]: ((...args: BuiltInValidators[Name]) => Fancy<Null, Own>) & Keys<Null, Own>;
} & {
  [Name in keyof Custom<'validators', Own>]: ((
    ...args: Arguments<Custom<'validators', Own>[Name]>
  ) => Fancy<Null, Own>) &
    Keys<Null, Own>;
} & {
  [Name in keyof Custom<'mappers', Own> as `as${Name & string}`]: Read<Returned<Custom<'mappers', Own>[Name]>, Null>;
};

/** An app's own mapper `Object` takes the place of this reader. */
type ObjectReader<Null, Own> = 'Object' extends keyof Custom<'mappers', Own>
  ? unknown
  : {
      /** The keys and values of an object, as they came. */
      asObject: Read<Record<string, unknown>, Null>;
    };

/** Until `types` has named the app's validators and mappers, any call might be one of them. */
type CallArguments = Registered<'validators', 'unknown'> extends 'unknown' ? unknown[] : [path: string | number];

/** After that, a call on a key of a Fancy is taken for a misspelt validator: a path is read by `c.body('a.b')`. */
// biome-ignore lint/suspicious/noConfusingVoidType: it is the `this` of a plain call
type Caller = Registered<'validators', 'unknown'> extends 'unknown' ? unknown : void | (object & { asStr?: never });

/** Members of every function, which would otherwise hide the keys of the same names. */
type FunctionMember =
  'name' | 'length' | 'call' | 'apply' | 'bind' | 'arguments' | 'caller' | 'prototype' | 'constructor';

// These two are interfaces because the compiler resolves a type literal while it is still building the Fancy around
// it, and then loses the index signature from the second key on.
interface AnyKey<Null, Own> {
  [key: string]: Fancy<Null, Own>;
}

/** Until `types` has named the app's mappers, any `asName()` may be one, and what it gives is not known. */
interface AnyMapper<Null, Own> {
  [name: `as${Capitalize<string>}`]: ((fallback?: unknown) => unknown) & Keys<Null, Own>;
}

type Keys<Null, Own> = Readers<Null, Own> &
  ObjectReader<Null, Own> &
  Validators<Null, Own> & { [Key in FunctionMember]: Fancy<Null, Own> } & AnyKey<Null, Own> &
  (Registered<'mappers', 'unknown'> extends 'unknown' ? AnyMapper<Null, Own> : unknown);

/**
 * Untrusted input. Any key leads to another Fancy, validators add rules, and a reader gives the typed value.
 *
 *     const city = c.body.address.city.minlen(2).asStr();
 *     const same = c.body('address.city').minlen(2).asStr();
 */
export type Fancy<Null = never, Own = unknown> = Keys<Null, Own> &
  ((this: Caller, ...path: CallArguments) => Fancy<Null, Own>);
