// Routing without a caller: `app.resolve`, and a Router's `match` and `dispatch`.
import { andThen, attempt } from '../../core/callable.ts';
import { fault, HttpError } from '../../core/errors.ts';
import { Problem } from '../../output/problem.ts';
import { DetachedCall } from '../call/detached-call.ts';
import type { Engine } from '../engine/engine.ts';
import { redirectTarget } from '../engine/urls.ts';
import { pipelineFor } from '../pipeline/compile.ts';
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

function find(call: DetachedCall): Match | undefined {
  const { matcher } = call.engine;
  return matcher.match(call, call.method, call.path) ?? matcher.fallback(call, call.method, call.path);
}

export function resolve(engine: Engine, method: string, url: string): Resolution | null {
  const call = new DetachedCall(engine, method, url);
  const match = find(call);
  if (!match) return null;
  const { params, route } = match;
  const { type, redirect } = route.declared;
  const destination = redirect
    ? redirectTarget(engine, redirect.to, params, call.url)
    : (match.destination ?? describeRoute(route).destination);
  const status = redirect?.status ?? (type === 'fallback' ? 404 : 200);
  return { type: type as Resolution['type'], destination, status, params };
}

/** What a public match leaves out, by its description of the route. */
const behind = new WeakMap<RouteInfo, { match: Match; method: string; url: string }>();

export function matchRoute(engine: Engine, method: string, url: string): RouteMatch | null {
  const match = find(new DetachedCall(engine, method, url));
  if (!match) return null;
  const route = describeRoute(match.route);
  behind.set(route, { match, method, url });
  return { route, params: match.params };
}

export function dispatch(engine: Engine, given: RouteMatch): unknown {
  const found = behind.get(given?.route);
  if (!found) throw fault('BAD_ARGUMENT', 'dispatch() takes what match() gave, when that is not null');
  const call = new DetachedCall(engine, found.method, found.url);
  call.match = { ...found.match, params: { ...given.params } };
  const { run } = pipelineFor(engine, call.match.route);
  const rethrow = (error: unknown): unknown =>
    andThen(call.finish(), () => {
      throw error;
    });
  return andThen(
    attempt(() => andThen(run(call), unlessRefused), rethrow),
    (result) => andThen(call.finish(), () => result),
  );
}

/** With no caller to answer, a refusal such as a guard's is thrown, so that nobody takes it for a result. */
function unlessRefused(result: unknown): unknown {
  if (!(result instanceof Problem)) return result;
  throw new HttpError(result.status, result.detail, { code: result.code });
}
