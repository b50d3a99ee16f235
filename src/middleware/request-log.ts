import type { Context } from '../dispatch/api/context.ts';
import type { Middleware, Next } from '../dispatch/api/route-types.ts';
import { callOf } from '../dispatch/call/call.ts';
import { PREFLIGHT } from '../dispatch/table/marks.ts';
import { checkOptions } from './options.ts';

/** Logs a line for each request once it is answered. The query is left out, since it may hold secrets. */
export function requestLog(): Middleware;
export function requestLog(c: Context, next: Next): unknown;
export function requestLog(given: unknown = {}, next?: Next): unknown {
  if (next) return logRequest(given as Context, next);
  checkOptions('requestLog()', given, []);
  return requestLog;
}
Object.assign(requestLog, { [PREFLIGHT]: false });

function logRequest(c: Context, next: Next): unknown {
  if (c.surface !== 'http') return next();
  const call = callOf(c);
  const { method, path, ip } = c.req;
  const began = performance.now();
  let answered: number | undefined;
  call.beforeHead(() => {
    answered = performance.now();
  });
  call.defer(() => {
    const { status } = c.res;
    const ms = Number(((answered ?? performance.now()) - began).toFixed(1));
    c.log.info({ status, ms, ip, ...(call.gone && { left: true }) }, '%s %s %d', method, path, status);
  });
  return next();
}
