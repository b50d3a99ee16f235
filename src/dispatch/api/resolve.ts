// Routing without a caller: `app.resolve`, and a Router's `match` and `dispatch`.

import { andThen, attempt } from '../../core/callable.ts';
import { fault, HttpError } from '../../core/errors.ts';
import { unwrap } from '../../input/fancy/fancy.ts';
import type { Data } from '../../input/fancy/field.ts';
import { parseQuery } from '../../input/parsers/form.ts';
import { Problem } from '../../output/problem.ts';
import type { Engine } from '../engine/engine.ts';
import { redirectTarget } from '../engine/urls.ts';
import { pipelineFor } from '../pipeline/compile.ts';
import { InvokedCall } from '../pipeline/invoke.ts';
import { kindOf } from '../table/kinds.ts';
import { describeRoute, type Match, type Params, type RouteInfo } from '../table/route.ts';

export interface Resolution {
  type: 'redirect' | 'route' | 'automap' | 'fallback';
  destination: RouteInfo['destination'];
  status: number;
  params: Params;
}

export interface RouteMatch {
  route: RouteInfo;
  params: Params;
}

/** An invoked call that has a method and a URL, as a request would. */
class UrlCall extends InvokedCall {
  constructor(engine: Engine, method: string, url: string) {
    const [, host = '', path] = /^(?:https?:\/\/([^/?#]*))?([^#]*)/is.exec(url) as RegExpExecArray;
    super(engine, { via: 'request' }, method.toUpperCase(), path);
    const headers: Record<string, string> = { host };
    this.request = { method: this.method, headers, header: (name) => headers[name], encrypted: false };
  }

  /** A returned stream belongs to the caller of `dispatch`, so the call must not close it. */
  override adopt(result: unknown): unknown {
    return unwrap(result);
  }

  override readQuery(): Data {
    return { value: parseQuery(this.url.slice(this.path.length + 1), this.readOptions), origin: 'text' };
  }
}

function find(call: UrlCall): Match | undefined {
  const { matcher } = call.engine;
  return matcher.match(call, call.method, call.path) ?? matcher.fallback(call, call.method, call.path);
}

export function resolve(engine: Engine, method: string, url: string): Resolution | null {
  const call = new UrlCall(engine, method, url);
  const match = find(call);
  if (!match) return null;
  const { params, route } = match;
  const { type, redirect } = route.declared;
  const destination = redirect
    ? redirectTarget(engine, redirect.to, params, call.url)
    : (match.destination ?? describeRoute(route).destination);
  const status = redirect?.status ?? (kindOf(route).isFallback ? 404 : 200);
  return { type: type as Resolution['type'], destination, status, params };
}

/** The internal details of each match, keyed by its public route description. */
const matchDetails = new WeakMap<RouteInfo, { match: Match; method: string; url: string }>();

export function matchRoute(engine: Engine, method: string, url: string): RouteMatch | null {
  const match = find(new UrlCall(engine, method, url));
  if (!match) return null;
  const route = describeRoute(match.route);
  matchDetails.set(route, { match, method, url });
  return { route, params: match.params };
}

export function dispatch(engine: Engine, given: RouteMatch): unknown {
  const found = matchDetails.get(given?.route);
  if (!found) throw fault('BAD_ARGUMENT', 'dispatch() takes a non-null result of match()');
  const call = new UrlCall(engine, found.method, found.url);
  call.match = { ...found.match, params: { ...given.params } };
  const { run } = pipelineFor(engine, call.match.route);
  const rethrow = (error: unknown): unknown =>
    andThen(call.finish(), () => {
      throw error;
    });
  return andThen(
    attempt(() => andThen(run(call), throwIfProblem), rethrow),
    (result) => andThen(call.finish(), () => result),
  );
}

/**
 * There is no client to respond to, so an error response, such as a guard's 403, is thrown rather than returned as a
 * result.
 */
function throwIfProblem(result: unknown): unknown {
  if (!(result instanceof Problem)) return result;
  throw new HttpError(result.status, result.detail, { code: result.code });
}
