import zlib from 'node:zlib';
import { ignore } from '../core/callable.ts';

/** Enough bytes to recognise a compressed stream with near certainty. */
const SAMPLE = 1024;

/** Checks whether a body is really compressed as its headers say, and returns a stream of the whole body. */
export async function inspectBody(
  original: ReadableStream<Uint8Array>,
  coding: string,
  signal: AbortSignal,
): Promise<{ body: ReadableStream<Uint8Array>; isCompressed: boolean }> {
  const reader = original.getReader();
  const cancel = (): void => void reader.cancel().catch(ignore);
  signal.addEventListener('abort', cancel);
  const first = await reader.read().finally(() => signal.removeEventListener('abort', cancel));
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => (first.done ? controller.close() : controller.enqueue(first.value)),
    async pull(controller) {
      const { done, value } = await reader.read();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: (reason) => reader.cancel(reason),
  });
  const outermost = coding.toLowerCase().replace(/^.*,/, '').trim();
  return { body, isCompressed: !first.done && beginsAs(outermost, Buffer.from(first.value.subarray(0, SAMPLE))) };
}

function beginsAs(coding: string, start: Buffer): boolean {
  const beginsWith = (...magic: number[]): boolean =>
    magic.every((byte, at) => at >= start.length || start[at] === byte);
  if (coding === 'gzip' || coding === 'x-gzip') return beginsWith(0x1f, 0x8b);
  if (coding === 'zstd') return beginsWith(0x28, 0xb5, 0x2f, 0xfd);
  if (coding === 'deflate') return start.length < 2 || ((start[0] & 0x0f) === 8 && start.readUInt16BE() % 31 === 0);
  return coding !== 'br' || isBrotli(start);
}

/** Brotli has no magic number. Rule out plain text first, then try to decompress. */
function isBrotli(start: Buffer): boolean {
  if (start.length >= 8 && !/[^\t\n\r -~\xa0-\ufffc]/.test(new TextDecoder().decode(start, { stream: true })))
    return false;
  try {
    zlib.brotliDecompressSync(start, {
      finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH,
      maxOutputLength: SAMPLE * SAMPLE,
    });
    return true;
  } catch (error) {
    return (error as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE';
  }
}
