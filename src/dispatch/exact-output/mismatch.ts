// A filter reports a value that does not fit without throwing, since a union tries its members in turn.

export const MISMATCH: unique symbol = Symbol('mismatch');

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

export function mismatch(expected: string, isTag = false): typeof MISMATCH {
  return restoreMismatch({ path: [], expected, isTag });
}

/** Passes a misfit up through the key that it was found under. */
export function mismatchAt(key: string | number): typeof MISMATCH {
  last.path.unshift(key);
  return MISMATCH;
}

export function lastMismatch(): Mismatch {
  return last;
}

export function restoreMismatch(earlier: Mismatch): typeof MISMATCH {
  last = earlier;
  return MISMATCH;
}
