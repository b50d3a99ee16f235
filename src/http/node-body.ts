import type { IncomingMessage } from 'node:http';
import { timerDelay } from '../core/deadline.ts';
import { limited } from './body-stream.ts';
import { clientDisconnected, requestTimedOut } from './request-errors.ts';

/** A rejected body is read and discarded, so that a client that is still uploading can read the response. */
const DISCARD = { bytes: 128 * 1024 * 1024, time: 5000 };

/** Drops the rest of a body, within bounds, and returns whether it came to its end. */
export async function discardBody(request: IncomingMessage): Promise<boolean> {
  const deadline = Date.now() + DISCARD.time;
  try {
    for await (const _ of limited(arrivingChunks(request, DISCARD.time), DISCARD.bytes, requestTimedOut)) {
      if (Date.now() > deadline) return false;
    }
    return true;
  } catch {
    return false;
  }
}

export async function* arrivingChunks(request: IncomingMessage, idleTimeout: number): AsyncGenerator<Buffer, void> {
  for (;;) {
    const chunk = request.read();
    if (chunk) yield chunk;
    else if (request.complete) return;
    else if (request.destroyed || request.socket.destroyed) throw clientDisconnected();
    else if (!(await waitForData(request, idleTimeout))) throw requestTimedOut(idleTimeout);
  }
}

/** Waits for more of the request, or its end, and returns false if the time runs out first. */
function waitForData(request: IncomingMessage, idleTimeout: number): Promise<boolean> {
  return new Promise((resolve) => {
    const settle = (inTime: boolean): void => {
      clearTimeout(timer);
      request.off('readable', wake).off('close', wake);
      resolve(inTime);
    };
    const wake = (): void => settle(true);
    const timer = setTimeout(settle, timerDelay(idleTimeout), false);
    request.on('readable', wake).on('close', wake);
  });
}
