import { assertNotPromise, ignore } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import type { Call, OpenStream } from './call.ts';

/** Writes a response in chunks. The headers are sent with the first chunk, and the call lasts until `end()`. */
export interface Writer {
  /**
   * Strings and bytes are written as they are, anything else as a line of JSON. After the client disconnects, awaiting
   * this stops the call.
   */
  write(chunk: unknown): Promise<void>;
  end(chunk?: unknown): void;
}

const started = new WeakSet<Call>();

export function startWriter(call: Call): Writer {
  const { reply } = call;
  // An error handler may start again, since it gets a reply that is not sent.
  if (reply.sent && started.has(call)) throw fault('BAD_ARGUMENT', 'c.start() was already called');
  // The first response wins, so what is written after one is dropped.
  if (reply.sent) return { write: () => halting(call, Promise.resolve(true)), end: ignore };
  // The writer may outlive its handler.
  const { filter } = reply;
  const outlet = call.delivery.outlet();
  let queue: Promise<unknown> = Promise.resolve();
  let finish: (outcome: unknown) => void = ignore;
  const finished = new Promise<unknown>((resolve) => {
    finish = resolve;
  }).then(() => {
    if (call.stream === stream) call.stream = undefined;
  });
  finished.catch(ignore);

  const write = (chunk: unknown): Promise<void> => {
    assertNotPromise(chunk, 'A value for write()');
    const put = outlet.prepare(filter ? filter(chunk, true) : chunk);
    queue = queue.then(() => (outlet.stopped ? undefined : put()));
    return halting(
      call,
      queue.then(() => outlet.stopped),
    );
  };
  const end = (chunk?: unknown): Promise<void> => {
    if (chunk !== undefined) write(chunk);
    queue = queue.then(() => (outlet.stopped ? undefined : outlet.end()));
    finish(queue);
    return finished;
  };
  const stream: OpenStream = {
    writer: { finished, end },
    stop() {
      outlet.stop();
      finish(undefined);
    },
  };

  started.add(call);
  reply.sent = true;
  call.stream = stream;
  call.watchCaller();
  return { write, end: (chunk) => void end(chunk) };
}

/** Stops a handler that awaits a write after the client has disconnected. */
function halting(call: Call, isUnread: Promise<boolean>): Promise<void> {
  const written = isUnread.then((unread) => (unread ? call.halt() : undefined));
  written.catch(ignore);
  return written;
}
