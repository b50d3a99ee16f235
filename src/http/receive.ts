import type { IncomingMessage } from 'node:http';
import { timerDelay } from '../core/deadline.ts';
import { bodyChunks, limited } from './body-stream.ts';
import { bodyTooLarge, callerLeft, tooSlow } from './refusals.ts';

type Done = (error: unknown, bytes?: Buffer) => void;

/** Receives a whole body. The usual one, of a declared length and not compressed, takes no promise. */
export function receiveBytes(request: IncomingMessage, limit: number, idleTimeout: number, done: Done): void {
  const { headers } = request;
  const length = Number(headers['content-length']);
  if (headers['content-encoding'] !== undefined || Number.isNaN(length) || request.readableEnded) {
    collect(request, limit, idleTimeout).then((bytes) => done(undefined, bytes), done);
  } else if (length > limit) done(bodyTooLarge(limit));
  else receiveDeclared(request, idleTimeout, done);
}

async function collect(request: IncomingMessage, limit: number, idleTimeout: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of limited(bodyChunks(request, idleTimeout), limit, bodyTooLarge)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

function receiveDeclared(request: IncomingMessage, idleTimeout: number, done: Done): void {
  const chunks: Buffer[] = [];
  let settled = false;
  const settle: Done = (error, bytes) => {
    if (settled) return;
    settled = true;
    clearTimeout(timer);
    done(error, bytes);
  };
  const timer = setTimeout(() => settle(tooSlow(idleTimeout)), timerDelay(idleTimeout));
  request.on('data', (chunk: Buffer) => {
    if (settled) return;
    chunks.push(chunk);
    timer.refresh();
  });
  request.on('end', () => settle(undefined, chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)));
  request.on('error', () => settle(callerLeft()));
}
