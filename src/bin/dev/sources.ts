import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Inputs } from '../../loader/inputs.ts';
import { isInstalled, resolveImport } from '../../loader/resolve.ts';

/** The app's source folders. Every file among the views is watched; elsewhere only code and settings are. */
export interface Folders {
  code: string[];
  views: string[];
  /** Served as it is, so nothing in it is a source. */
  public: string;
}

interface Snapshot {
  /** Unset while the file is so new that another edit could leave its size and times as they are. */
  stamp: string | undefined;
  isFolder: boolean;
  text: string;
  /** What a folder holds, or what a file imports. */
  leadsTo: string[];
}

const CODE = /\.[cm]?[jt]s$/;
const SETTINGS = /^(\.env(\.\w+)?|package(-lock)?\.json|tsconfig(\..+)?\.json)$/;
const IMPORT = /\b(?:from|import|require)[\s(]*['"`]([^'"`\n]+)['"`]/g;

/** The coarsest file times in use, FAT's, have steps of this many milliseconds. */
const TIME_STEP = 2000;

/** Detects source changes by scanning on demand. A file watcher could report a change only after the next request. */
export class Sources {
  #folders: Folders;
  #snapshots = new Map<string, Snapshot>();
  #texts: Map<string, string>;

  constructor(folders: Folders) {
    this.#folders = folders;
    this.#texts = this.#scan();
  }

  /** A file that was edited, added or removed since the last look. */
  changed(): string | undefined {
    const before = this.#texts;
    const now = this.#scan();
    const changed = [...now.keys(), ...before.keys()].find((file) => now.get(file) !== before.get(file));
    // After a change, such as to tsconfig.json, the imports of any file may lead elsewhere.
    if (changed) this.#snapshots.clear();
    this.#texts = changed ? this.#scan() : now;
    return changed;
  }

  /**
   * Switches to the folders that the running app reports. Files that enter or leave the watched set do not count as
   * changes.
   */
  follow(folders: Folders): void {
    if (isDeepStrictEqual(folders, this.#folders)) return;
    const before = this.#scan();
    this.#folders = folders;
    const now = this.#scan();
    for (const file of before.keys()) if (!now.has(file)) this.#texts.delete(file);
    for (const [file, text] of now) if (!before.has(file)) this.#texts.set(file, text);
  }

  #scan(): Map<string, string> {
    const snapshots = new Map<string, Snapshot>();
    const texts = new Map<string, string>();
    const visit = (file: string, isView: boolean): void => {
      const snapshot = snapshots.has(file) ? undefined : takeSnapshot(file, this.#snapshots.get(file), isView);
      if (!snapshot) return;
      snapshots.set(file, snapshot);
      if (!snapshot.isFolder) texts.set(file, snapshot.text);
      for (const next of snapshot.leadsTo) if (next !== this.#folders.public) visit(next, isView && snapshot.isFolder);
    };
    for (const folder of this.#folders.views) visit(folder, true);
    for (const folder of this.#folders.code) visit(folder, false);
    this.#snapshots = snapshots;
    return texts;
  }
}

function takeSnapshot(file: string, last: Snapshot | undefined, isView: boolean): Snapshot | undefined {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    const current = `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs} ${isView}`;
    if (last?.stamp === current) return last;
    const stamp = Date.now() - stats.ctimeMs > TIME_STEP ? current : undefined;
    if (stats.isDirectory()) return { stamp, isFolder: true, text: '', leadsTo: list(file, isView) };
    if (!stats.isFile()) return undefined;
    const text = readFileSync(file, 'utf8');
    return { stamp, isFolder: false, text, leadsTo: CODE.test(file) ? importsOf(file, text) : [] };
  } catch {
    // Gone or unreadable, it is not a source now, which counts as a change if it was one.
    return undefined;
  }
}

function list(folder: string, isView: boolean): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (SETTINGS.test(entry.name)) return [file];
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
    const wanted = isView || CODE.test(entry.name);
    if (!entry.isSymbolicLink()) return wanted || entry.isDirectory() ? [file] : [];
    // By its real path, a link to a folder above is visited only once.
    try {
      return wanted || statSync(file).isDirectory() ? [realpathSync(file)] : [];
    } catch {
      return [];
    }
  });
}

/**
 * The files and linked packages that `file` imports, the tsconfig files consulted, and the paths that were tried but do
 * not exist.
 */
function importsOf(file: string, text: string): string[] {
  const inputs: Inputs = [];
  const targets = [...text.matchAll(IMPORT)].flatMap(([, specifier]) => {
    try {
      const { file: target, linked } = resolveImport(specifier, file, inputs);
      return target ?? linked ?? [];
    } catch {
      // Loading the app will say what is wrong with tsconfig.json.
      return [];
    }
  });
  const consulted = inputs.filter(([probe, name, result]) => !isInstalled(name) && (probe === 'text' || !result));
  return [...targets, ...consulted.map(([, name]) => name)];
}
