import { lstatSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';

const user = process.getuid?.();
let folder: string | undefined;
let pruned = false;

/** An entry that was neither read nor written for this long is removed: a week. */
const MAX_AGE = 604_800_000;

/** The cache is in the temp folder. node:os is loaded only on Windows, to keep startup fast. */
function cacheFolder(): string {
  folder ??=
    user === undefined
      ? `${process.getBuiltinModule('node:os').tmpdir()}/amphi-cache`
      : `${process.env.TMPDIR || '/tmp'}/amphi-cache-${user}`;
  return folder;
}

/**
 * Entries are run as code, so their folder must be closed to other users. On Windows the temp folder already is.
 * It is checked at each use: a cleaner may remove it under a running server, and anyone can then make a new one.
 */
function isPrivate(): boolean {
  const stats = lstatSync(cacheFolder());
  return stats.isDirectory() && (user === undefined || (stats.uid === user && (stats.mode & 0o077) === 0));
}

export function hashOf(text: string): number {
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = (Math.imul(hash, 31) + text.charCodeAt(index)) >>> 0;
  return hash;
}

/** One entry per key, so that edits do not accumulate. A hash collision only causes a cache miss. */
const entryPath = (key: string): string => `${cacheFolder()}/${hashOf(key)}`;

export const withHead = (head: string, ...parts: Buffer[]): Buffer =>
  Buffer.concat([Buffer.from(`${head}\0`), ...parts]);

/** Undoes `withHead`. Buffer's own `indexOf`, or a `toString` of a range, is code that Node would have to compile. */
export function splitHead(bytes: Buffer): [head: string, rest: Buffer] {
  const end = Uint8Array.prototype.indexOf.call(bytes, 0);
  return [bytes.subarray(0, end).toString(), bytes.subarray(end + 1)];
}

/**
 * The data last written for `key`, if it was made from the same `origin`. An entry stores its source to detect edits,
 * and two copies of the output to detect corruption. Comparing them is faster than loading node:crypto to hash them.
 */
export function readEntry(key: string, origin: string): Buffer | undefined {
  try {
    if (!isPrivate()) return undefined;
    const [head, both] = splitHead(readFileSync(entryPath(key)));
    const data = both.subarray(0, both.length >>> 1);
    return head === origin && data.length > 0 && data.equals(both.subarray(data.length)) ? data : undefined;
  } catch {
    return undefined;
  }
}

/** Writes atomically, by renaming, so that a concurrent process never reads a partial entry. */
export function writeEntry(key: string, origin: string, data: Buffer): void {
  const draft = `${entryPath(key)}.${process.pid}`;
  try {
    mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
    if (!isPrivate()) return;
    try {
      writeFileSync(draft, withHead(origin, data, data), { mode: 0o600 });
      renameSync(draft, entryPath(key));
    } finally {
      rmSync(draft, { force: true });
    }
    if (!pruned) prune();
  } catch {
    // If the cache is not writable, every start translates again, which is slower but still correct.
  }
}

/** Only a process that writes prunes, and only once, so a warm start does not pay for it. */
function prune(): void {
  pruned = true;
  for (const name of readdirSync(cacheFolder())) {
    const file = `${cacheFolder()}/${name}`;
    const stats = lstatSync(file, { throwIfNoEntry: false });
    if (stats?.isFile() && Date.now() - Math.max(stats.atimeMs, stats.mtimeMs) > MAX_AGE) rmSync(file, { force: true });
  }
}
