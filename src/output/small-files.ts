import { readFileSync, type Stats, statSync } from 'node:fs';

export interface LocatedFile {
  /** With links resolved. */
  path: string;
  /** Before links were resolved. */
  asked: string;
  name: string;
  stats: Stats;
  /** Set where the path named the file's folder. */
  isIndex?: boolean;
  /** Set for a small file that is kept in memory. */
  bytes?: Uint8Array;
  headers?: { type: string; modified: string; etag: string } | undefined;
}

const MAX_FILE_SIZE = 64 * 1024;
const MAX_FILES = 256;
/** File timestamps can be this coarse, so a more recently changed file could change again undetected. */
const MIN_AGE = 2000;

/** A cache of recently sent small files. Each entry is checked against the disk on every request. */
export class SmallFiles {
  readonly #files = new Map<string, LocatedFile>();

  get(key: string): LocatedFile | undefined {
    const file = this.#files.get(key);
    if (!file || isUnchanged(file)) return file;
    this.#files.delete(key);
    return undefined;
  }

  keep(key: string, file: LocatedFile): void {
    const { size, mtimeMs, ctimeMs } = file.stats;
    if (size > MAX_FILE_SIZE || Math.max(mtimeMs, ctimeMs) > Date.now() - MIN_AGE) return;
    try {
      const bytes = readFileSync(file.path);
      if (bytes.length !== size || !isUnchanged(file)) return;
      file.bytes = bytes;
    } catch {
      // Sending the file will hit the same error and report it.
      return;
    }
    if (this.#files.size >= MAX_FILES) this.#files.delete(this.#files.keys().next().value as string);
    this.#files.set(key, file);
  }
}

function isUnchanged({ asked, stats: then }: LocatedFile): boolean {
  try {
    const now = statSync(asked);
    return (
      now.ino === then.ino &&
      now.dev === then.dev &&
      now.size === then.size &&
      now.ctimeMs === then.ctimeMs &&
      now.mtimeMs === then.mtimeMs
    );
  } catch {
    return false;
  }
}
