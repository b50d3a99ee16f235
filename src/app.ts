import type { IncomingMessage, ServerResponse } from 'node:http';
import { runProgram } from './cli/program.ts';
import { lazy } from './core/lazy.ts';
import type { Log } from './core/log.ts';
import type { Config, Settings } from './core/settings.ts';
import { configure } from './dispatch/configure.ts';
import { BaseContext } from './dispatch/context.ts';
import { Engine } from './dispatch/engine.ts';
import { Group } from './dispatch/group.ts';
import { ENGINE } from './dispatch/marks.ts';
import { Members } from './dispatch/members.ts';
import type { AnyParams, AppMembers, EventMap, EventName, Helpers } from './dispatch/names.ts';
import type { Resolution } from './dispatch/resolve.ts';
import type { RouteInfo } from './dispatch/route.ts';
import type { ContextIn, Handler, Provided, Provides } from './dispatch/route-types.ts';
import { injectedService, scopedService } from './dispatch/services.ts';
import type { ListenOptions, Server } from './http/server.ts';
import type { Format } from './output/format.ts';
import type { ViewOf, ViewPlugin, ViewPluginClass } from './output/view-builder.ts';
import type { ViewEngine } from './output/views.ts';
import type { OpenApiDocument } from './tools/openapi.ts';

const servers = lazy<typeof import('./http/server.ts')>('./http/server.ts');
const listeners = lazy<typeof import('./http/listener.ts')>('./http/listener.ts');
const fetching = lazy<typeof import('./http/fetch.ts')>('./http/fetch.ts');
const builtins = lazy<typeof import('./tools/builtins.ts')>('./tools/builtins.ts');
const documents = lazy<typeof import('./tools/openapi.ts')>('./tools/openapi.ts');
const rendering = lazy<typeof import('./dispatch/rendering.ts')>('./dispatch/rendering.ts');
const resolving = lazy<typeof import('./dispatch/resolve.ts')>('./dispatch/resolve.ts');
const urls = lazy<typeof import('./dispatch/urls.ts')>('./dispatch/urls.ts');
const broadcasting = lazy<typeof import('./dispatch/broadcasting.ts')>('./dispatch/broadcasting.ts');
const shutdown = lazy<typeof import('./dispatch/shutdown.ts')>('./dispatch/shutdown.ts');

declare module './dispatch/context.ts' {
  interface Facades {
    app: App & AppMembers;
  }
}

/** The app, with one more member on itself and on the contexts of what is declared after it. */
type With<Self, Name extends string, Value> = Self & Record<Name, Value> & Provides<Record<Name, Value>>;

/** Inside a call it is the context; outside one, the app. */
type Owner<Self> = ContextIn<Self> | (App & AppMembers & Provided<Self>);

type Listener<Self, Data> = (this: ContextIn<Self>, data: Data, c: ContextIn<Self>) => unknown;
type SignalHandler<Self> = (this: Owner<Self>, c: Owner<Self>) => unknown;

/**
 * The place where routes, commands, modules and components are named.
 *
 *     export default new App({ root: import.meta.dirname })
 *       .get('/hello/:name', 'hello')
 *       .cmd('hello <name>', 'hello');
 */
export class App extends Group {
  /** @internal */
  declare readonly [ENGINE]: Engine;
  readonly #members: Members;
  #program: Promise<void> | undefined;

  constructor(settings: Partial<Settings> & AnyParams = {}) {
    const OwnContext = class Context extends BaseContext {};
    const engine = new Engine(configure(settings, true), OwnContext, true);
    super(engine.table.scope);
    this[ENGINE] = engine;
    this.#members = new Members(this, OwnContext.prototype);
    engine.app = this;
  }

  // Settings.

  get config(): Config {
    return this[ENGINE].config;
  }

  /** `set('pretty')` turns a setting on, and `set('nopretty')` off. */
  set(key: string, ...value: [value?: unknown]): this {
    this[ENGINE].set(key, value);
    return this;
  }

  get log(): Log {
    return this[ENGINE].log;
  }

  // Modules. Each of these can also be a file in its folder.

  handler(name: string, fn: Handler<ContextIn<this>> | (new (c: never) => object)): this {
    this[ENGINE].modules.declare('handlers', name, fn);
    return this;
  }

  /** Turns a param's value into another when it is read or, if `eager`, before the handler. */
  param<Value = string>(name: string, fn: Listener<this, Value> | string = name, eager = false): this {
    this[ENGINE].declareParam(name, fn, eager);
    return this;
  }

  /** Declares a helper, which is then also a method of the app and the context. Its members are the helpers themselves. */
  get helper(): Helpers & DeclareHelper<this> {
    const engine = this[ENGINE];
    return engine.helpersFor(this, (names: string | string[], fn?: unknown) => {
      for (const name of [names].flat()) {
        this.#members.define(name, 'helper', (owner) => engine.modules.get('helpers', name).bind(owner));
        if (fn !== undefined) engine.modules.declare('helpers', name, fn);
      }
      return this;
    }) as never;
  }

  /** Adds `.name(...args)` to every Fancy. */
  validator(name: string, fn: (...args: never[]) => (value: never) => boolean): this {
    this[ENGINE].declareValidator(name, fn);
    return this;
  }

  /** Adds `.asName()` to every Fancy. */
  map<Value = unknown>(name: string, fn: Listener<this, Value>): this {
    this[ENGINE].declareMapper(name, fn);
    return this;
  }

  // Events.

  on<Name extends EventName>(name: Name, listener: Listener<this, EventMap[Name]> | string): this {
    this[ENGINE].events.on(name, listener, false);
    return this;
  }

  once<Name extends EventName>(name: Name, listener: Listener<this, EventMap[Name]> | string): this {
    this[ENGINE].events.on(name, listener, true);
    return this;
  }

