import { AsyncResource } from 'node:async_hooks';
import { andThen, attempt, type Callable, ignore, inTurn, isPromise } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { HALT } from '../../core/stop.ts';
import { fieldOf } from '../../input/fancy/fancy.ts';
import { type Call, callOf } from '../call/call.ts';
import type { Layer } from '../table/route.ts';

/** Runs part of the pipeline and returns the result so far, synchronously unless a step returned a promise. */
export type Step = (call: Call) => unknown;

export interface Pipeline {
  run: Step;
  /** All its `after` hooks, innermost first. */
  afters: Layer[];
}

/**
 * Nests the layers of each scope, outermost first, around `core`. An `after` hook runs on the way out, at the position
 * where it was declared. If an outer step stops the call, it runs when that step returns. Adjacent hooks in one scope
 * run in declaration order.
 */
export function compose(scopes: readonly Layer[][], core: Step): Pipeline {
  let run = step(core);
  const afters: Layer[] = [];
  for (const layers of scopes.toReversed()) {
    let inner = afters.length;
    for (const layer of layers.toReversed()) {
      if (layer.kind === 'after') afters.splice(inner, 0, layer);
      else if (layer.kind === 'filter') run = around(layer.fn, run);
      else {
        run = around(layer.fn, withAfters(run, [...afters]));
        inner = afters.length;
      }
    }
  }
  return { run: withAfters(run, afters), afters };
}

/** The innermost step: middleware with nothing inside it. */
function step(action: Step): Step {
  return around((context) => action(callOf(context as object)), ignore);
}

/**
 * Records a middleware's return value as the response, unless one was sent. A HALT is caught here, so that outer steps
 * continue.
 */
function around(middleware: Callable, inner: Step): Step {
  return (call) => {
    if (call.reply.sent) return call.reply.body;
    const { context } = call;
    const waitingBefore = call.waiting;
    let called = false;
    let innerResult: unknown;
    const next = (): unknown => {
      if (called) throw fault('NEXT_CALLED_TWICE', 'next() was called twice in one middleware');
      called = true;
      call.asyncContext = new AsyncResource('amphi.call');
      innerResult = inner(call);
      return innerResult;
    };
    let outcome: unknown;
    try {
      outcome = middleware.call(context, context, next);
    } catch (error) {
      return unlessHalt(call, error);
    }
    if (!isPromise(outcome)) return conclude(call, outcome, innerResult, waitingBefore);
    if (outcome === innerResult) return outcome;
    call.waiting++;
    return outcome.then(
      (result) => {
        call.waiting--;
        return conclude(call, result, innerResult, waitingBefore);
      },
      (error) => {
        call.waiting--;
        return unlessHalt(call, error);
      },
    );
  };
}

/** If a middleware did not await `next()`, the inner result is still used, unless the middleware returned its own. */
function conclude(call: Call, result: unknown, innerResult: unknown, waitingBefore: number): unknown {
  if (call.waiting <= waitingBefore || !isPromise(innerResult)) return record(call, result);
  if (result === undefined && !call.reply.sent) return innerResult;
  innerResult.then(ignore, (error) => call.isAbort(error) || call.engine.report(error, call.context));
  return record(call, result);
}

function unlessHalt(call: Call, error: unknown): unknown {
  if (error !== HALT) throw error;
  return call.reply.body;
}

/** Records a result as the pending response body, and returns that body. */
export function record(call: Call, result: unknown): unknown {
  const { reply, context } = call;
  if (result === undefined || result === context || result === reply || result === reply.body) return reply.body;
  if (typeof result === 'function' && !fieldOf(result)) return step(() => result.call(context, context))(call);
  const body = call.adopt(result);
  if (!reply.sent) reply.body = body;
  return reply.body;
}

function withAfters(inner: Step, afters: Layer[]): Step {
  if (afters.length === 0) return inner;
  return (call) => andThen(inner(call), () => andThen(runAfters(call, afters), () => call.reply.body));
}

/** Runs the `after` hooks that have not yet run in this call. */
export function runAfters(call: Call, afters: Layer[]): unknown {
  const done = call.memoize(runAfters, () => new Set<Layer>());
  return inTurn(afters, (after) => {
    if (done.has(after)) return undefined;
    done.add(after);
    return attempt(
      () => after.fn.call(call.context, call.context),
      (error) => unlessHalt(call, error),
    );
  });
}
