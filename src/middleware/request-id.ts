import { type Context, setBuiltIn } from '../dispatch/api/context.ts';
import type { Middleware } from '../dispatch/api/route-types.ts';
import { checkMiddlewareOptions } from './options.ts';

/** It goes into logs and headers, so it is short and has no spaces or quotes. */
const SANE_ID = /^[\w.:@=+/-]{1,128}$/;

/** Gives each call an id: `c.state.requestId`, the response's X-Request-Id, and a field of every line that it logs. */
export function requestId(): Middleware;
export function requestId(options: unknown = {}): Middleware {
  checkMiddlewareOptions('requestId()', options, []);
  const middleware: Middleware = (c, next) => {
    // One on the app and one on a group must agree.
    if (!identified.has(c)) identify(c);
    return next();
  };
  middleware.preflight = 'run';
  return middleware;
}

const identified = new WeakSet<Context>();

function identify(c: Context): void {
  const sent = c.req.header('x-request-id');
  const id = sent !== undefined && SANE_ID.test(sent) ? sent : crypto.randomUUID();
  identified.add(c);
  c.state.requestId = id;
  c.header('x-request-id', id);
  setBuiltIn(c, 'log', c.log.child({ requestId: id }));
}
