import { fault } from '../core/errors.ts';
import { builtInMember } from '../dispatch/api/context.ts';
import type { Middleware } from '../dispatch/api/route-types.ts';
import { checkMiddlewareOptions, checkWholeNumber } from './options.ts';
import { type Origins, originTest } from './origins.ts';

export interface CorsOptions {
  /** The origins whose pages may read responses. `*` allows any. */
  origin: Origins;
  /** Lets those pages send cookies. */
  credentials?: boolean;
  /** The methods that they may use; by default, whichever they ask for. */
  methods?: readonly string[];
  /** The request headers that they may set; by default, whichever they ask for. */
  headers?: readonly string[];
  /** The response headers that they may read, beyond the standard few. */
  expose?: readonly string[];
  /** How long a browser may remember a preflight, in milliseconds. */
  maxAge?: number;
}

/** Lets pages from other origins call these routes, and responds to their preflight requests. */
export function cors(options: CorsOptions): Middleware {
  checkMiddlewareOptions('cors()', options, ['origin', 'credentials', 'methods', 'headers', 'expose', 'maxAge']);
  const { credentials, maxAge } = options;
  if (maxAge !== undefined) checkWholeNumber('cors()', 'maxAge', maxAge, 0);
  const isOpen = [options.origin].flat().includes('*');
  if (isOpen && credentials) {
    throw fault('BAD_DECLARATION', "cors() cannot give credentials to the origin '*'. Name the origins that you trust");
  }
  const isAllowed = isOpen ? () => true : originTest('cors()', options.origin);
  const [methods, headers, expose] = [options.methods, options.headers, options.expose].map(
    (list) => list && [list].flat().join(', '),
  );

  const middleware: Middleware = (c, next) => {
    if (c.surface !== 'http') return next();
    const origin = c.req.header('origin');
    const asked = c.req.method === 'OPTIONS' && origin ? c.req.header('access-control-request-method') : undefined;
    const allowed = isOpen || (origin !== undefined && isAllowed(origin, c));
    // What is not granted is removed, so that the innermost cors decides.
    const grant = (name: string, value: string | number | undefined): unknown =>
      c.header(`access-control-${name}`, allowed ? (value ?? null) : null);

    if (!isOpen) c.header('vary', 'Origin');
    grant('allow-origin', isOpen ? '*' : origin);
    grant('allow-credentials', credentials ? 'true' : undefined);
    if (!asked) {
      grant('expose-headers', expose);
      return next();
    }
    c.header('vary', 'Access-Control-Request-Method, Access-Control-Request-Headers');
    grant('allow-methods', methods?.toUpperCase() ?? asked);
    grant('allow-headers', headers ?? c.req.header('access-control-request-headers'));
    grant('max-age', maxAge && Math.ceil(maxAge / 1000));
    // Passing the preflight of a missing route lets the page see the real 404 or 405, not a CORS failure.
    return builtInMember(c, 'route') ? next() : c.send(204);
  };
  middleware.preflight = 'answer';
  return middleware;
}
