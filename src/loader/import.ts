import { existsSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { toLoadError } from './failures.ts';
import { resolveImport } from './resolve.ts';

/** The resolved specifier of each `import(...)` that has loaded, by importer and specifier. */
const prepared = new Map<string, string>();

/** Runs a module that is compiled but was held back for its top-level await. */
export async function finish(file: string): Promise<Record<string, unknown>> {
  try {
    return await import(pathToFileURL(file).href);
  } catch (error) {
    throw toLoadError(file, error);
  }
}

/** Loads the target of an `import(...)` ahead of Node, if it is the app's own, and returns the specifier for Node. */
export async function prepareImport(
  meta: ImportMeta,
  specifier: string,
  importFile: (file: string) => Promise<unknown>,
): Promise<string> {
  const key = `${meta.url} ${specifier}`;
  const known = prepared.get(key);
  if (known) return known;
  // The importer may still be running, and its target may import it back.
  await undefined;
  const { file } = resolveImport(specifier, fileURLToPath(meta.url), []);
  const url = file ? pathToFileURL(file).href : meta.resolve(specifier);
  const isOwn = /\.(m?ts|[jt]sx)$/.test(url) || (/\.m?js$/.test(url) && (file || specifier.startsWith('#')));
  const result = file ? url : specifier;
  if (isOwn && /^file:[^?#]*$/.test(url) && existsSync(new URL(url))) await importFile(fileURLToPath(url));
  if (file || !specifier.startsWith('.')) prepared.set(key, result);
  return result;
}
