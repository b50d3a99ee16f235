import { ignore, isPromise } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { MODULE_EXTENSIONS, type Modules } from '../core/modules.ts';
import { type ViewData, viewData } from './view-data.ts';
import { inView } from './view-errors.ts';
import type { Templates } from './view-templates.ts';

const templates = lazy<typeof import('./view-templates.ts')>('./view-templates.ts');

/** Renders the template file at `path`. */
export type ViewEngine = (path: string, data: ViewData) => string;

interface Found {
  file: string;
  engine: ViewEngine | undefined;
  version: number;
}

/** Finds a view by name in views/ and renders it with the engine of its extension. */
export class Views {
  readonly #modules: Modules;
  readonly #engines: ReadonlyMap<string, ViewEngine>;
  readonly #found = new Map<string, Found>();
  #eta: Templates | undefined;

  constructor(modules: Modules, engines: ReadonlyMap<string, ViewEngine>) {
    this.#modules = modules;
    this.#engines = engines;
  }

  get extensions(): string[] {
    return [...new Set([...this.#engines.keys(), '.eta', ...MODULE_EXTENSIONS])];
  }

  /** Loads or compiles a view without rendering it, as far as its engine allows. */
  check(name: string): void {
    const file = this.#locate(name);
    if (this.#engineFor(file)) return;
    if (file.endsWith('.eta')) inView(file, () => this.#templates().readFile(file));
    else this.#modules.get('views', name);
  }

  /** `shared` is what every view can read, unless its data has the same key. */
  render(name: string, data: unknown, shared: ViewData): string {
    const { file, engine } = this.#find(name);
    const it = viewData(data);
    for (const key in shared) if (!Object.hasOwn(it, key)) it[key] = shared[key];
    const text = inView(file, () => {
      if (engine) return engine(file, it);
      if (file.endsWith('.eta')) return this.#templates().render(`/${name}`, it);
      return this.#modules.get('views', name).call(it, it);
    });
    if (typeof text === 'string') return text;
    if (isPromise(text)) (text as Promise<unknown>).then(ignore, ignore);
    throw fault('VIEW_BROKEN', `The view ${file} must return a string, synchronously`);
  }

  /** Caches the lookup until a setting or an engine changes. */
  #find(name: string): Found {
    const known = this.#found.get(name);
    const { version } = this.#modules;
    if (known?.version === version) return known;
    const file = this.#locate(name);
    const found = { file, engine: this.#engineFor(file), version };
    this.#found.set(name, found);
    return found;
  }

  #locate(name: string): string {
    const file = this.#modules.locate('views', name, this.extensions);
    if (file) return file;
    throw this.#modules.missing('views', name, this.extensions);
  }

  #engineFor(file: string): ViewEngine | undefined {
    return [...this.#engines].find(([extension]) => file.endsWith(extension))?.[1];
  }

  #templates(): Templates {
    this.#eta ??= new (templates().Templates)(this.#modules);
    return this.#eta;
  }
}
