import { pipeline, type Transform } from 'node:stream';
import { ignore } from '../core/callable.ts';
import { Fault, fault, messageOf } from '../core/errors.ts';
import type { Transport } from './transport.ts';

type Chunks = AsyncGenerator<Buffer, void>;

/** A request's body as it arrives, decompressed. */
export function bodyChunks(request: Transport, idleTimeout: number): Chunks {
  const codings =
    request
      .header('content-encoding')
      ?.toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  const applied = codings.filter((coding) => coding !== 'identity');
  if (applied.length > 2) throw unsupportedEncoding(applied.join(', '));
  return applied.reduceRight(inflate, request.chunks(idleTimeout));
}

export async function* limited(
  chunks: AsyncIterable<Buffer>,
  limit: number,
  tooLarge: (limit: number) => Error,
): Chunks {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit) throw tooLarge(limit);
    yield chunk;
  }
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
  if (coding !== 'deflate') throw unsupportedEncoding(coding);
  // Some clients leave out the zlib header, whose first byte always ends in 8.
  return (start[0] & 0x0f) === 8 ? zlib.createInflate() : zlib.createInflateRaw();
}

function unsupportedEncoding(coding: string): Error {
  const accepted = 'gzip, deflate, br';
  return fault('UNSUPPORTED_ENCODING', `A body encoded as ${coding.slice(0, 40)} cannot be read; use ${accepted}`, {
    headers: { 'accept-encoding': accepted },
  });
}
