import { fault } from './errors.ts';

/** Any function supplied by the app. The public types give the exact signatures. */
export type Callable = (this: unknown, ...args: unknown[]) => unknown;

export type Constructor = new (...args: unknown[]) => Record<string, unknown>;

export function isClass(value: unknown): value is Constructor {
  return typeof value === 'function' && Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false;
}

export function isPromise(value: unknown): value is Promise<unknown> {
  return typeof (value as Promise<unknown> | null | undefined)?.then === 'function';
}

/**
 * Calls `next` with the value: synchronously, unless the value is a promise. This keeps synchronous calls synchronous.
 */
export function andThen(value: unknown, next: (value: unknown) => unknown): unknown {
  return isPromise(value) ? Promise.resolve(value).then(next) : next(value);
}

/** Runs `step` for each item in order, waiting only when a step returns a promise. */
export function inTurn<Item>(items: readonly Item[], step: (item: Item) => unknown, from = 0): unknown {
  for (let index = from; index < items.length; index++) {
    const outcome = step(items[index] as Item);
    if (isPromise(outcome)) return Promise.resolve(outcome).then(() => inTurn(items, step, index + 1));
  }
  return undefined;
}

/** Runs `action`, and passes a thrown error or a rejection to `recover`. */
export function attempt(action: () => unknown, recover: (error: unknown) => unknown): unknown {
  try {
    const outcome = action();
    return isPromise(outcome) ? Promise.resolve(outcome).catch(recover) : outcome;
  } catch (error) {
    return recover(error);
  }
}

export function ignore(): void {}

/** Throws for a promise. A promise is truthy, so an un-awaited check would always pass. */
export function assertNotPromise(value: unknown, what: string): void {
  if (!isPromise(value)) return;
  value.then(ignore, ignore);
  throw fault('ASYNC_NOT_ALLOWED', `${what} returned a promise, but must be synchronous`);
}
