import { andThen, attempt, isPromise } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import type { Call } from '../call/call.ts';
import { routeSlots } from '../call/named-params.ts';
import { assignParams } from '../call/params.ts';
import { typedDefaults } from '../table/defaults.ts';
import { placeholdersOf } from '../table/entries.ts';
import { hasPath } from '../table/kinds.ts';
import { type Route, routeLabel } from '../table/route.ts';
import type { Pipeline } from './compose.ts';

/** Runs another route in this call, with any of its middleware that has not run yet. */
export function forward(call: Call, route: Route, pipelineWithout: (outerScopes: number) => Pipeline): unknown {
  const { match, params } = call;
  const trail = call.memoize(forward, () => (match ? [match.route] : []));
  assertNoLoop(trail, route);
  const { scopes } = route.place;
  const fresh = scopes.findIndex((surround) => !trail.some(({ place }) => place.scopes.includes(surround)));
  const defaults = typedDefaults(route, hasPath(route.declared.type) ? placeholdersOf(route) : routeSlots(route)) ?? {};
  const missing = Object.keys(defaults).filter((name) => !(name in params));
  assignParams(call, params, Object.fromEntries(missing.map((name) => [name, defaults[name]])));
  const { run, afters } = pipelineWithout(fresh < 0 ? scopes.length : fresh);

  const noteError = (error: unknown): never => {
    call.failedForwards = [...(call.failedForwards ?? []), { error, scopes, afters }];
    throw error;
  };
  const leave = (): void => {
    trail.splice(trail.indexOf(route), 1);
    call.match = match;
  };
  trail.push(route);
  call.match = match && { ...match, route };
  const outcome = finallyDo(() => attempt(() => run(call), noteError), leave);
  return andThen(outcome, (result) => (call.halted ? call.halt() : result));
}

/**
 * Runs a route named by `c.pass`. Its result becomes the response only if the caller returns it. Concurrent passes, as
 * in Promise.all, run one at a time, because the second would otherwise skip the guards that the first is still
 * running.
 */
export function borrowCall(call: Call, run: () => unknown): unknown {
  const { reply } = call;
  const borrow = (): unknown => {
    const { body } = reply;
    return finallyDo(run, () => {
      if (!reply.sent) reply.body = body;
    });
  };
  const started = call.memoize(borrowCall, (): { pending?: Promise<unknown> } => ({}));
  // Queued ahead of all that the route awaits, so that a pass from inside it never waits for it.
  queueMicrotask(() => delete started.pending);
  const outcome = started.pending ? started.pending.then(borrow, borrow) : borrow();
  if (isPromise(outcome)) started.pending = outcome;
  return outcome;
}

/** `trail` is the routes that have forwarded so far, the latest last. */
export function assertNoLoop(trail: readonly Route[], next: Route): void {
  if (!trail.includes(next)) return;
  throw fault('FORWARD_LOOP', `These routes forward in a loop: ${[...trail, next].map(routeLabel).join(' → ')}`);
}

export function finallyDo(action: () => unknown, after: () => void): unknown {
  let outcome: unknown;
  try {
    outcome = action();
    return isPromise(outcome) ? Promise.resolve(outcome).finally(after) : outcome;
  } finally {
    if (!isPromise(outcome)) after();
  }
}