  /** Removes one listener or, without one, all that were declared for the event. */
  off(name: EventName, listener?: ((...args: never[]) => unknown) | string): this {
    this[ENGINE].events.off(name, listener);
    return this;
  }

  emit<Name extends EventName>(name: Name, data?: EventMap[Name]): Promise<void> {
    return this[ENGINE].events.emit(name, data, this);
  }

  /** Emits in every running server of this app, through Redis. */
  broadcast<Name extends EventName>(name: Name, data?: EventMap[Name]): Promise<void> {
    return broadcasting().broadcast(this[ENGINE], name, data);
  }

  // Components and services.

  /** One instance for the process, built on first read and closed at the end. A string names a module in components/. */
  register<Name extends string, Value>(
    name: Name,
    source: (new (...args: never[]) => Value) | ((...args: never[]) => Value) | string,
    ...args: unknown[]
  ): With<this, Name, Value> {
    const { components } = this[ENGINE];
    this.#members.define(name, 'component', () => components.get(name, this));
    components.register(name, source, args);
    return this as With<this, Name, Value>;
  }

  /** A service that is built once a call, and closed after it. */
  scoped<Name extends string, Value>(
    name: Name,
    build: (c: ContextIn<this>) => Value,
  ): this & Provides<Record<Name, Value>> {
    this.#members.define(name, 'service', scopedService(name, build));
    return this as never;
  }

  /** A service that is built on every read. */
  inject<Name extends string, Value>(
    name: Name,
    build: (c: ContextIn<this>) => Value,
  ): this & Provides<Record<Name, Value>> {
    this.#members.define(name, 'service', injectedService(name, build));
    return this as never;
  }

  // Formats and views.

  /** Adds a format for `send`'s type, negotiation and `--format`. */
  format<Data = unknown>(name: string, format: { type: string; render(data: Data): string | Uint8Array }): this {
    this[ENGINE].formats.add(name, format as Format);
    return this;
  }

  /** Renders the views whose files have this extension. */
  engine(extension: string, render: ViewEngine): this {
    this[ENGINE].viewEngines.set(extension.replace(/^\.?/, '.'), render);
    return this;
  }

  /** Gives `view()` the methods that the class lists in `static api`. */
  viewPlugin<Plugin extends ViewPlugin, PluginConfig>(
    plugin: ViewPluginClass<Plugin, PluginConfig>,
    config?: PluginConfig,
  ): With<this, '~views', Plugin> {
    rendering().addViewPlugin(this[ENGINE], plugin, config);
    return this as never;
  }

  view(): ViewOf<this> {
    return rendering().viewBuilder(this[ENGINE]) as ViewOf<this>;
  }

  renderAsString(name: string, data?: object): string {
    return rendering().renderView(this[ENGINE], name, data);
  }

  // Names and lookups.

  /** Names a URL that is not a route, for `url()`. */
  link(name: string, url: string): this {
    this[ENGINE].table.link(name, url);
    return this;
  }

  url(name: string, params: AnyParams = {}, query?: AnyParams): string {
    return urls().urlFor(this[ENGINE], name, params, query);
  }

  /** Tells what would answer a request, without running it. */
  resolve(method: string, url: string): Resolution | null {
    return resolving().resolve(this[ENGINE], method, url);
  }

  routes(): RouteInfo[] {
    return this[ENGINE].table.list();
  }

  /** The OpenAPI 3.1 document of the routes. It loads their handlers, for the schemas. */
  openapi(): OpenApiDocument {
    return documents().describeApi(this[ENGINE]);
  }

  // Signals.

  /** For SIGINT and SIGTERM, a handler that returns `STOP` lets the program carry on. */
  signal(name: NodeJS.Signals, handler: SignalHandler<this>): this {
    this[ENGINE].signals.add(name, handler);
    return this;
  }

  sigint(handler: SignalHandler<this>): this {
    return this.signal('SIGINT', handler);
  }

  sigterm(handler: SignalHandler<this>): this {
    return this.signal('SIGTERM', handler);
  }

  sighup(handler: SignalHandler<this>): this {
    return this.signal('SIGHUP', handler);
  }

  // Running.

  /** Runs the command in `argv`, by default the program's own, and sets the exit code. It resolves when all is closed. */
  run(argv?: readonly string[]): Promise<void> {
    const start = (): Promise<void> => runProgram(this[ENGINE], argv, () => builtins().BUILTINS);
    if (argv) return start();
    this.#program ??= start();
    return this.#program;
  }

  listen(options: ListenOptions = {}): Promise<Server> {
    return servers().listen(this[ENGINE], options);
  }

  /** Plugs into any `node:http` server. */
  get requestListener(): (request: IncomingMessage, response: ServerResponse) => void {
    const { answerRequest } = listeners();
    return (request, response) => answerRequest(this[ENGINE], request, response);
  }

  /** Answers a web Request, with no port. */
  get fetch(): (request: Request) => Promise<Response> {
    return (request) => fetching().fetchFrom(this[ENGINE], request);
  }

  /** Waits for listeners, then closes the components that were built, last first. */
  close(): Promise<void> {
    return this[ENGINE].close();
  }

  /** Shuts the servers down, closes components, and ends the process with this code. */
  exit(code = 0): void {
    process.exitCode = code;
    shutdown().shutDown(this[ENGINE]);
  }
}

interface DeclareHelper<Self> {
  <Name extends string, Args extends unknown[], Result>(
    name: Name,
    fn: (this: ContextIn<Self>, ...args: Args) => Result,
  ): With<Self, Name, (...args: Args) => Result>;
  <Name extends keyof Helpers & string>(
    names: readonly Name[],
  ): Self & Pick<Helpers, Name> & Provides<Pick<Helpers, Name>>;
}
