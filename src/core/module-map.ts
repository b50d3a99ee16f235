import path from 'node:path';
import { fault } from './errors.ts';
import type { Exports, ModuleSource } from './module-source.ts';

/** Module loaders by absolute path. A template is a module whose default export is its text. */
export type ModuleMap = ReadonlyMap<string, () => Exports>;

/** Loads modules from a map, and from `fallback` if they are not in it. */
export function mapSource(map: ModuleMap, fallback?: ModuleSource): ModuleSource {
  return {
    list(directory) {
      const prefix = path.join(directory, path.sep);
      const names = fallback?.list(directory);
      const files = [...map.keys()].filter((file) => file.startsWith(prefix));
      if (files.length === 0) return names;
      return [...new Set([...(names ?? []), ...files.map((file) => file.slice(prefix.length).split(path.sep)[0])])];
    },
    load(file) {
      const exports = map.has(file) ? map.get(file)?.() : fallback?.load(file);
      if (exports) return exports;
      throw fault('MODULE_NOT_FOUND', `${file} is not in the map of modules`);
    },
    read(file) {
      const text = map.has(file) ? map.get(file)?.().default : fallback?.read(file);
      if (typeof text === 'string') return text;
      throw fault('MODULE_EXPORT', `The map of modules must export the template ${file} as text`);
    },
  };
}
