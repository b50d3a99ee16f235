import { existsSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { filesIn, isModulePath } from '../builtins/inventory.ts';
import { fault, messageOf } from '../core/errors.ts';
import { foldersAbove } from '../core/folders.ts';
import { mapSource } from '../core/module-map.ts';
import type { Exports } from '../core/module-source.ts';
import { FOLDERS, MODULE_EXTENSIONS } from '../core/modules.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { declarations } from '../dispatch/table/scope.ts';

const EXAMPLE = "testApp(app, { modules: import.meta.glob('../handlers/**/*.ts') })";

let hasWarned = false;

/** Without a map, amphi loads modules by itself, and vitest never sees them. */
export function warnUnderVitest(engine: Engine): void {
  if (hasWarned || !process.env.VITEST || FOLDERS.every((folder) => filesIn(engine, folder).size === 0)) return;
  hasWarned = true;
  process.emitWarning(
    `vi.mock and coverage do not reach the modules that amphi loads by name. Pass them in: ${EXAMPLE}`,
    { code: 'AMPHI_MODULES_NOT_GIVEN' },
  );
}

/**
 * Makes the app take its modules from `given` before its folders. An app reads modules synchronously, so the loaders
 * must have finished before a call starts: the returned function runs them, once.
 */
export function useModules(engine: Engine, given: Record<string, unknown>): () => Promise<unknown> {
  const map = new Map<string, () => Exports>();
  const loaders: (() => Promise<void>)[] = [];
  for (const [file, value] of filesOf(engine, given)) {
    if (typeof value !== 'function') {
      map.set(file, () => asExports(value));
      continue;
    }
    map.set(file, () => {
      throw fault(
        'MODULE_ASYNC',
        `${file} is not loaded yet. Call the test client first, or glob with { eager: true }`,
      );
    });
    loaders.push(async () => {
      try {
        const exports = asExports(await value());
        map.set(file, () => exports);
      } catch (cause) {
        // A glob may also match templates, which the test runner cannot import.
        if (!MODULE_EXTENSIONS.includes(path.extname(file))) return void map.delete(file);
        // As with a file, a broken module fails only the calls that need it.
        map.set(file, () => {
          throw fault('MODULE_BROKEN', `Cannot load ${file}: ${messageOf(cause)}`, { cause });
        });
      }
    });
  }
  engine.modules.source = mapSource(map, engine.modules.source);
  declarations.revision++;

  // One at a time, so that the order of evaluation is the same in every run.
  const loadAll = async (): Promise<void> => {
    for (const load of loaders) await load();
  };
  let loading: Promise<void> | undefined;
  return () => (loading ??= loadAll());
}

/** A glob with `{ import: 'default' }` or `{ query: '?raw' }` returns the function or the text by itself. */
const asExports = (value: unknown): Exports =>
  typeof value === 'object' && value ? (value as Exports) : { default: value };

/** The entries that are in one of the app's folders, by absolute path. */
function filesOf({ config, modules }: Engine, given: Record<string, unknown>): [string, unknown][] {
  if (typeof given !== 'object' || given === null || Array.isArray(given))
    throw fault('BAD_ARGUMENT', `"modules" must be an object whose keys are paths, as in ${EXAMPLE}`);
  const folders = FOLDERS.map((folder) => modules.directory(folder));
  const folderOf = (file: string) => folders.find((folder) => file.startsWith(folder + path.sep));
  const [callers, bases] = [callerFolders(), [config.root, ...foldersAbove(config.root)]];

  const entries = Object.entries(given).flatMap(([key, value]): [string, unknown][] => {
    // A glob's keys start from the file that holds it, or with a slash from the test runner's root.
    const tail = key.replace(/^(\.{0,2}\/)+/, '');
    const places = [...callers.map((each) => path.resolve(each, key)), ...bases.map((each) => path.join(each, tail))];
    const file = places.find((each) => existsSync(each)) ?? places.find(folderOf);
    return file && folderOf(file) ? [[file, value]] : [];
  });
  const [first] = Object.keys(given);
  if (first !== undefined && entries.length === 0) {
    const where = `${config.root}, such as ${path.relative(config.root, folders[0])}/`;
    throw fault('BAD_ARGUMENT', `No path in "modules" (the first is ${first}) is in a module folder of ${where}`);
  }
  return entries.filter(([file]) => isModulePath(path.relative(folderOf(file) as string, file)));
}

/** The folders of the files on the call stack, apart from this one. */
function callerFolders(): string[] {
  const frames = (new Error().stack ?? '').matchAll(/^ +at (?:async )?(?:.*? \()?(.+):\d+:\d+\)?$/gm);
  const files = [...frames].map(([, file]) => (file.startsWith('file:') ? fileURLToPath(file) : file));
  const [own, ...others] = files.filter((file) => path.isAbsolute(file)).map((file) => path.dirname(file));
  return others.filter((folder) => folder !== own && !folder.split(path.sep).includes('node_modules'));
}
