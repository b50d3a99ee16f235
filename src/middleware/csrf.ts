import { fault } from '../core/errors.ts';
import type { Context } from '../dispatch/api/context.ts';
import type { Middleware, Next } from '../dispatch/api/route-types.ts';
import { isOwnOrigin } from '../input/origin.ts';
import { checkMiddlewareOptions } from './options.ts';
import { type Origins, originTest } from './origins.ts';

export interface CsrfOptions {
  /** Other origins whose pages may change things here. */
  origin?: Origins;
}

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);

/** Responds with 403 to a state-changing request that the browser marks as coming from another origin. */
export function csrf(options?: CsrfOptions): Middleware;
export function csrf(c: Context, next: Next): unknown;
export function csrf(given: CsrfOptions | Context = {}, next?: Next): unknown {
  return next
    ? csrfMiddleware({}).call(given as Context, given as Context, next)
    : csrfMiddleware(given as CsrfOptions);
}

function csrfMiddleware(options: CsrfOptions): Middleware {
  checkMiddlewareOptions('csrf()', options, ['origin']);
  const isTrusted = originTest('csrf()', options.origin ?? []);

  return (c, next) => {
    if (c.surface !== 'http' || SAFE_METHODS.has(c.req.method) || isOwn(c)) return next();
    const origin = c.req.header('origin');
    if (origin && isTrusted(origin, c)) return next();
    throw fault('CROSS_SITE', "This request came from another site's page, so it was refused");
  };
}

function isOwn(c: Context): boolean {
  const site = c.req.header('sec-fetch-site');
  if (site) return site === 'same-origin' || site === 'none';
  const origin = c.req.header('origin');
  // A client that sends neither header is not a browser, so it cannot be tricked into sending a victim's cookies.
  return !origin || isOwnOrigin(origin, c.req);
}
