import { HttpError } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { failure, invalidInput } from '../../input/fancy/failure.ts';
import { fancy } from '../../input/fancy/fancy.ts';
import type { Fancy } from '../../input/fancy/fancy-type.ts';
import { type Data, Field, hasOwnKey } from '../../input/fancy/field.ts';
import type { Source } from '../../input/records/source.ts';
import type { Call } from './call.ts';

const sources = lazy<typeof import('../../input/records/source.ts')>('../../input/records/source.ts');

/** `c.query` and `c.body`: a Fancy, or with `nofancy` the plain data. */
export function present(call: Call, { value, origin }: Data, name: string): Fancy {
  return call.config.fancy ? fancy(new Field(call, value, origin, name)) : (value as Fancy);
}

/** Where `c.input` looks, in order. Each place is parsed only when a key is not found before it. */
function inputPlaces(call: Call): (() => Data | undefined)[] {
  return [
    () => ({ value: call.params, origin: call.origin }),
    () => (call.isBodyAvailable ? call.readBody() : undefined),
    () => call.readQuery(),
  ];
}

export function input(call: Call): Fancy {
  return fancy(new Field(call, undefined, 'json', 'input', undefined, undefined, false, inputPlaces(call)));
}

export function stdin(call: Call): Source {
  if (call.openStdin) return call.openStdin();
  const type = call.bodyType;
  const { bodyLimit = call.config.bodyLimit } = call.match?.route.declared.options ?? {};
  // The body of a `stream` route may be of any size, but not when it is asked for in one piece.
  const wholeLimit = call.request && Math.max(call.config.lineLimit, bodyLimit);
  return call.memoize(
    stdin,
    () => new (sources().Source)(() => call.openBody(), { ...call.readOptions, type, wholeLimit }),
  );
}

export type Scalar = string | number | boolean;

/** The first scalar of that name in params, cookies, body and query. An index is looked for in params alone. */
export function findScalar(call: Call, nameOrIndex: string | number): Scalar | undefined {
  const [params, body, query] = inputPlaces(call);
  const key = String(nameOrIndex);
  if (typeof nameOrIndex === 'number') {
    // Where it is not a wildcard's number, it counts the named params from the left.
    const names = Object.keys(call.params);
    return scalarIn(params(), names.includes(key) ? key : (names[nameOrIndex] ?? key));
  }
  return (
    scalarIn(params(), key) ??
    scalarIn({ value: call.req.cookies, origin: 'text' }, key) ??
    scalarIn(unlessOpaque(body), key) ??
    scalarIn(query(), key)
  );
}

/** Of a repeated key it is the last. */
function scalarIn(data: Data | undefined, key: string): Scalar | undefined {
  const found = data && hasOwnKey(data.value, key) ? data.value[key] : undefined;
  const value = Array.isArray(found) && data?.origin !== 'json' ? found.at(-1) : found;
  return typeof value === 'object' || typeof value === 'function' ? undefined : (value as Scalar | undefined);
}

/** A body with no fields, such as an image, must not prevent reading a value from the query. */
function unlessOpaque(body: () => Data | undefined): Data | undefined {
  try {
    return body();
  } catch (error) {
    if (error instanceof HttpError && error.code === 'UNSUPPORTED_TYPE') return undefined;
    throw error;
  }
}

/** Returns the value or throws, even with `nostrict`. */
export function want(call: Call, name: string | number): Scalar {
  const found = findScalar(call, name);
  if (found !== undefined) return found;
  const failures = [failure(String(name), 'required', `${name} is required`, undefined)];
  call.refuse(failures, true);
  throw invalidInput(failures);
}
