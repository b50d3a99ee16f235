import { lazy } from '../core/lazy.ts';
import type { Middleware } from '../dispatch/api/route-types.ts';
import { checkMiddlewareOptions } from './options.ts';

const spans = lazy<typeof import('./spans.ts')>('./spans.ts');

/** An OpenTelemetry span for each call of any kind, and the histogram `http.server.request.duration`. Needs @opentelemetry/api. */
export function tracing(): Middleware;
export function tracing(options: unknown = {}): Middleware {
  checkMiddlewareOptions('tracing()', options, []);
  const middleware: Middleware = (c, next) => spans().traceCall(c, next);
  middleware.preflight = 'run';
  middleware.runsPerTool = true;
  middleware.traceHeaders = () => spans().activeHeaders();
  return middleware;
}
