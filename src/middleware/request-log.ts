import { builtInMember, type Context } from '../dispatch/api/context.ts';
import type { Middleware, Next } from '../dispatch/api/route-types.ts';
import { checkMiddlewareOptions } from './options.ts';

/** Logs a line for each request after its response. The query is omitted, because it may contain secrets. */
export function requestLog(): Middleware;
export function requestLog(c: Context, next: Next): unknown;
export function requestLog(given: unknown = {}, next?: Next): unknown {
  if (next) return logRequest(given as Context, next);
  checkMiddlewareOptions('requestLog()', given, []);
  return requestLog;
}
Object.assign(requestLog, { preflight: 'run' });

function logRequest(c: Context, next: Next): unknown {
  if (c.surface !== 'http') return next();
  const { method, path, ip } = c.req;
  const began = performance.now();
  let respondedAt: number | undefined;
  builtInMember(
    c,
    'beforeHead',
  )(() => {
    respondedAt = performance.now();
  });
  builtInMember(
    c,
    'defer',
  )(() => {
    const status = builtInMember(c, 'socket') ? 101 : c.res.status;
    const ms = Number(((respondedAt ?? performance.now()) - began).toFixed(1));
    c.log.info({ status, ms, ip, ...(c.req.aborted && { left: true }) }, '%s %s %d', method, path, status);
  });
  return next();
}
