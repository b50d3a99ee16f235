import { existsSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { explain } from './failures.ts';

/** Runs a module that is compiled but was held back for its top-level await. */
export async function finish(file: string): Promise<Record<string, unknown>> {
  try {
    return await import(pathToFileURL(file).href);
  } catch (error) {
    throw explain(file, error);
  }
}

/** Loads the target of an `import(...)` ahead of Node, if it is the app's own. Whatever else is left to Node. */
export async function prepareImport(
  meta: ImportMeta,
  specifier: unknown,
  importFile: (file: string) => Promise<unknown>,
): Promise<void> {
  // The importer may still be running, and its target may import it back.
  await undefined;
  const url = meta.resolve(String(specifier));
  const isOwn = /\.m?ts$/.test(url) || (/\.m?js$/.test(url) && String(specifier).startsWith('.'));
  if (isOwn && /^file:[^?#]*$/.test(url) && existsSync(new URL(url))) await importFile(fileURLToPath(url));
}
