import { createReadStream, realpathSync, statSync } from 'node:fs';
import type { IncomingHttpHeaders } from 'node:http';
import path from 'node:path';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { failsPrecondition, isFresh, rangeStillHolds } from './conditions.ts';
import { BYTES } from './payload.ts';
import type { Reply } from './reply.ts';
import { type LocatedFile, SmallFiles } from './small-files.ts';

const mimeTypes = lazy<typeof import('mime-types')>('mime-types');
const parseRange = lazy<typeof import('range-parser')>('range-parser');
const disposition = lazy<typeof import('content-disposition')>('content-disposition');

/** Both ends are included. */
interface Range {
  start: number;
  end: number;
}

export type { LocatedFile };

const smallFiles = new SmallFiles();

/** The file that a decoded path names under `root`, or a folder's index.html. The path may name no dotfile, and no link may lead out of `root`. */
export function locateFile(root: string, wanted: string): LocatedFile | undefined {
  const key = `${root}\0${wanted}`;
  const kept = smallFiles.get(key);
  if (kept) return kept;
  const file = findOnDisk(root, wanted);
  if (file) smallFiles.keep(key, file);
  return file;
}

function findOnDisk(root: string, wanted: string): LocatedFile | undefined {
  const inside = wanted.startsWith(root + path.sep) ? wanted.slice(root.length) : wanted;
  if (/(^|[\\/])\.(?![\\/])/.test(inside)) return undefined;
  try {
    const real = realpathSync.native(path.join(root, inside));
    const below = path.relative(realpathSync.native(root), real);
    if (path.isAbsolute(below) || below.split(path.sep)[0] === '..') return undefined;
    const stats = statSync(real);
    if (stats.isDirectory()) {
      const index = findOnDisk(root, `${inside}/index.html`);
      return index && { ...index, isIndex: true };
    }
    return stats.isFile()
      ? { path: real, asked: path.join(root, inside), name: path.basename(inside), stats }
      : undefined;
  } catch (error) {
    if (/^(ENOENT|ENOTDIR|ENAMETOOLONG|ELOOP|ERR_INVALID_ARG_VALUE)$/.test((error as { code: string }).code))
      return undefined;
    throw error;
  }
}

/**
 * Sets a file as the response, with its type and cache validators. For GET it applies conditional and range headers
 * (RFC 9110, 13 and 14).
 */
export function replyWithFile(reply: Reply, file: LocatedFile, method: string, request: IncomingHttpHeaders): void {
  const { size, mtimeMs } = file.stats;
  reply.tidyHeaders();
  const { headers } = reply;
  // Computed once for a cached file.
  file.headers ??= {
    type: mimeTypes().contentType(path.extname(file.name)) || BYTES,
    modified: new Date(Math.min(mtimeMs, Date.now())).toUTCString(),
    etag: `"${size.toString(16)}-${Math.floor(mtimeMs * 1000).toString(16)}"`,
  };
  headers['content-type'] ??= file.headers.type;
  headers['last-modified'] ??= file.headers.modified;
  headers.etag ??= file.headers.etag;
  headers['cache-control'] ??= 'no-cache';
  headers['accept-ranges'] = 'bytes';

  let range = { start: 0, end: size - 1 };
  if (reply.status < 300 && (method === 'GET' || method === 'HEAD')) {
    if (failsPrecondition(request, headers)) throw fault('PRECONDITION_FAILED', 'The file has changed');
    if (isFresh(request, headers)) {
      reply.status = 304;
      return;
    }
    const takesRange = method === 'GET' && size > 0 && rangeStillHolds(request, headers);
    const part = takesRange && wantedRange(request.range, size);
    if (part) {
      range = part;
      reply.status = 206;
      headers['content-range'] = `bytes ${part.start}-${part.end}/${size}`;
    }
  }
  headers['content-length'] = String(range.end - range.start + 1);
  reply.body =
    size === 0 ? new Uint8Array() : (file.bytes?.subarray(range.start, range.end + 1) ?? readRange(file.path, range));
}

async function* readRange(file: string, range: Range): AsyncGenerator<Uint8Array> {
  const stream = createReadStream(file, range);
  yield* stream;
  // Ending short of Content-Length would leave the client waiting for the rest.
  if (stream.bytesRead <= range.end - range.start) throw fault('INTERNAL', `${file} shrank while it was being sent`);
}

/** Parses a single byte range. For several ranges or an invalid header the whole file is sent, as the RFC allows. */
function wantedRange(header: string | undefined, size: number): Range | undefined {
  if (!header || !/^bytes=\s*(\d+-\d*|-\d+)(\s*,\s*(\d+-\d*|-\d+))*$/i.test(header)) return undefined;
  // range-parser rejects a suffix longer than the file, which by the RFC means the whole file.
  const bounded = header.replace(/(?<!\d)-(\d+)/g, (_, length) => `-${Math.min(Number(length), size)}`);
  const ranges = parseRange()(size, bounded, { combine: true });
  if (typeof ranges !== 'number') return ranges.length === 1 ? ranges[0] : undefined;
  const headers = { 'content-range': `bytes */${size}` };
  throw fault('RANGE_NOT_SATISFIABLE', `The range lies outside the file's ${size} bytes`, { headers });
}

export function attachment(name: string): string {
  const base = (name.split(/[\\/]/).at(-1) as string).toWellFormed();
  const fallback = base
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]|[%\\/]/gu, '_');
  return disposition().create(base, { fallback });
}
