import { andThen, attempt, inTurn, isPromise } from '../../core/callable.ts';
import { fault, isCallerError } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { HALT } from '../../core/stop.ts';
import { isStream, isWebResponse } from '../../output/payload.ts';
import { statusOf } from '../../output/problem.ts';
import type { Call } from '../call/call.ts';
import type { Layer, RouteScope } from '../table/route.ts';
import { pipelineFor, unmatchedPipeline } from './compile.ts';
import { type Pipeline, record, runAfters } from './compose.ts';

const streaming = lazy<typeof import('../call/streaming.ts')>('../call/streaming.ts');

/**
 * Runs a routed call: pipeline, response, cleanup. It never throws, and returns a promise only if something is
 * asynchronous.
 */
export function perform(call: Call, compile?: () => Pipeline): unknown {
  let pipeline: Pipeline | undefined;
  let outcome: unknown;
  try {
    pipeline = compile ? compile() : pipelineFor(call.engine, call.match?.route as never);
    outcome = pipeline.run(call);
  } catch (error) {
    return inContext(call, () => respondWithError(call, error, pipeline));
  }
  if (!isPromise(outcome)) return inContext(call, respond);
  return outcome.then(
    () => inContext(call, respond),
    (error) => inContext(call, () => respondWithError(call, error, pipeline)),
  );
}

/** Generators, views and error handlers run after `next()` has returned, but see what middleware put in an AsyncLocalStorage. */
function inContext(call: Call, step: (call: Call) => unknown): unknown {
  return call.asyncContext ? call.asyncContext.runInAsyncScope(step, undefined, call) : step(call);
}

function respondWithError(call: Call, error: unknown, pipeline: Pipeline | undefined): unknown {
  return andThen(recover(call, error, pipeline), () => respond(call));
}

/** Runs a call that matches no route: through the app's own middleware, or `layers`, to `core`. */
export function performUnmatched(call: Call, core: (call: Call) => unknown, layers?: Layer[]): unknown {
  call.unmatchedHandler = core;
  return perform(call, () => unmatchedPipeline(call.engine, layers));
}

function respond(call: Call, retries = 1): unknown {
  let writing: unknown;
  try {
    writing = write(call);
  } catch (error) {
    return retryResponse(call, error, retries);
  }
  if (!isPromise(writing)) return call.finish();
  return writing.then(
    () => call.finish(),
    (error) => retryResponse(call, error, retries),
  );
}

/**
 * Writing the response failed. The app's error handlers get one try. If their response fails too, the default one is
 * written.
 */
function retryResponse(call: Call, error: unknown, retries: number): unknown {
  if (retries < 0) {
    call.delivery.abort(error);
    return call.finish();
  }
  if (error !== HALT) call.reply.sent = false;
  const recovering = retries > 0 ? recover(call, error) : fail(call, error);
  return andThen(recovering, () => (call.headWritten ? call.finish() : respond(call, retries - 1)));
}

function write(call: Call): unknown {
  const { reply, delivery } = call;
  const writer = call.stream?.writer;
  if (writer) return call.halted ? writer.end() : writer.finished;
  if (call.headWritten) return undefined;
  reply.handled = true;
  if (reply.ownHeaders) reply.tidyHeaders();
  const isStreamed = (isStream(reply.body) || isWebResponse(reply.body)) && delivery.readsStreams;
  return isStreamed ? streaming().stream(call) : delivery.whole();
}

/** Turns a thrown error into the response: that of the innermost `onError` that returns one, or else the default. */
function recover(call: Call, error: unknown, pipeline?: Pipeline): unknown {
  const { reply, engine, context } = call;
  if (error === HALT) return call.headWritten ? call.delivery.end() : undefined;
  // Skip onError if the headers or an error response were already sent. A success that was sent would hide the failure.
  if (call.headWritten || call.isAbort(error) || (reply.sent && reply.status >= 400)) return fail(call, error);

  reportError(call, error);
  dropStream(call);
  reply.reset(statusOf(error));
  const own = { scopes: call.match?.route.place.scopes ?? [engine.table.scope], afters: pipeline?.afters ?? [] };
  const isUnhandled = !call.failedForwards && own.afters.length === 0 && !own.scopes.some(hasErrorHandlers);
  if (isUnhandled) return call.reject(error);
  const routes = [...(call.failedForwards ?? []).filter((forward) => forward.error === error), own];
  const scopes = new Set(routes.toReversed().flatMap((route) => route.scopes));
  const handlers = [...scopes].reverse().flatMap((each) => each.errorHandlers);
  const afters = routes.flatMap((route) => route.afters);
  const tryHandlers = (): unknown =>
    inTurn(handlers, (handler) => {
      if (reply.sent || reply.body !== undefined) return undefined;
      const fn = typeof handler === 'string' ? engine.modules.get('handlers', handler) : handler;
      return andThen(fn.call(context, error, context), (result) => record(call, result));
    });
  const again = (later: unknown): void => {
    if (later === HALT) return;
    reply.sent = false;
    if (later === error) call.reject(error);
    else fail(call, later);
  };
  return andThen(attempt(tryHandlers, again), () => {
    if (reply.body === undefined) call.reject(error);
    return attempt(() => runAfters(call, afters), again);
  });
}

const hasErrorHandlers = ({ errorHandlers }: RouteScope): boolean => errorHandlers.length > 0;

function fail(call: Call, error: unknown): void {
  const stopped = call.isAbort(error);
  if (!stopped) reportError(call, error, call.reply.sent && !call.headWritten);
  dropStream(call);
  if (call.headWritten) call.delivery.abort(stopped ? undefined : error);
  else call.reject(stopped ? fault('STOPPED', 'The call was stopped') : error);
}

function dropStream(call: Call): void {
  call.stream?.stop();
  call.stream = undefined;
}

/** An HttpError below 500 is the caller's mistake, and is not reported. */
function reportError(call: Call, error: unknown, hidden = false): void {
  if (error === HALT) return;
  call.reply.error = error;
  if (!isCallerError(error)) call.report(error, hidden);
}
