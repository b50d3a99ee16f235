// The first code of amphi's that runs in a built file, ahead of the app's imports.
import path from 'node:path';
import { setBuilt } from '../../core/built.ts';
import { mapSource } from '../../core/module-map.ts';
import type { Exports } from '../../core/module-source.ts';
import { loadEnvBefore } from '../../loader/env.ts';

/** `files` are by their paths from the app's root. */
export function enterBuiltFile(file: string, manifest: object, files: Record<string, () => Exports>): void {
  const root = path.dirname(file);
  const sourceAt = (top: string) =>
    mapSource(new Map(Object.entries(files).map(([name, load]) => [path.join(top, name), load])));
  const here = sourceAt(root);
  // An app may take its root from elsewhere, such as the working directory, and still has these modules.
  setBuilt({ root, manifest, sourceAt: (given) => (given === root ? here : sourceAt(given)) });
  loadEnvBefore(file);
}

/** Named exports and a default export, as the loader gives them for a CommonJS file. */
export function fromCommonJs(exports: Exports | undefined): Exports {
  return exports?.__esModule ? exports : { ...exports, default: exports };
}
