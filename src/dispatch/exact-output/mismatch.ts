// A filter reports a mismatch without throwing, because a union tries each of its members.

export const MISMATCH: unique symbol = Symbol('mismatch');

/** Returns the filtered value, or MISMATCH. */
export type Filter = (value: unknown) => unknown;

export interface Mismatch {
  path: unknown[];
  /** Finishes the sentence "The field …". It never holds the value. */
  expected: string;
  /** It was not the constant that was wanted, as in the wrong member of a union. */
  isTag: boolean;
}

/** Filters are synchronous, so one variable is enough. */
let last: Mismatch = { path: [], expected: '', isTag: false };

export function mismatch(expected: string, isTag = false): typeof MISMATCH {
  return restoreMismatch({ path: [], expected, isTag });
}

/** Prepends the key to the path of the current mismatch. */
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
