import type { Callable } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { toJson } from './json.ts';
import { Renderable, rendered } from './payload.ts';

export interface ViewPlugin {
  render(): string | Uint8Array;
  getContentType(): string;
}

export interface ViewPluginClass<Plugin extends ViewPlugin = ViewPlugin, Config = never> {
  new (config: Config): Plugin;
  /** The methods that a view gains. */
  readonly api: readonly string[];
}

/** The view of an app or a context: the built-in methods and its plugins', each of which chains. */
export type ViewOf<Owner> = Owner extends { readonly '~views': infer Plugins } ? PluggedView<Plugins> : ViewBuilder;

/** Text, unless a plugin renders bytes. */
type OutputOf<Plugins> = Plugins extends { render(): Uint8Array }
  ? string | Uint8Array
  : Plugins extends { render(): infer Output extends string | Uint8Array }
    ? string | Output
    : string;

type PluggedView<Plugins> = ViewBuilder<OutputOf<Plugins>> & {
  [Name in Exclude<keyof Plugins, keyof ViewPlugin>]: Plugins[Name] extends (...args: infer Args) => unknown
    ? (...args: Args) => PluggedView<Plugins>
    : never;
};

export interface PluginEntry {
  plugin: ViewPluginClass;
  config: unknown;
}

interface BuiltInConfig {
  pretty: boolean;
  render(name: string, data: unknown): string;
}

/** One built-in plugin: each call of its method adds a piece. */
function builtInPlugin(method: string, contentType: string, join: (calls: unknown[][]) => string): ViewPluginClass {
  class Plugin {
    static api = [method];
    readonly #calls: unknown[][] = [];
    [method](...args: unknown[]): void {
      this.#calls.push(args);
    }
    render = (): string => join(this.#calls);
    getContentType = (): string => contentType;
  }
  return Object.defineProperty(Plugin, 'name', { value: `${method[0].toUpperCase()}${method.slice(1)}View` });
}

const isObject = (value: unknown): boolean => (value as object | undefined)?.constructor === Object;
const mergeJson = (earlier: unknown, later: unknown): unknown =>
  isObject(earlier) && isObject(later) ? { ...(earlier as object), ...(later as object) } : later;
const concatenate = (calls: unknown[][]): string => calls.flat().join('');

function builtIns({ pretty, render }: BuiltInConfig): PluginEntry[] {
  return [
    builtInPlugin('json', 'application/json', (calls) => toJson(calls.map(([data]) => data).reduce(mergeJson), pretty)),
    builtInPlugin('text', 'text/plain', concatenate),
    builtInPlugin('html', 'text/html', concatenate),
    builtInPlugin('template', 'text/html', (calls) =>
      calls.map(([name, data]) => render(name as string, data)).join(''),
    ),
  ].map((plugin) => ({ plugin, config: undefined }));
}

const viewTypeOf = ({ name }: ViewPluginClass): string => name.replace(/View$/, '');

/** A view builder. The first method called sets its type, and calling another plugin's method is then an error. */
export class ViewBuilder<Output extends string | Uint8Array = string> extends Renderable {
  #chosen: { plugin: ViewPluginClass; instance: ViewPlugin } | undefined;

  /** Objects from several calls are merged. */
  declare json: (data: unknown) => this;
  declare text: (text: string) => this;
  /** Adds markup as it is: escape what came from users first. */
  declare html: (markup: string) => this;
  declare template: (name: string, data?: object) => this;

  constructor(plugins: readonly PluginEntry[], config: BuiltInConfig) {
    super();
    const entries = [...builtIns(config), ...plugins];
    for (const method of new Set(entries.flatMap(({ plugin }) => plugin.api))) {
      const value = (...args: unknown[]): this => {
        const entry = entries.findLast(({ plugin }) => plugin.api.includes(method)) as PluginEntry;
        const instance = this.#lock(entry, method);
        const action: Callable | undefined = Reflect.get(instance, method);
        if (typeof action !== 'function') {
          throw fault('BAD_DECLARATION', `${entry.plugin.name} lists ${method} in its api, but has no such method`);
        }
        action.apply(instance, args);
        return this;
      };
      Object.defineProperty(this, method, { value });
    }
  }

  /** `'undefined'` until a method has fixed it, then the plugin's name less `View`. */
  getViewType(): string {
    return this.#chosen ? viewTypeOf(this.#chosen.plugin) : 'undefined';
  }

  getContentType(): string {
    return this.#chosen?.instance.getContentType() ?? 'text/plain';
  }

  render(): Output {
    return rendered(this.#chosen ? this.#chosen.instance.render() : '', `a ${this.getViewType()} view`) as Output;
  }

  #lock({ plugin, config }: PluginEntry, method: string): ViewPlugin {
    this.#chosen ??= { plugin, instance: new plugin(config as never) };
    if (this.#chosen.plugin.api.includes(method)) return this.#chosen.instance;
    throw fault(
      'VIEW_TYPE_LOCKED',
      `This view is ${this.getViewType()}, so ${method}() of ${viewTypeOf(plugin)} cannot be used`,
    );
  }
}

export function checkPlugin(plugin: ViewPluginClass): void {
  if (typeof plugin !== 'function' || !Array.isArray(plugin.api)) {
    throw fault('BAD_DECLARATION', 'A view plugin is a class that lists its chainable methods in `static api`');
  }
  const hidden = plugin.api.find((method) => method in ViewBuilder.prototype);
  if (hidden)
    throw fault('RESERVED_NAME', `${plugin.name} cannot have ${hidden} in its api: every view has that member`);
}
