import { bodyChunks, limited } from './body-stream.ts';
import { bodyTooLarge } from './request-errors.ts';
import type { Transport } from './transport.ts';

type Done = (error: unknown, bytes?: Buffer) => void;

/** Reads a whole body. A small, uncompressed body that has already arrived is read without a promise. */
export function receiveBytes(request: Transport, limit: number, idleTimeout: number, done: Done): void {
  const isPlain = request.header('content-encoding') === undefined;
  const length = isPlain ? Number(request.header('content-length')) : Number.NaN;
  const bytes = length > 0 && length <= limit ? request.takeBody(length) : undefined;
  if (length > limit) done(bodyTooLarge(limit));
  else if (bytes) done(undefined, bytes);
  else collect(request, limit, idleTimeout).then((whole) => done(undefined, whole), done);
}

async function collect(request: Transport, limit: number, idleTimeout: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of limited(bodyChunks(request, idleTimeout), limit, bodyTooLarge)) chunks.push(chunk);
  return Buffer.concat(chunks);
}
