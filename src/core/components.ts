import { type Callable, type Constructor, ignore, isClass } from './callable.ts';
import { fault } from './errors.ts';
import type { Modules } from './modules.ts';

export interface ComponentDefinition {
  /** A class, a factory, or the name of a module in components/. */
  source: Callable | string;
  args: unknown[];
}

/** The app's singletons. Each is built on first use and closed at shutdown. */
export class Components {
  readonly recipes = new Map<string, ComponentDefinition>();
  /** Mocks set by tests. They are never closed. */
  readonly replacements = new Map<string, unknown>();
  readonly #built = new Map<string, unknown>();
  readonly #building = new Set<string>();
  readonly #modules: Modules;
  readonly #onBuilt: () => void;

  constructor(modules: Modules, onBuilt: () => void) {
    this.#modules = modules;
    this.#onBuilt = onBuilt;
  }

  /** How many components have been built. */
  get size(): number {
    return this.#built.size;
  }

  register(name: string, source: unknown, args: unknown[]): void {
    if (typeof source !== 'function' && typeof source !== 'string') {
      const advice = 'For a value that exists already, write () => value';
      throw fault('BAD_DECLARATION', `The component "${name}" needs a class, a factory or a module's name. ${advice}`);
    }
    if (this.#built.has(name))
      throw fault(
        'BAD_DECLARATION',
        `The component "${name}" has already been built, so it cannot be registered again`,
      );
    this.recipes.set(name, { source: source as ComponentDefinition['source'], args });
  }

  get(name: string, app: object): unknown {
    if (this.replacements.has(name)) return this.replacements.get(name);
    if (this.#built.has(name)) return this.#built.get(name);
    if (this.#building.has(name)) throw fault('MODULE_CYCLE', `The component "${name}" depends on itself`);
    this.#building.add(name);
    try {
      const instance = this.#build(this.recipes.get(name) as ComponentDefinition, app);
      if (instance instanceof Promise) {
        // Move it to the end once it resolves, so that it closes before the components that it used. After a rejection,
        // the next read builds it again.
        instance.then(
          () => this.#built.delete(name) && this.#built.set(name, instance),
          () => this.#built.delete(name),
        );
      }
      this.#built.set(name, instance);
      this.#onBuilt();
      return instance;
    } finally {
      this.#building.delete(name);
    }
  }

  /** Closes the components in reverse order of creation. An error in one does not stop the others from closing. */
  async close(report: (error: unknown) => unknown): Promise<void> {
    const closed = new Set<string>();
    for (;;) {
      const name = [...this.#built.keys()].findLast((each) => !closed.has(each));
      if (name === undefined) break;
      closed.add(name);
      await dispose(this.#built.get(name)).catch(report);
    }
    this.#built.clear();
  }

  #build({ source, args }: ComponentDefinition, app: object): unknown {
    const make = typeof source === 'string' ? this.#modules.get('components', source) : source;
    return needsNew(make) ? new make(...args) : make.apply(app, args);
  }
}

/** Some libraries still write classes as plain functions. Those are recognised by the methods on their prototype. */
function needsNew(make: Callable): make is Callable & Constructor {
  return isClass(make) || Object.getOwnPropertyNames(make.prototype ?? {}).length > 1;
}

export async function dispose(built: unknown): Promise<void> {
  const instance = (built instanceof Promise ? await built.catch(ignore) : built) as
    | Record<PropertyKey, unknown>
    | undefined;
  const close = instance?.[Symbol.asyncDispose] ?? instance?.close ?? instance?.[Symbol.dispose];
  if (typeof close === 'function') await close.call(instance);
}
