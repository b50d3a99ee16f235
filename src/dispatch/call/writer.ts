import { ignore } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { toJson } from '../../output/json.ts';
import { BYTES, bytesOf, declaredType } from '../../output/payload.ts';
import type { Call } from './call.ts';
import { Outlet } from './outlet.ts';

/** Writes an answer piece by piece. The head goes out with the first piece, and the call lasts until `end()`. */
export interface Writer {
  /** Text and bytes go as they are, anything else as a line of JSON. Once the reader has left, awaiting this stops the call. */
  write(chunk: unknown): Promise<void>;
  end(chunk?: unknown): void;
}

export function startWriter(call: Call): Writer {
  if (call.writer) throw fault('BAD_ARGUMENT', 'c.start() can be called once a call');
  const outlet = new Outlet(call);
  const { reply } = call;
  // The first answer wins, so a writer that comes after one leads nowhere.
  if (reply.sent) outlet.stop();
  let queue: Promise<unknown> = Promise.resolve();
  let finish: (outcome: unknown) => void = ignore;
  const finished = new Promise<unknown>((resolve) => {
    finish = resolve;
  }).then(() => {
    call.endStream = undefined;
  });
  finished.catch(ignore);

  const write = (chunk: unknown): Promise<void> => {
    const piece = typeof chunk === 'string' ? chunk : (bytesOf(chunk) ?? `${toJson(chunk)}\n`);
    const isText = typeof piece === 'string';
    queue = queue.then(async () => {
      if (outlet.stopped) return;
      if (!call.headWritten) {
        reply.tidyHeaders();
        await outlet.open(declaredType(reply) ?? (isText ? 'text/plain' : BYTES), isText);
      }
      await outlet.write(piece);
    });
    const written = queue.then(() => (outlet.stopped ? call.halt() : undefined));
    written.catch(ignore);
    return written;
  };
  const end = (chunk?: unknown): void => {
    if (chunk !== undefined) write(chunk);
    queue = queue.then(() => (outlet.stopped ? undefined : outlet.end()));
    finish(queue);
  };

  if (!reply.sent) {
    reply.sent = true;
    call.writer = {
      finished,
      write,
      end() {
        end();
        return finished;
      },
    };
    call.endStream = () => {
      outlet.stop();
      finish(undefined);
    };
    call.watchCaller();
  }
  return { write, end };
}
