import { lazy } from '../core/lazy.ts';
import { failure } from '../input/failure.ts';
import { fancy } from '../input/fancy.ts';
import type { Fancy } from '../input/fancy-type.ts';
import { type Data, Field, holds } from '../input/field.ts';
import type { Source } from '../input/source.ts';
import type { Call } from './call.ts';

const sources = lazy<typeof import('../input/source.ts')>('../input/source.ts');

/** `c.query` and `c.body`: a Fancy, or with `nofancy` the plain data. */
export function present(call: Call, { value, origin }: Data, name: string): Fancy {
  return call.config.fancy ? fancy(new Field(call, value, origin, name)) : (value as Fancy);
}

/** Where `c.input` looks, in order. Each place is parsed only when a key is not found before it. */
export function inputPlaces(call: Call): (() => Data | undefined)[] {
  return [
    () => ({ value: call.params, origin: call.surface === 'cli' ? 'argv' : 'text' }),
    () => (call.bodyAtHand ? call.readBody() : undefined),
    () => call.readQuery(),
  ];
}

export function input(call: Call): Fancy {
  return fancy(new Field(call, undefined, 'json', 'input', undefined, undefined, false, inputPlaces(call)));
}

export function stdin(call: Call): Source {
  const type = call.raw?.headers['content-type'];
  return call.keep(stdin, () => new (sources().Source)(() => call.openBody(), { ...call.readOptions, type }));
}

export type Scalar = string | number | boolean;

/** The first scalar of that name in params, cookies, body and query. Of a repeated key it is the last. */
export function findScalar(call: Call, nameOrIndex: string | number): Scalar | undefined {
  const key = String(nameOrIndex);
  const [params, ...later] = inputPlaces(call);
  const cookies = (): Data => ({ value: call.req.cookies, origin: 'text' });
  for (const place of [params, cookies, ...later]) {
    const data = place();
    const found = data && holds(data.value, key) ? data.value[key] : undefined;
    const value = Array.isArray(found) && data?.origin !== 'json' ? found.at(-1) : found;
    if (value !== undefined && typeof value !== 'object') return value as Scalar;
  }
  // An index also counts a pattern's named placeholders, from the left.
  const name = typeof nameOrIndex === 'number' && Object.keys(call.params)[nameOrIndex];
  return name && !/^\d/.test(name) ? findScalar(call, name) : undefined;
}

export function want(call: Call, name: string | number): Scalar {
  const missing = (): never =>
    call.refuse([failure(String(name), 'required', `${name} is required`, undefined)], false) as never;
  return findScalar(call, name) ?? missing();
}
