import { lazy } from '../core/lazy.ts';
import type { Context } from '../dispatch/api/context.ts';
import type { Middleware } from '../dispatch/api/route-types.ts';
import { memoryStore } from './memory-store.ts';
import { checkMiddlewareOptions, checkWholeNumber } from './options.ts';
import { checkStore, type Store } from './store.ts';

const counting = lazy<typeof import('./rate-counting.ts')>('./rate-counting.ts');

type Caller = string | number | null | undefined;

export interface RateLimitOptions {
  /** The requests that one caller may make in a window. */
  limit: number;
  /** In milliseconds, from the caller's first request. */
  window: number;
  store?: Store | undefined;
  /** Identifies the client. By default, or if this returns nothing, the IP address is used. */
  key?: (c: Context) => Caller | Promise<Caller>;
  /** Names the counters in the store. Limits with the same name and store count together. */
  name?: string;
}

/** Responds with 429 and `Retry-After` when a client exceeds the limit. Commands are not counted. */
export function rateLimit(options: RateLimitOptions): Middleware {
  checkMiddlewareOptions('rateLimit()', options, ['limit', 'window', 'store', 'key', 'name']);
  const { limit, window, key, name, store = memoryStore() } = options;
  checkWholeNumber('rateLimit()', 'limit', limit, 0);
  checkWholeNumber('rateLimit()', 'window', window, 1);
  checkStore('rateLimit()', store);
  let place = 'wrapped';
  let prefix = options.store ? undefined : '';

  const middleware: Middleware = (c, next) => {
    if (c.surface !== 'http') return next();
    prefix ??= counting().sharedPrefix(c, name ?? `${limit}/${window} ${place}`);
    return counting().admit(c, next, { limit, window, key, store, prefix });
  };
  middleware.openapi = { errors: { 429: 'Too many requests. Retry-After gives the seconds to wait' } };
  if (!options.store) middleware.usesMemoryStore = 'rateLimit()';
  else if (name === undefined)
    middleware.onPlaced = (where) => {
      place = where;
    };
  return middleware;
}
