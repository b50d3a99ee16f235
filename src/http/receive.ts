import type { IncomingMessage } from 'node:http';
import { bodyChunks, limited } from './body-stream.ts';
import { bodyTooLarge } from './refusals.ts';

type Done = (error: unknown, bytes?: Buffer) => void;

/** Receives a whole body. The usual one is small and plain, and has all come, so it takes no promise. */
export function receiveBytes(request: IncomingMessage, limit: number, idleTimeout: number, done: Done): void {
  const isPlain = request.headers['content-encoding'] === undefined;
  const length = isPlain ? Number(request.headers['content-length']) : Number.NaN;
  if (length > limit) done(bodyTooLarge(limit));
  else if (length > 0 && request.complete && request.readableLength === length) done(undefined, request.read(length));
  else collect(request, limit, idleTimeout).then((bytes) => done(undefined, bytes), done);
}

async function collect(request: IncomingMessage, limit: number, idleTimeout: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of limited(bodyChunks(request, idleTimeout), limit, bodyTooLarge)) chunks.push(chunk);
  return Buffer.concat(chunks);
}
