import { readFileSync, realpathSync } from 'node:fs';
import { lazy } from '../core/lazy.ts';
import type { Exports } from '../core/module-source.ts';
import { readEntry, writeEntry } from './cache.ts';
import { areUnchanged } from './inputs.ts';
import type { Dependency, Translation } from './translate.ts';

/** `_compile` is how Node's own `require` runs an ES module, and it enters the module in the cache that `import` reads. */
interface Compilable extends NodeJS.Module {
  _compile(code: string, file: string, format: 'module'): void;
}

const translator = lazy<typeof import('./translate.ts')>('./translate.ts');
const failures = lazy<typeof import('./failures.ts')>('./failures.ts');
const asynchronous = lazy<typeof import('./import.ts')>('./import.ts');
const linked = lazy<typeof import('./linked.ts')>('./linked.ts');
const hooks = lazy<typeof import('./hooks.ts')>('./hooks.ts');

/** JavaScript that imports nothing but amphi and Node's own modules cannot lead to TypeScript, and needs no translation. */
const MAY_LEAD_TO_TYPESCRIPT = /['"`]\.\.?\/|\.m?ts['"`]|\b(?:from|import)[\s(]*['"`](?!node:|amphi['"`/])/;

/** Raise this whenever translate.ts would give another result for the same source. */
const TRANSLATOR_VERSION = 2;

const PREPARE_IMPORT = Symbol.for('amphi.prepareImport');

/** By real path: what each file exports, or why it failed. */
const loaded = new Map<string, Exports>();
const failed = new Map<string, unknown>();

/** The files being loaded, outermost first. */
const chain: string[] = [];

/** Side-effect imports that would create a cycle. They run after the current chain has loaded. */
const postponed: (() => void)[] = [];

/** Loads a `.ts`, `.mts`, `.js`, `.mjs` or `.cjs` file, given its absolute path. A file runs, or fails, once. */
export function loadFile(given: string): Exports {
  let file: string;
  try {
    file = loaded.has(given) ? given : realpathSync(given);
  } catch (error) {
    throw failures().unreadableFileError(given, error, chain.at(-1));
  }
  const known = loaded.get(file);
  if (known) return known;
  if (failed.has(file)) throw failed.get(file);
  if (chain.includes(file)) throw failures().cycle([...chain.slice(chain.indexOf(file)), file]);

  chain.push(file);
  try {
    loaded.set(file, loadWithRetries(file));
  } catch (error) {
    const failure = failures().toLoadError(file, error);
    if (failures().isFinal(failure)) failed.set(file, failure);
    throw failure;
  } finally {
    chain.pop();
  }
  if (chain.length === 0) for (const load of postponed.splice(0)) load();
  return loaded.get(file) as Exports;
}

function loadWithRetries(file: string, importsFirst = true): Exports {
  try {
    return translateAndRun(file, importsFirst);
  } catch (error) {
    // No file of a cycle can run first. Node links one by itself, if it can read all the others in it.
    if (importsFirst && failures().cycleStart(error) === file) return loadWithRetries(file, false);

    // Node met TypeScript that had not run first: through an installed package, or a cycle.
    const unsupported = failures().unsupportedFile(error);
    if (!unsupported || loaded.has(unsupported)) throw error;
    loadFile(unsupported);
    return loadWithRetries(file, importsFirst);
  }
}

function translateAndRun(file: string, importsFirst: boolean): Exports {
  // Bun and Deno read TypeScript by themselves.
  const translation = process.versions.bun || process.versions.deno ? undefined : translationOf(file);
  if (typeof translation?.code !== 'string') return leaveToRuntime(file);
  const { code, imports } = translation;
  (globalThis as Record<symbol, unknown>)[PREPARE_IMPORT] ??= prepareDynamicImport;
  if (!importsFirst) return hooks().withCode(codeInCycle, () => runModule(codeInCycle(file) as string, file));

  // Node takes an import from its cache, whatever the extension, once that file has run.
  for (let index = 0; index < imports.length; index++) runFirst(imports[index], `${file}.import-${index}`);
  return runModule(code, file);
}

function translationOf(file: string): Translation | undefined {
  if (file.endsWith('sx')) throw failures().jsxFile();
  if (file.endsWith('.cjs')) return undefined;
  const source = readFileSync(file, 'utf8');
  if (!file.endsWith('ts') && !MAY_LEAD_TO_TYPESCRIPT.test(source)) return undefined;

  const origin = `${TRANSLATOR_VERSION} ${file}\n${source}`;
  const entry = readEntry(file, origin);
  const cached: Translation | undefined = entry && JSON.parse(entry.toString());
  if (cached && (cached.inputs.length === 0 || areUnchanged(cached.inputs))) return cached;
  const translation = translator().translate(file, source);
  writeEntry(file, origin, Buffer.from(JSON.stringify(translation)));
  return translation;
}

function codeInCycle(file: string): string | null | undefined {
  const isOwn =
    /\.m?ts$/.test(file) || (/\.m?js$/.test(file) && !file.includes('node_modules')) || chain.includes(file);
  const translation = isOwn ? translationOf(file) : undefined;
  for (const [index, each] of translation?.imports.entries() ?? []) {
    if (each.effectsOnly) postponed.push(() => runFirst(each, `${file}.import-${index}`));
  }
  return translation?.code;
}

/** `neighbour` is an unused name beside the importer, for a module that finds packages as the importer does. */
function runFirst(dependency: Dependency, neighbour: string): void {
  const { kind, name, effectsOnly } = dependency;
  let file = kind === 'file' ? name : undefined;
  if (kind === 'linked') file = linked().linkedFile(name, (code) => runModule(code, `${neighbour}-url`));
  try {
    if (file) loadFile(file);
    // `require` would pick a dual package's other copy.
    else runModule(`import ${JSON.stringify(name)}`, neighbour);
  } catch (error) {
    if (effectsOnly && failures().cycleStart(error)) postponed.push(() => runFirst(dependency, neighbour));
    // A package's error is raised again, with its line, when the importer loads. A types-only package is never found.
    else if (file || (effectsOnly && !failures().hasNoCode(error))) throw error;
  }
}

function runModule(code: string, file: string): Exports {
  const module = new (process.getBuiltinModule('node:module').Module)(file) as Compilable;
  module._compile(code, file, 'module');
  return module.exports;
}

function leaveToRuntime(file: string): Exports {
  const exports = process.getBuiltinModule('node:module').createRequire(file)(file);
  return exports?.__esModule || exports?.[Symbol.toStringTag] === 'Module' ? exports : { ...exports, default: exports };
}

const prepareDynamicImport = (meta: ImportMeta, specifier: unknown): Promise<string> =>
  asynchronous().prepareImport(meta, String(specifier), importFile);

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
