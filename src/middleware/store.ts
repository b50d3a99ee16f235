import { fault } from '../core/errors.ts';
import type { Context } from '../dispatch/api/context.ts';

type Eventually<Value> = Value | Promise<Value>;

/** Where sessions and rate limits keep their entries. Each method must be atomic. Lifetimes are in milliseconds. */
export interface Store {
  get(c: Context, key: string): Eventually<string | undefined>;
  set(c: Context, key: string, value: string, lifetime: number): Eventually<void>;
  /** Like `set`, but only if the entry exists; it returns whether it did. */
  replace(c: Context, key: string, value: string, lifetime: number): Eventually<boolean>;
  /**
   * Like `set`, but only if the entry still holds `expected`; it returns whether it did. Without it, changes that two
   * processes make to one session at the same moment may overwrite each other.
   */
  compareAndSet?(c: Context, key: string, expected: string, value: string, lifetime: number): Eventually<boolean>;
  delete(c: Context, key: string): Eventually<void>;
  /** Adds one to a counter, whose lifetime starts with its first count. */
  increment(c: Context, key: string, lifetime: number): Eventually<{ count: number; expiresIn: number }>;
}

export function checkStore(middleware: string, store: Store): void {
  if (typeof store?.get === 'function' && typeof store.increment === 'function') return;
  throw fault('BAD_DECLARATION', `The store of ${middleware} must be redisStore(name), or left out for memory`);
}
