import type { Readable } from 'node:stream';
import { ignore } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { baseMediaType, charsetParameter } from '../input/text/media-type.ts';
import { decodeText, type ReadOptions } from '../input/text/text.ts';

const busboy = lazy<typeof import('@fastify/busboy')>('@fastify/busboy');
const disposition = lazy<typeof import('content-disposition')>('content-disposition');

/** The splitter throws at a longer one. */
const BOUNDARY_LIMIT = 252;
/** Well below the 80 KiB at which the splitter silently truncates a part's headers. */
const HEADERS_LIMIT = 16 * 1024;

export type PartHeaders = Record<string, string[] | undefined>;

export interface PartFacts {
  name: string;
  /** Without its folders. Undefined for a text field. */
  filename: string | undefined;
  type: string;
  charset: string | undefined;
}

/**
 * Hands each part to `take`, which must read it to its end. Only Busboy's splitter is used: Busboy itself hides a
 * part's charset, puts U+FFFD in a name that is not UTF-8, and drops a part that it does not understand.
 */
export async function splitParts(
  chunks: AsyncIterable<Buffer>,
  contentType: string,
  take: (content: Readable, headers: PartHeaders) => void,
): Promise<void> {
  const { boundary } = disposition().parse(contentType).parameters;
  if (!boundary) throw badMultipart('its Content-Type has no boundary. Let the client set that header itself');
  if (Buffer.byteLength(boundary) > BOUNDARY_LIMIT) throw badMultipart(`its boundary is over ${BOUNDARY_LIMIT} bytes`);
  const splitter = new (busboy().Dicer)({ boundary, maxHeaderPairs: Infinity });
  let whole = false;
  let headless = 0;
  let resume = ignore;
  const ended = new Promise<void>((resolve, reject) => {
    splitter.on('error', () => reject(badMultipart('it ends before its closing boundary')));
    splitter.on('finish', () => {
      whole = true;
      // A write that is waiting when the last part ends is never called back.
      resume();
      resolve();
    });
  });
  splitter.on('part', (content) => {
    headless++;
    content.on('error', ignore);
    content.on('header', (headers) => {
      headless--;
      take(content, headers as PartHeaders);
    });
  });
  for await (const chunk of chunks) {
    if (whole) continue;
    await new Promise<void>((resolve) => {
      resume = resolve;
      splitter.write(chunk, () => resolve());
    });
  }
  splitter.end();
  await ended;
  // The splitter silently drops such a part.
  if (headless > 0) throw badMultipart('a part ends before its headers do');
}

export function partFacts(headers: PartHeaders, options: ReadOptions): PartFacts {
  if (headersSize(headers) > HEADERS_LIMIT) throw badMultipart(`a part's headers are over ${HEADERS_LIMIT} bytes`);
  const header = decodeText(Buffer.from(headers['content-disposition']?.[0] ?? '', 'latin1'), options);
  // Browsers write a quote in a name as %22 and leave backslashes alone; many libraries write it as \".
  const multipart = !/\\"(?!;|$)/.test(header);
  const { parameters } = disposition().parse(header, { multipart });
  // The parser decodes `filename*` only where it has no quotes.
  const { name, filename = disposition().decodeExtended(parameters['filename*'] ?? '') } = parameters;
  if (name === undefined) throw badMultipart('a part has no name in its Content-Disposition');
  // The parser leaves out what it cannot read, which would turn a file into a text field.
  if (
    filename === undefined &&
    /;\s*filename\*?\s*=/i.test(header.replace(multipart ? /"[^"]*"/g : /"(\\.|[^"\\])*"/g, ''))
  ) {
    throw badMultipart("a part's filename has no closing quote, or is not encoded as it says");
  }
  if (/base64|quoted-printable/i.test(headers['content-transfer-encoding']?.[0] ?? '')) {
    throw fault('UNSUPPORTED_ENCODING', 'A part has a Content-Transfer-Encoding. Send its bytes as they are.');
  }
  const type = headers['content-type']?.[0];
  return { name, filename: filename && lastName(filename), type: baseMediaType(type), charset: charsetParameter(type) };
}

function headersSize(headers: PartHeaders): number {
  let size = 0;
  for (const name in headers) for (const value of headers[name] ?? []) size += `${name}: ${value}\r\n`.length;
  return size;
}

/** Either kind of slash separates folders, as the sender's system is not known. */
function lastName(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  return name === '.' || name === '..' ? '' : name;
}

function badMultipart(cause: string): Error {
  return fault('BAD_FORM', `The multipart body cannot be read: ${cause}.`);
}
