// The setting `exactOutput`: removes the fields of a handler's result that are not in its `output` schema.
import type { Readable } from 'node:stream';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Callable, isPromise } from '../../core/callable.ts';
import { unwrap } from '../../input/fancy/fancy.ts';
import { mapStream, type Stream } from '../../output/items.ts';
import { bytesOf, declaredType, isStream, isWebResult, Renderable } from '../../output/payload.ts';
import type { Call } from '../call/call.ts';
import { filterItem, filterResult } from './cut.ts';

/** Runs a handler, and filters both what it returns and what it sends. */
export function withExactOutput(call: Call, output: StandardSchemaV1, run: () => unknown): unknown {
  const { reply } = call;
  const outer = reply.filter;
  const { body: bodyBefore } = reply;
  reply.filter = (body, isPiece) => (isPiece ? filterChunk(call, output, body, true) : filterBody(call, output, body));
  const fail = (error: unknown): never => {
    reply.filter = outer;
    throw error;
  };
  const conclude = (result: unknown): unknown => {
    reply.filter = outer;
    // A value returned after `send` is ignored.
    if (reply.sent) return result;
    if (reply.body !== bodyBefore) reply.body = filterBody(call, output, reply.body);
    return filterBody(call, output, result);
  };
  let outcome: unknown;
  try {
    outcome = run();
  } catch (error) {
    fail(error);
  }
  return isPromise(outcome) ? Promise.resolve(outcome).then(conclude, fail) : conclude(outcome);
}

/** `output` describes only successful responses, not errors or redirects. */
function isSuccess({ reply }: Call): boolean {
  return reply.status < 300 || reply.status === reply.successStatus;
}

function filterBody(call: Call, output: StandardSchemaV1, given: unknown): unknown {
  const body = unwrap(given);
  if (body === undefined || body === call.context || body === call.reply || !isSuccess(call)) return given;
  if (typeof body === 'function')
    return (context: object) => withExactOutput(call, output, () => (body as Callable).call(context, context));
  if (isStream(body)) return filterStream(call, output, body);
  if (body instanceof Renderable || isWebResult(body) || bytesOf(body)) return body;
  // Text with a type of its own is rendered already.
  return typeof body === 'string' && declaredType(call.reply) ? body : filterResult(output, body);
}

function filterChunk(
  call: Call,
  output: StandardSchemaV1,
  given: unknown,
  isVerbatim: boolean,
  wasSuccess = isSuccess(call),
): unknown {
  const item = unwrap(given);
  const isRendered = typeof item === 'string' ? isVerbatim || declaredType(call.reply) : bytesOf(item);
  return isRendered || !wasSuccess ? item : filterItem(output, item);
}

function filterStream(call: Call, output: StandardSchemaV1, source: Stream): unknown {
  if ((source as Partial<Readable>).readableObjectMode === false) return source;
  // The status goes out with the first item, so a later change of it counts for nothing.
  let wasSuccess: boolean | undefined;
  return mapStream(call.adopt(source) as Stream, (item, isVerbatim) => {
    wasSuccess ??= isSuccess(call);
    return filterChunk(call, output, item, isVerbatim, wasSuccess);
  });
}
