// The route option `pick`: a command prints one field of its result.
import { andThen } from '../core/callable.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { Pipeline } from '../dispatch/pipeline/compose.ts';
import { bytesOf, isStream, isWebResponse, Renderable } from '../output/payload.ts';

/** Picks after all of the pipeline, since middleware may read the envelope, or add it. */
export function picking(pipeline: Pipeline, path: string): Pipeline {
  return { ...pipeline, run: (call) => andThen(pipeline.run(call), () => pickResult(call, path)) };
}

/** Replaces a successful result by its field, which may be dotted. Text, a list, a stream or a view has no envelope. */
export function pickResult(call: Call, path: string): void {
  const { reply } = call;
  if (reply.status >= 400 || !isEnvelope(reply.body)) return;
  let value: unknown = reply.body;
  for (const key of path in reply.body ? [path] : path.split('.')) {
    if (!isEnvelope(value) || !(key in value)) {
      // The command has done its work, so its result is not thrown away.
      call.warn(`The result has no field "${path}" to pick, so all of it is printed`);
      return;
    }
    value = value[key];
  }
  reply.body = call.adopt(value);
}

function isEnvelope(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return !(value instanceof Renderable || isStream(value) || isWebResponse(value) || bytesOf(value));
}
