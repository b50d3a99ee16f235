import { andThen, attempt, inTurn, isPromise } from '../../core/callable.ts';
import { fault, HttpError } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { HALT } from '../../core/stop.ts';
import { charsetOf, isStream, isWebResponse, type Payload } from '../../output/payload.ts';
import { Problem, statusOf } from '../../output/problem.ts';
import type { Call } from '../call/call.ts';
import type { Layer } from '../table/route.ts';
import { pipelineFor } from './compile.ts';
import { compose, type Pipeline, record, runAfters } from './compose.ts';

const streaming = lazy<typeof import('../call/streaming.ts')>('../call/streaming.ts');

/** Takes a routed call to its end: pipeline, answer, cleanup. It never throws, and gives a promise only if it waited. */
export function perform(call: Call, given?: Pipeline): unknown {
  let pipeline = given;
  let outcome: unknown;
  try {
    pipeline ??= pipelineFor(call.engine, call.match?.route as never);
    outcome = pipeline.run(call);
  } catch (error) {
    outcome = recover(call, error, pipeline);
  }
  if (!isPromise(outcome)) return answer(call);
  return outcome.then(
    () => answer(call),
    (error) => andThen(recover(call, error, pipeline), () => answer(call)),
  );
}

/** A call that no route takes: it goes through the app's own middleware, or through `layers`, to `core`. */
export function performMiss(call: Call, core: (call: Call) => unknown, layers?: Layer[]): unknown {
  return perform(call, compose([layers ?? call.engine.table.scope.layers], core));
}

function answer(call: Call, retries = 1): unknown {
  let writing: unknown;
  try {
    writing = write(call);
  } catch (error) {
    return answerAgain(call, error, retries);
  }
  if (!isPromise(writing)) return call.finish();
  return writing.then(
    () => call.finish(),
    (error) => answerAgain(call, error, retries),
  );
}

/** Rendering failed. The app's error handlers get one try; if their answer fails too, the plain one is written. */
function answerAgain(call: Call, error: unknown, retries: number): unknown {
  if (retries < 0) {
    call.cut(error);
    return call.finish();
  }
  if (error !== HALT) call.reply.sent = false;
  const recovering = retries > 0 ? recover(call, error) : fail(call, error);
  return andThen(recovering, () => (call.headWritten ? call.finish() : answer(call, retries - 1)));
}

function write(call: Call): unknown {
  const { reply } = call;
  const { body } = reply;
  if (call.writer) return call.halted ? call.writer.end() : call.writer.finished;
  if (call.headWritten) return undefined;
  reply.handled = true;
  if (reply.ownHeaders) reply.tidyHeaders();
  if (isStream(body) || isWebResponse(body)) return streaming().stream(call);
  const payload = body instanceof Problem ? call.describeProblem(body) : call.render();
  const hooks = call.runHeadHooks();
  return isPromise(hooks) ? hooks.then(() => respond(call, payload)) : respond(call, payload);
}

function respond(call: Call, { type, body }: Payload): void {
  call.respond(type, body, typeof body === 'string' ? charsetOf(call.reply, type) : undefined);
}

/** Turns a thrown error into the answer: the innermost `onError` that gives one, or else the standard problem. */
function recover(call: Call, error: unknown, pipeline?: Pipeline): unknown {
  const { reply, engine, context } = call;
  if (error === HALT) return call.headWritten ? call.end() : undefined;
  // A refusal that was sent stands, as does an answer that is under way. A sent success would hide the failure.
  if (call.headWritten || call.isAbort(error) || (reply.sent && reply.status >= 400)) return fail(call, error);

  report(call, error);
  call.endStream?.();
  call.writer = undefined;
  reply.reset(statusOf(error));
  const own = { surrounds: call.match?.route.place.surrounds ?? [engine.table.scope], afters: pipeline?.afters ?? [] };
  const routes = [...(call.failedForwards ?? []).filter((forward) => forward.error === error), own];
  const scopes = new Set(routes.toReversed().flatMap(({ surrounds }) => surrounds));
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

function fail(call: Call, error: unknown): void {
  const stopped = call.isAbort(error);
  if (!stopped) report(call, error, call.reply.sent && !call.headWritten);
  call.endStream?.();
  if (call.headWritten) call.cut(stopped ? undefined : error);
  else call.reject(stopped ? fault('STOPPED', 'The call was stopped') : error);
  call.writer = undefined;
}

/** An HttpError is an answer, not a fault. A command shows its failure anyway, so it is logged only when `hidden`. */
function report(call: Call, error: unknown, hidden = false): void {
  if (error instanceof HttpError || error === HALT) return;
  const about = call.surface === 'http' ? `${call.method} ${call.path} failed` : hidden ? 'The command failed' : null;
  call.engine.report(error, call.context, about);
}
