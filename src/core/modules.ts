import path from 'node:path';
import { built } from './built.ts';
import type { Callable } from './callable.ts';
import { type Fault, fault } from './errors.ts';
import { lazy } from './lazy.ts';
import { type Exports, folderSource, type ModuleSource } from './module-source.ts';
import type { Folder, Settings } from './settings.ts';

const suggest = lazy<typeof import('./suggest.ts')>('./suggest.ts');

export const MODULE_EXTENSIONS: readonly string[] = ['.ts', '.js', '.mts', '.mjs', '.cjs'];

export const FOLDERS: readonly Folder[] = [
  'handlers',
  'params',
  'events',
  'helpers',
  'validators',
  'mappers',
  'components',
  'views',
];

export type { Exports };

/** Finds the functions of the convention folders, declared in code or in files. A file is loaded on first use. */
export class Modules {
  /** Incremented whenever a name may resolve to a different file. */
  version = 0;
  readonly #config: Settings;
  #source: ModuleSource;
  readonly #declared: Partial<Record<Folder, Map<string, Callable>>> = {};
  #loaded: Partial<Record<Folder, Map<string, Callable>>> = {};
  #directories: Partial<Record<Folder | 'public', string>> = {};
  readonly #listings = new Map<string, Set<string>>();

  constructor(config: Settings, load: (file: string) => Exports) {
    this.#config = config;
    this.#source = built()?.sourceAt(config.root) ?? folderSource(load);
  }

  get source(): ModuleSource {
    return this.#source;
  }

  set source(source: ModuleSource) {
    this.#source = source;
    this.#listings.clear();
    this.forget();
  }

  declare(folder: Folder, name: string, fn: unknown): void {
    if (typeof fn !== 'function') throw fault('BAD_DECLARATION', `"${name}" of ${folder} must be a function`);
    this.#declared[folder] ??= new Map();
    this.#declared[folder].set(name, fn as Callable);
  }

  declared(folder: Folder): ReadonlyMap<string, Callable> {
    return this.#declared[folder] ?? new Map();
  }

  /** Clears cached lookups after a folder setting has changed. */
  forget(): void {
    this.#directories = {};
    this.version++;
    this.#loaded = {};
  }

  has(folder: Folder, name: string): boolean {
    return this.#known(folder, name) !== undefined || this.locate(folder, name) !== undefined;
  }

  /** Returns the declared function, or else the file's default export. */
  get(folder: Folder, name: string): Callable {
    const known = this.#known(folder, name);
    if (known) return known;
    const named = this.exports(folder, name);
    const fn = named.default;
    if (typeof fn !== 'function') {
      const other = folder === 'handlers' && Object.keys(named).find((key) => typeof named[key] === 'function');
      const advice = other ? `, or be named with one of its exports: '${name}#${other}'` : '';
      throw fault('MODULE_EXPORT', `${this.locate(folder, name)} must have a function as its default export${advice}`);
    }
    this.#loaded[folder] ??= new Map();
    this.#loaded[folder].set(name, fn as Callable);
    return fn as Callable;
  }

  exports(folder: Folder, name: string): Exports {
    const file = this.locate(folder, name);
    if (!file) throw this.missing(folder, name);
    return this.#source.load(file);
  }

  /**
   * Looks the name up in directory listings, so that it cannot escape the folder and is case-sensitive on every system.
   */
  locate(folder: Folder, name: string, extensions = MODULE_EXTENSIONS): string | undefined {
    if (this.#list(this.directory(folder)).size === 0) return undefined;
    const steps = name.split('/');
    const last = steps.pop() as string;
    let directory = this.directory(folder);
    for (const step of steps) {
      if (!this.#list(directory).has(step)) return undefined;
      directory = path.join(directory, step);
    }
    const entries = this.#list(directory);
    for (const extension of extensions) {
      const file = last.endsWith(extension) ? last : last + extension;
      if (entries.has(file)) return path.join(directory, file);
    }
    return undefined;
  }

  missing(folder: Folder, name: string, extensions = MODULE_EXTENSIONS): Fault {
    const tried = extensions.map((extension) => path.join(this.directory(folder), name) + extension);
    const files = [...this.#list(this.directory(folder))].map((file) => path.parse(file).name);
    const known = [...this.declared(folder).keys(), ...files].filter((each) => each !== name);
    const bare = path.posix.parse(name).name;
    const advice = known.includes(bare) ? `. Did you mean ${bare}?` : suggest().didYouMean(name, known) || '.';
    return fault('MODULE_NOT_FOUND', `There is no "${name}" in ${folder}${advice} Tried ${tried.join(', ')}`);
  }

  directory(folder: Folder | 'public'): string {
    this.#directories[folder] ??= path.resolve(this.#config.root, this.#config[folder]);
    return this.#directories[folder];
  }

  /** Whether the folder, or a folder inside it, exists. */
  hasDirectory(folder: Folder, inside = ''): boolean {
    return this.#source.list(path.join(this.directory(folder), inside)) !== undefined;
  }

  #known(folder: Folder, name: string): Callable | undefined {
    return this.#declared[folder]?.get(name) ?? this.#loaded[folder]?.get(name);
  }

  #list(directory: string): Set<string> {
    let entries = this.#listings.get(directory);
    if (!entries) {
      entries = new Set(this.#source.list(directory));
      this.#listings.set(directory, entries);
    }
    return entries;
  }
}
