// Reading a body that comes in chunks.
import { ignore } from '../core/callable.ts';
import { fault, HttpError, messageOf } from '../core/errors.ts';
import type { Incoming } from './send.ts';

/** The first chunk, and all of them with that one put back. */
export async function peek<Chunk>(
  chunks: AsyncIterable<Chunk>,
): Promise<{ first: Chunk | undefined; all: AsyncIterable<Chunk> }> {
  const iterator = chunks[Symbol.asyncIterator]();
  const step = await iterator.next();
  return { first: step.done ? undefined : step.value, all: resumed(step.done ? [] : [step.value], iterator) };
}

export async function* resumed<Chunk>(taken: Chunk[], rest: AsyncIterator<Chunk>): AsyncIterable<Chunk> {
  yield* taken;
  yield* { [Symbol.asyncIterator]: () => rest };
}

/** A response's body, decompressed. */
export async function* responseBytes({ headers, body }: Incoming): AsyncIterable<Uint8Array> {
  const coding = headers.get('content-encoding')?.toLowerCase() ?? 'identity';
  if (!body || coding === 'identity') return yield* body ?? [];
  const zlib = process.getBuiltinModule('node:zlib');
  const decoder = coding === 'br' ? zlib.createBrotliDecompress() : zlib.createUnzip();
  try {
    yield* process.getBuiltinModule('node:stream').pipeline(body, decoder, ignore);
  } catch (error) {
    if (error instanceof HttpError) throw error;
    throw fault('REMOTE_FAILED', `The response cannot be decompressed as ${coding}: ${messageOf(error)}`);
  }
}

export async function* textsIn(bytes: AsyncIterable<Uint8Array>): AsyncIterable<string> {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  for await (const chunk of bytes) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

/** It stops reading once it has more than `limit` characters. */
export async function joined(texts: AsyncIterable<string>, limit = Infinity): Promise<string> {
  let all = '';
  for await (const text of texts) {
    all += text;
    if (all.length > limit) break;
  }
  return all;
}

export async function* linesIn(texts: AsyncIterable<string>): AsyncIterable<string> {
  let rest = '';
  for await (const text of texts) {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    yield* lines;
  }
  if (rest) yield rest;
}
