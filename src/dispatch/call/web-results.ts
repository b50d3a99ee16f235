// Web API results: Response, Blob and ReadableStream.
import { ignore } from '../../core/callable.ts';
import { lazy } from '../../core/lazy.ts';
import { isBlob, isWebResponse } from '../../output/payload.ts';
import type { Reply } from '../../output/reply.ts';

const compression = lazy<typeof import('../../output/compressed-body.ts')>('../../output/compressed-body.ts');

interface RespondingCall {
  readonly reply: Reply;
  memoize<Value>(key: unknown, make: () => Value): Value;
  readonly signal: AbortSignal;
  defer(cleanup: () => unknown): void;
}

/** Headers whose values add up, so that a Response's do not replace the call's. */
const ADDED = /^(set-cookie|vary)$/;
/** These describe the connection that a Response was fetched on, and mean nothing on this one. */
const HOP_BY_HOP = /^(connection|keep-alive|transfer-encoding)$/;

/**
 * A Response overrides the status and headers set before it, and is overridden by those set after it. A stream that is
 * never read is cancelled, which releases its source.
 */
export function adoptWeb(call: RespondingCall, result: Response | Blob | ReadableStream): unknown {
  const { reply } = call;
  // A Blob has no status, and a content type set by the handler overrides its type.
  const body = isBlob(result) ? new Response(result) : result;
  return call.memoize(body, () => {
    const stream = isWebResponse(body) ? body.body : body;
    // Not awaited: cancelling one branch of a cloned body waits for the other.
    call.defer(() => stream?.locked || void stream?.cancel().catch(ignore));
    if (!isWebResponse(result) || reply.sent) return body;
    reply.takeStatusOf(result);
    reply.tidyHeaders();
    for (const name of result.headers.keys()) if (!ADDED.test(name)) reply.setHeader(name, null);
    return body;
  });
}

/** Takes the headers of a Response that is about to be written, and returns its body. */
export async function openResponse(call: RespondingCall, response: Response): Promise<AsyncIterable<unknown> | null> {
  const { reply } = call;
  // One that was assigned to `c.res.body` has not been adopted.
  call.memoize(response, () => {
    reply.status = response.status;
    return response;
  });
  const isFetched = response.url !== '';
  const coding = response.headers.get('content-encoding');
  // `fetch` decompresses a body but keeps its Content-Encoding and Content-Length, and so does a copy of its Response.
  const { body, isCompressed } =
    coding && response.body && !isFetched
      ? await compression().inspectBody(response.body, coding, call.signal)
      : { body: response.body, isCompressed: !isFetched };
  const wasConnected = isFetched || response.headers.has('date');
  for (const [name, value] of response.headers) {
    const isStale = /^content-(encoding|length)$/.test(name) ? !isCompressed : wasConnected && HOP_BY_HOP.test(name);
    if (!isStale && (ADDED.test(name) || reply.headers[name] === undefined)) reply.setHeader(name, value);
  }
  return body;
}
