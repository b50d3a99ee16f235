import path from 'node:path';
import type { Eta } from 'eta';
import { ignore, isPromise } from '../core/callable.ts';
import { Fault, fault, messageOf } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { MODULE_EXTENSIONS, type Modules } from '../core/modules.ts';
import { escapeMarkup } from './escape.ts';
import { type ViewData, viewData } from './view-data.ts';

const eta = lazy<typeof import('eta')>('eta');

/** Runs first in each template. Eta spreads the data of a partial or layout, which drops an instance's getters and methods. */
const PRELUDE = `{
  const eta = { include, layout };
  include = (name, data) => eta.include(name, this.spreadable(data));
  layout = (name, data) => eta.layout(name, this.spreadable(data));
}`;

const spreadable = (data?: object): unknown => (!data || data.constructor === Object ? data : viewData(data));

/** Renders the template file at `path`. */
export type ViewEngine = (path: string, data: ViewData) => string;

/** Finds a view by name in views/ and renders it with the engine of its extension. */
export class Views {
  readonly #modules: Modules;
  readonly #engines: ReadonlyMap<string, ViewEngine>;
  #eta: Eta | undefined;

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
    if (file.endsWith('.eta')) inView(file, () => this.#template().compile(this.#template().readFile(file)));
    else this.#modules.get('views', name);
  }

  /** `shared` is what every view can read, unless its data has the same key. */
  render(name: string, data: unknown, shared: ViewData): string {
    const file = this.#locate(name);
    const it = viewData(data);
    for (const key in shared) if (!Object.hasOwn(it, key)) it[key] = shared[key];
    const text = inView(file, () => {
      const engine = this.#engineFor(file);
      if (engine) return engine(file, it);
      return file.endsWith('.eta') ? this.#template().render(`/${name}`, it) : this.#modules.get('views', name)(it);
    });
    if (typeof text === 'string') return text;
    if (isPromise(text)) (text as Promise<unknown>).then(ignore, ignore);
    throw fault('VIEW_BROKEN', `The view ${file} must give text, synchronously`);
  }

  #locate(name: string): string {
    const file = this.#modules.locate('views', name, this.extensions);
    if (file) return file;
    throw this.#modules.missing('views', name, this.extensions);
  }

  #engineFor(file: string): ViewEngine | undefined {
    return [...this.#engines].find(([extension]) => file.endsWith(extension))?.[1];
  }

  #template(): Eta {
    if (this.#eta) return this.#eta;
    const plugins: Eta['config']['plugins'] = [{ processAST: (nodes) => [{ t: 'e', val: PRELUDE }, ...nodes] }];
    const template = new (eta().Eta)({ cache: true, escapeFunction: escapeMarkup, plugins });
    Object.assign(template, { spreadable });
    template.readFile = (file) => this.#modules.source.read(file).replace(/^\uFEFF/, '');
    // A layout or partial is looked for beside the view that names it, then at the top of views/.
    template.resolvePath = (name, options) => {
      const top = this.#modules.directory('views');
      const beside = options?.filepath && name[0] !== '/' ? path.relative(top, path.dirname(options.filepath)) : '';
      const names = [beside.replaceAll(path.sep, '/'), ''].map((folder) => path.posix.join('.', folder, name));
      const file = names.map((each) => this.#modules.locate('views', each, ['.eta'])).find(Boolean);
      if (file) return file;
      throw this.#modules.missing('views', names[0], ['.eta']);
    };
    this.#eta = template;
    return template;
  }
}

function inView<Value>(file: string, action: () => Value): Value {
  try {
    return action();
  } catch (cause) {
    if (cause instanceof Fault || !(cause instanceof Error)) throw cause;
    // Eta appends the whole generated function to a syntax error.
    const [reason] = messageOf(cause).split(/\n=+\n/);
    const unknown = file.endsWith('.eta') && /^(\w+) is not defined$/.exec(reason)?.[1];
    const advice = unknown ? `. A template's data is in "it": write it.${unknown}` : '';
    throw fault('VIEW_BROKEN', `The view ${file} failed: ${reason.replace(/\n\n/g, '\n')}${advice}`, { cause });
  }
}
