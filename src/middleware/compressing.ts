import type { IncomingHttpHeaders } from 'node:http';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { lazy } from '../core/lazy.ts';
import type { BodyEncoder, ResponseHead } from '../output/reply.ts';

const negotiator = lazy<typeof import('negotiator')>('negotiator');

/** Other types, such as images, video and archives, are compressed already. */
const COMPRESSIBLE = /^(text\/|font\/[ot]tf)|[/+.-](json|ndjson|jsonl|xml|yaml|javascript|wasm)\s*(;|$)/i;
/** Up to this many bytes, compressing takes less than handing the work to another thread would. */
const SMALL = 16 * 1024;

// Brotli's own default quality is for files that are compressed once, and is many times slower.
const BROTLI = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4, [zlib.constants.BROTLI_PARAM_LGWIN]: 19 } };

const CODINGS = {
  br: {
    now: (bytes: Uint8Array) => zlib.brotliCompressSync(bytes, BROTLI),
    later: (bytes: Uint8Array) => promisify(zlib.brotliCompress)(bytes, BROTLI),
    stream: () => zlib.createBrotliCompress({ ...BROTLI, flush: zlib.constants.BROTLI_OPERATION_FLUSH }),
  },
  gzip: {
    now: (bytes: Uint8Array) => zlib.gzipSync(bytes),
    later: (bytes: Uint8Array) => promisify(zlib.gzip)(bytes),
    stream: () => zlib.createGzip({ flush: zlib.constants.Z_SYNC_FLUSH }),
  },
};

type Coding = keyof typeof CODINGS;

const OFFERED = ['br', 'gzip', 'identity'];

/** negotiator's published types lack the option that orders encodings of equal quality. */
interface Preferring {
  encoding(offered: string[], options: { preferred: string[] }): string | undefined;
}

/** Returns the encoder for a response that is worth compressing, and changes its headers to match. */
export function chooseCompressor(
  request: IncomingHttpHeaders,
  { status, headers }: ResponseHead,
  threshold: number,
): BodyEncoder | undefined {
  if (headers['content-encoding'] || /\bno-transform\b/i.test(String(headers['cache-control']))) return undefined;
  const { etag } = headers;
  // A 304 has no type, and must repeat the headers of the response that the client has.
  if (status === 304 && etag && request['if-none-match']?.includes(`W/${etag}`)) headers.etag = `W/${etag}`;
  if (status !== 304 && !COMPRESSIBLE.test(String(headers['content-type']))) return undefined;
  const varies = [headers.vary ?? []].flat();
  if (!/\*|accept-encoding/i.test(varies.join())) headers.vary = [...varies, 'Accept-Encoding'].join(', ');
  if (status === 304 || status === 206 || Number(headers['content-length']) < Math.max(threshold, 1)) return undefined;

  const coding = acceptedCoding(request['accept-encoding']);
  if (!coding) return undefined;
  headers['content-encoding'] = coding;
  // A strong ETag and byte ranges refer to the exact bytes, which compression changes.
  if (typeof etag === 'string' && etag[0] === '"') headers.etag = `W/${etag}`;
  delete headers['accept-ranges'];
  return encoderFor(coding);
}

function acceptedCoding(header: IncomingHttpHeaders['accept-encoding']): Coding | undefined {
  if (!header) return undefined;
  const accepted = new (negotiator())({ headers: { 'accept-encoding': header } }) as unknown as Preferring;
  const best = accepted.encoding(OFFERED, { preferred: OFFERED });
  return best === 'br' || best === 'gzip' ? best : undefined;
}

/** Each piece of a stream is flushed, so that the client can read it as soon as it comes. */
function encoderFor(coding: Coding): BodyEncoder {
  const { now, later, stream } = CODINGS[coding];
  const output: Buffer[] = [];
  let compressor: zlib.Gzip | undefined;
  return (chunk, isLast) => {
    if (isLast && !compressor) return chunk.length <= SMALL ? now(chunk) : later(chunk);
    compressor ??= stream().on('data', (bytes) => output.push(bytes));
    const open = compressor;
    return new Promise((resolve, reject) => {
      const done = (): void => {
        open.off('error', reject);
        resolve(Buffer.concat(output.splice(0)));
      };
      open.once('error', reject);
      if (isLast) open.end(chunk).once('end', done);
      else open.write(chunk, done);
    });
  };
}
