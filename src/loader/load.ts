import { readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { lazy } from '../core/lazy.ts';
import { readEntry, writeEntry } from './cache.ts';
import type { Translation } from './translate.ts';

export type Exports = Record<string, unknown>;

/** `_compile` is how Node's own `require` runs an ES module, and it enters the module in the cache that `import` reads. */
interface Compilable extends NodeJS.Module {
  _compile(code: string, file: string, format: 'module'): void;
}

const translator = lazy<typeof import('./translate.ts')>('./translate.ts');
const failures = lazy<typeof import('./failures.ts')>('./failures.ts');
const asynchronous = lazy<typeof import('./import.ts')>('./import.ts');

/** JavaScript that names no file of the app's cannot lead to TypeScript, and needs no translation. */
const NAMES_A_FILE = /['"`]\.\.?\/|\.m?ts['"`]/;

/** Raise this whenever translate.ts would give another result for the same source. */
const TRANSLATOR_VERSION = 1;

const DYNAMIC_IMPORT = Symbol.for('amphi.import');

/** By real path: what each file exports, or why it failed. */
const loaded = new Map<string, Exports>();
const failed = new Map<string, unknown>();

/** The files being loaded, outermost first. */
const chain: string[] = [];

/** Loads a `.ts`, `.mts`, `.js`, `.mjs` or `.cjs` file, given its absolute path. A file runs, or fails, once. */
export function loadFile(given: string): Exports {
  let file: string;
  try {
    file = loaded.has(given) ? given : realpathSync(given);
  } catch (error) {
    throw failures().unreadable(given, error, chain.at(-1));
  }
  const known = loaded.get(file);
  if (known) return known;
  if (failed.has(file)) throw failed.get(file);
  if (chain.includes(file)) throw failures().cycle([...chain.slice(chain.indexOf(file)), file]);

  chain.push(file);
  try {
    const exports = loadWithRemedies(file);
    loaded.set(file, exports);
    return exports;
  } catch (error) {
    const failure = failures().explain(file, error);
    if (failures().isFinal(failure)) failed.set(file, failure);
    throw failure;
  } finally {
    chain.pop();
  }
}

function loadWithRemedies(file: string, importsFirst = true): Exports {
  try {
    return translateAndRun(file, importsFirst);
  } catch (error) {
    // No file of a cycle can run first. Node links one by itself, if it can read all the others in it.
    if (importsFirst && failures().cycleStart(error) === file) return loadWithRemedies(file, false);

    // Node met TypeScript that had not run first: through `#name`, a linked package, or a cycle.
    const refused = failures().refusedFile(error);
    if (!refused || loaded.has(refused)) throw error;
    loadFile(refused);
    return loadWithRemedies(file, importsFirst);
  }
}

function translateAndRun(file: string, importsFirst: boolean): Exports {
  const source = readFileSync(file, 'utf8');
  if (file.endsWith('.cjs') || !(file.endsWith('ts') || NAMES_A_FILE.test(source))) return leaveToNode(file);

  const { code, imports } = translationOf(file, source);
  if (code === null) return leaveToNode(file);

  // Node takes an import from its cache, whatever the extension, once that file has run.
  for (const [index, { name, relative }] of importsFirst ? imports.entries() : []) {
    if (relative) loadFile(path.resolve(file, '..', name));
    else runPackage(name, `${file}.import-${index}`);
  }
  (globalThis as Record<symbol, unknown>)[DYNAMIC_IMPORT] ??= dynamicImport;
  return run(code, file);
}

function translationOf(file: string, source: string): Translation {
  const origin = `${TRANSLATOR_VERSION} ${file}\n${source}`;
  const entry = readEntry(file, origin);
  if (entry) return JSON.parse(entry.toString());
  const translation = translator().translate(file, source);
  writeEntry(file, origin, Buffer.from(JSON.stringify(translation)));
  return translation;
}

/** `require` would pick a dual package's other copy. A failure here comes up again, in its place, with the importer. */
function runPackage(name: string, importer: string): void {
  try {
    run(`import ${JSON.stringify(name)}`, importer);
  } catch {}
}

function run(code: string, file: string): Exports {
  const module = new (process.getBuiltinModule('node:module').Module)(file) as Compilable;
  module._compile(code, file, 'module');
  return module.exports;
}

function leaveToNode(file: string): Exports {
  const exports = process.getBuiltinModule('node:module').createRequire(file)(file);
  return exports?.__esModule || exports?.[Symbol.toStringTag] === 'Module' ? exports : { ...exports, default: exports };
}

function dynamicImport(meta: ImportMeta, nodeImport: (...given: unknown[]) => Promise<unknown>) {
  return (specifier: unknown, options: unknown) =>
    asynchronous()
      .prepareImport(meta, specifier, importFile)
      .then(() => nodeImport(specifier, options));
}

/** As `loadFile`, for callers that can wait: the file and its imports may use top-level await. */
export async function importFile(file: string): Promise<Exports> {
  for (;;) {
    try {
      return loadFile(file);
    } catch (error) {
      const waiting = failures().waitingFile(error);
      if (!waiting || loaded.has(waiting)) throw error;
      loaded.set(waiting, await asynchronous().finish(waiting));
    }
  }
}
