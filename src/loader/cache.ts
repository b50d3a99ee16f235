import { lstatSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** A source file as JavaScript that Node can run. */
export interface Translation {
  /** Null for CommonJS, which Node loads by itself. */
  code: string | null;
  /** What has to run first, in the order written: the paths of relative imports, the names of others. */
  imports: { name: string; relative: boolean }[];
}

/** Raise this whenever translate.ts would give another result for the same source. */
const FORMAT = 1;

const user = process.getuid?.();
let folder: string | undefined;
let trusted = false;

export function cacheFolder(): string {
  folder ??= path.join(process.getBuiltinModule('node:os').tmpdir(), `amphi-cache-${user ?? 'user'}`);
  return folder;
}

/** Entries are run as code, so their folder must be closed to other users. On Windows the temp folder already is. */
export function cacheIsPrivate(): boolean {
  if (trusted) return true;
  const stats = lstatSync(cacheFolder(), { throwIfNoEntry: false });
  trusted = !!stats?.isDirectory() && (user === undefined || (stats.uid === user && (stats.mode & 0o077) === 0));
  return trusted;
}

/** One entry a file, so edits do not pile up. Two files that share a name only cost each other a miss. */
export function entryPath(file: string): string {
  let hash = 0;
  for (let index = 0; index < file.length; index++) hash = (Math.imul(hash, 31) + file.charCodeAt(index)) >>> 0;
  return `${cacheFolder()}${path.sep}${hash}`;
}

/**
 * Holding the source shows an edit, and holding the translation twice shows damage. Comparing both is quicker than
 * loading node:crypto to hash them.
 */
export function entryText(source: string, json: string): string {
  return `${FORMAT}\n${source}\n${json}\n${json}`;
}

export function readTranslation(file: string, source: string): Translation | undefined {
  try {
    if (!cacheIsPrivate()) return undefined;
    const text = readFileSync(entryPath(file), 'utf8');
    const json = text.slice(text.lastIndexOf('\n') + 1);
    return text === entryText(source, json) ? JSON.parse(json) : undefined;
  } catch {
    return undefined;
  }
}
