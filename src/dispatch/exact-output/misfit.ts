// A filter reports a value that does not fit without throwing, since a union tries its members in turn.

export const MISFIT: unique symbol = Symbol('misfit');

/** Gives what is kept of a value, or MISFIT. */
export type Filter = (value: unknown) => unknown;

export interface Mismatch {
  path: unknown[];
  /** Finishes the sentence "The field …". It never holds the value. */
  expected: string;
  /** It was not the constant that was wanted, as in the wrong member of a union. */
  isTag: boolean;
}

/** Filters are synchronous, so one is enough. */
let last: Mismatch = { path: [], expected: '', isTag: false };

export function misfit(expected: string, isTag = false): typeof MISFIT {
  return restoreMisfit({ path: [], expected, isTag });
}

/** Passes a misfit up through the key that it was found under. */
export function at(key: string | number): typeof MISFIT {
  last.path.unshift(key);
  return MISFIT;
}

export function lastMisfit(): Mismatch {
  return last;
}

export function restoreMisfit(earlier: Mismatch): typeof MISFIT {
  last = earlier;
  return MISFIT;
}
