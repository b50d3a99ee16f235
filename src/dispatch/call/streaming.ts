import { addAbortListener } from 'node:events';
import { ignore } from '../../core/callable.ts';
import { within } from '../../core/deadline.ts';
import { isCallerError } from '../../core/errors.ts';
import { itemsOf } from '../../output/items.ts';
import { isWebResponse } from '../../output/payload.ts';
import { isAlreadyClosedError } from '../../output/sources.ts';
import type { Call } from './call.ts';
import { openResponse } from './web-results.ts';

/** How long to wait for a source to close. An async generator closes only after its pending `await`. */
const CLOSE_TIMEOUT = 1000;

/** Delivers a result that is a stream, a generator or a web Response, as fast as the reader takes it. */
export async function stream(call: Call): Promise<void> {
  const { body } = call.reply;
  const source = isWebResponse(body) ? await openResponse(call, body) : (body as AsyncIterable<unknown>);
  const outlet = call.delivery.outlet();
  if (!source) return outlet.end();
  const items = itemsOf(source);
  let closing: Promise<unknown> | undefined;
  let failure: unknown;
  const report = (error: unknown): void => {
    if (!call.isAbort(error)) call.engine.report(error, call.context, 'A stream failed');
  };
  const close = (): Promise<unknown> => {
    // Closing a web stream that has failed raises the same error again.
    closing ??= (async () => items.close())().catch((error) => error === failure || report(error));
    return closing;
  };
  const ended = new Promise<void>((resolve) => {
    call.stream = {
      stop() {
        outlet.stop();
        // A stop comes from outside the call, and the generator's `finally` needs the call's async context.
        if (call.asyncContext) call.asyncContext.runInAsyncScope(close);
        else close();
        resolve();
      },
    };
  });
  call.watchCaller();
  if (call.isDisconnected) outlet.stop();
  if (items.endless) addAbortListener(call.signal, () => call.stream?.stop());
  const pumping = call.isDisconnected
    ? close()
    : outlet.pump(items).catch(async (error) => {
        failure = error;
        await close();
        if (!outlet.stopped) throw error;
        // Expected errors after a stop: a destroyed Node stream, a 4xx with no client left to read it, and a generator
        // whose store has been closed.
        if (!items.verbatim && !isCallerError(error) && !isAlreadyClosedError(error)) report(error);
      });
  try {
    await Promise.race([pumping, ended]);
    await outlet.end();
    if (closing) await within(CLOSE_TIMEOUT, Promise.all([pumping, closing]).catch(ignore));
  } finally {
    outlet.stop();
    call.stream = undefined;
  }
}
