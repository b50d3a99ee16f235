import type { IncomingMessage, ServerResponse } from 'node:http';
import { attempt, isPromise } from '../core/callable.ts';
import { fault, HttpError } from '../core/errors.ts';
import type { Context } from '../dispatch/api/context.ts';
import type { Middleware, Next } from '../dispatch/api/route-types.ts';
import { headersFor } from '../output/head.ts';

/** A method's parameters are compared loosely, so this also takes middleware that is typed for Express's request. */
type Connect = {
  runConnect(request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void): unknown;
}['runConnect'];

/** Runs Connect or Express middleware, `(req, res, next)`, on Node's own request and response. Commands skip it. */
export function fromConnect(connect: Connect): Middleware {
  if (typeof connect !== 'function' || connect.length > 3)
    throw fault('BAD_DECLARATION', 'fromConnect() takes a function (req, res, next). For errors, use app.onError');
  return (c, next) => {
    if (c.surface !== 'http') return next();
    const response = c.res.raw;
    if (response) return runConnect(connect, c, response, next);
    throw fault(
      'BAD_ARGUMENT',
      "fromConnect() needs Node's response, which only a request under serve or requestListener has",
    );
  };
}

function runConnect(connect: Connect, c: Context, response: ServerResponse, next: Next): Promise<unknown> {
  return new Promise((resolve, reject) => {
    let isOver = false;
    const conclude = (step: () => unknown): void => {
      if (isOver) return;
      isOver = true;
      response.off('close', closed);
      if (!response.headersSent) takeHeadersBack(c, response);
      // At once, so that what comes next runs in any async context that the middleware has set up.
      attempt(() => resolve(step()), reject);
    };
    const fail = (error: unknown): void => conclude(() => Promise.reject(translated(error)));
    // The middleware has responded itself, or the client has disconnected.
    const closed = (): void => conclude(() => c.send(response.statusCode));

    response.on('close', closed);
    const headers = headersFor(200, c.res.headers, undefined, undefined);
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    attempt(() => {
      const outcome = connect(c.req.raw as IncomingMessage, response, (error) =>
        error ? fail(error) : conclude(next),
      );
      return isPromise(outcome) ? outcome : undefined;
    }, fail);
    if (response.destroyed) closed();
  });
}

/** The call's own headers are the ones that count, and to which later middleware adds. */
function takeHeadersBack(c: Context, response: ServerResponse): void {
  c.res.headers = {};
  for (const [name, value] of Object.entries(response.getHeaders())) {
    c.header(name, value ?? null);
    response.removeHeader(name);
  }
}

/** Connect middleware rejects a request by passing an error that has a `status`. */
function translated(error: unknown): unknown {
  const { status, statusCode, message, expose } = Object(error);
  const code = status ?? statusCode;
  if (error instanceof HttpError || !(code >= 400 && code < 500)) return error;
  return new HttpError(Number(code), expose === false ? undefined : message, { cause: error });
}
