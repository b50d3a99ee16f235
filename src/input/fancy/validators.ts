import { INVALID, toDate, toNumber } from './readers.ts';

export type Bound = number | Date | string;

export interface Validator {
  test(value: unknown, args: unknown[]): unknown;
  /** Finishes the sentence "It must …". */
  expected(args: unknown[], value: unknown): string;
}

/** Above zero when the value is past the bound, and NaN when the two cannot be compared. */
function compare(value: unknown, bound: unknown): number {
  if (typeof value === 'number' && typeof bound === 'number') return value - bound;
  if (typeof value === 'string' && typeof bound === 'string') return value < bound ? -1 : Number(value > bound);
  const convert = value instanceof Date || bound instanceof Date ? toDate : toNumber;
  const [left, right] = [convert(value), typeof bound === 'number' ? bound : convert(bound)];
  return left === INVALID || right === INVALID ? Number.NaN : Number(left) - Number(right);
}

function lengthOf(value: unknown): number {
  if (Array.isArray(value)) return value.length;
  if (typeof value !== 'string') return typeof value === 'number' ? String(value).length : Number.NaN;
  let length = value.length;
  for (let index = 0; index < value.length; index++) if ((value.codePointAt(index) as number) > 0xffff) length--;
  return length;
}

function isChoice(value: unknown, choice: unknown): boolean {
  if (value instanceof Date) return compare(value, choice) === 0;
  return choice === value || (typeof value === 'string' && typeof choice !== 'object' && String(choice) === value);
}

/** A list passes when each of its items does. */
function each(test: Validator['test']): Validator['test'] {
  return (value, args) => (Array.isArray(value) ? value.every((item) => test(item, args)) : test(value, args));
}

const show = (bound: unknown): string => (bound instanceof Date ? bound.toISOString() : String(bound));
const choicesOf = (args: unknown[]): unknown[] => (args.length === 1 && Array.isArray(args[0]) ? args[0] : args);
const units = (count: unknown, value: unknown): string =>
  `${count} ${Array.isArray(value) ? 'item' : 'character'}${count === 1 ? '' : 's'}`;

export const VALIDATORS: ReadonlyMap<string, Validator> = new Map(
  Object.entries<Validator>({
    between: {
      test: each((value, args) => compare(value, args[0]) >= 0 && compare(value, args[1]) <= 0),
      expected: ([low, high]) => `be between ${show(low)} and ${show(high)}`,
    },
    min: {
      test: each((value, args) => compare(value, args[0]) >= 0),
      expected: ([low]) => `be at least ${show(low)}`,
    },
    max: {
      test: each((value, args) => compare(value, args[0]) <= 0),
      expected: ([high]) => `be at most ${show(high)}`,
    },
    in: {
      test: each((value, args) => choicesOf(args).some((choice) => isChoice(value, choice))),
      expected: (args) => `be one of ${choicesOf(args).map(show).join(', ')}`,
    },
    minlen: {
      test: (value, args) => lengthOf(value) >= (args[0] as number),
      expected: ([least], value) => `have at least ${units(least, value)}`,
    },
    maxlen: {
      test: (value, args) => lengthOf(value) <= (args[0] as number),
      expected: ([most], value) => `have at most ${units(most, value)}`,
    },
    matches: {
      // Unlike test(), search() does not remember where a /g expression stopped.
      test: each((value, args) => typeof value !== 'object' && String(value).search(args[0] as RegExp) >= 0),
      expected: ([pattern]) => `match ${pattern}`,
    },
  }),
);
