import type { Readable } from 'node:stream';
import { ignore } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { charsetOf, essenceOf } from '../input/text/media-type.ts';
import { decodeText, type ReadOptions } from '../input/text/text.ts';

const busboy = lazy<typeof import('@fastify/busboy')>('@fastify/busboy');
const disposition = lazy<typeof import('content-disposition')>('content-disposition');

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
  const splitter = new (busboy().Dicer)({ boundary });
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
  // The splitter drops such a part without a word.
  if (headless > 0) throw badMultipart('a part ends before its headers do');
}

export function partFacts(headers: PartHeaders, options: ReadOptions): PartFacts {
  const header = decodeText(Buffer.from(headers['content-disposition']?.[0] ?? '', 'latin1'), options);
  // Browsers write a quote in a name as %22 and leave backslashes alone; many libraries write it as \".
  const multipart = !/\\"(?!;|$)/.test(header);
  const { name, filename } = disposition().parse(header, { multipart }).parameters;
  if (name === undefined) throw badMultipart('a part has no name in its Content-Disposition');
  if (/base64|quoted-printable/i.test(headers['content-transfer-encoding']?.[0] ?? '')) {
    throw fault('UNSUPPORTED_ENCODING', 'A part has a Content-Transfer-Encoding. Send its bytes as they are.');
  }
  const type = headers['content-type']?.[0];
  return { name, filename: filename && lastName(filename), type: essenceOf(type), charset: charsetOf(type) };
}

/** Either kind of slash separates folders, as the sender's system is not known. */
function lastName(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  return name === '.' || name === '..' ? '' : name;
}

function badMultipart(cause: string): Error {
  return fault('BAD_FORM', `The multipart body cannot be read: ${cause}.`);
}
