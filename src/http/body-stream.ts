import type { IncomingMessage } from 'node:http';
import { pipeline, type Transform } from 'node:stream';
import { ignore } from '../core/callable.ts';
import { timerDelay } from '../core/deadline.ts';
import { Fault, fault, messageOf } from '../core/errors.ts';
import { callerLeft, tooSlow } from './refusals.ts';

type Chunks = AsyncGenerator<Buffer, void>;

/** A refused body is read on and dropped, so that a client which is still sending gets to read the answer. */
const DISCARD = { bytes: 128 * 1024 * 1024, time: 5000 };

/** A request's body as it arrives, inflated. Leaving it early does not close the socket, on which the answer is due. */
export function bodyChunks(request: IncomingMessage, idleTimeout: number): Chunks {
  const codings = request.headers['content-encoding']?.toLowerCase().match(/[^\s,]+/g) ?? [];
  const applied = codings.filter((coding) => coding !== 'identity');
  if (applied.length > 2) throw unsupported(applied.join(', '));
  return applied.reduceRight(inflate, arriving(request, idleTimeout));
}

export async function* limited(
  chunks: AsyncIterable<Buffer>,
  limit: number,
  refusal: (limit: number) => Error,
): Chunks {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit) throw refusal(limit);
    yield chunk;
  }
}

/** Drops the rest of a body, within bounds, and tells whether it came to its end. */
export async function discardBody(request: IncomingMessage): Promise<boolean> {
  const deadline = Date.now() + DISCARD.time;
  try {
    for await (const _ of limited(arriving(request, DISCARD.time), DISCARD.bytes, tooSlow)) {
      if (Date.now() > deadline) return false;
    }
    return true;
  } catch {
    return false;
  }
}

async function* arriving(request: IncomingMessage, idleTimeout: number): Chunks {
  for (;;) {
    const chunk = request.read();
    if (chunk) yield chunk;
    else if (request.complete) return;
    else if (request.destroyed || request.socket.destroyed) throw callerLeft();
    else if (!(await stirs(request, idleTimeout))) throw tooSlow(idleTimeout);
  }
}

/** Waits for more of the request, or its end, and gives false if the time runs out first. */
function stirs(request: IncomingMessage, idleTimeout: number): Promise<boolean> {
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

async function* inflate(chunks: Chunks, coding: string): Chunks {
  const first = await chunks.next();
  if (first.done) return;
  const inflater = inflaterFor(coding, first.value);
  const whole = async function* (): Chunks {
    yield first.value;
    yield* chunks;
  };
  pipeline(whole, inflater, ignore);
  try {
    yield* inflater;
  } catch (error) {
    throw error instanceof Fault
      ? error
      : fault('BAD_ENCODING', `The body is not valid ${coding}: ${messageOf(error)}`);
  }
}

function inflaterFor(coding: string, start: Buffer): Transform {
  const zlib = process.getBuiltinModule('node:zlib');
  if (coding === 'gzip' || coding === 'x-gzip') return zlib.createGunzip();
  if (coding === 'br') return zlib.createBrotliDecompress();
  if (coding !== 'deflate') throw unsupported(coding);
  // Some clients leave out the zlib header, whose first byte always ends in 8.
  return (start[0] & 0x0f) === 8 ? zlib.createInflate() : zlib.createInflateRaw();
}

function unsupported(coding: string): Error {
  const accepted = 'gzip, deflate, br';
  return fault('UNSUPPORTED_ENCODING', `A body encoded as ${coding.slice(0, 40)} cannot be read; use ${accepted}`, {
    headers: { 'accept-encoding': accepted },
  });
}
