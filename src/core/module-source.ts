import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';

export type Exports = Record<string, unknown>;

/** Where an app's modules and views come from: its folders, or a map. Every path is absolute. */
export interface ModuleSource {
  /** The names of the files and folders in a directory, or undefined if there is no such directory. */
  list(directory: string): string[] | undefined;
  load(file: string): Exports;
  /** The text of a template. */
  read(file: string): string;
}

export function folderSource(load: ModuleSource['load']): ModuleSource {
  return {
    list: (directory) =>
      existsSync(directory) && statSync(directory).isDirectory() ? readdirSync(directory) : undefined,
    load,
    read: (file) => readFileSync(file, 'utf8'),
  };
}
