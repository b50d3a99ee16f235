import type { IncomingMessage, ServerResponse } from 'node:http';
import { runProgram } from './cli/program.ts';
import { ADDED_MEMBERS, yieldToAssignment } from './core/added-names.ts';
import type { Callable } from './core/callable.ts';
import { fault } from './core/errors.ts';
import { lazy } from './core/lazy.ts';
import type { Log } from './core/log.ts';
import type { Config, Settings } from './core/settings.ts';
import { BaseContext } from './dispatch/api/context.ts';
import { type Enqueue, enqueuer } from './dispatch/api/enqueue.ts';
import { Group } from './dispatch/api/group.ts';
import type {
  AnyParams,
  AppMembers,
  EventMap,
  EventName,
  Helpers,
  ParamValue,
  UnlessOwn,
} from './dispatch/api/names.ts';
import type { Resolution } from './dispatch/api/resolve.ts';
import type { ContextIn, Handler, Provided, Provides } from './dispatch/api/route-types.ts';
import { echoText } from './dispatch/call/sending.ts';
import { injectedService, scopedService } from './dispatch/call/services.ts';
import { configure } from './dispatch/engine/configure.ts';
import { Engine } from './dispatch/engine/engine.ts';
import { Members } from './dispatch/engine/members.ts';
import { ENGINE } from './dispatch/table/marks.ts';
import type { RouteInfo } from './dispatch/table/route.ts';
import { isPlainObject } from './input/fancy/field.ts';
import type { OpenApiDocument } from './openapi/index.ts';
import type { Format } from './output/format.ts';
import type { ViewOf, ViewPlugin, ViewPluginClass } from './output/view-builder.ts';
import type { ViewEngine } from './output/views.ts';
import type { ListenOptions, Server } from './server/listen.ts';

const servers = lazy<typeof import('./server/listen.ts')>('./server/listen.ts');
const hosted = lazy<typeof import('./http/hosted.ts')>('./http/hosted.ts');
const builtins = lazy<typeof import('./builtins/index.ts')>('./builtins/index.ts');
const jobs = lazy<typeof import('./jobs/index.ts')>('./jobs/index.ts');
const mcp = lazy<typeof import('./mcp/http.ts')>('./mcp/http.ts');
const documents = lazy<typeof import('./openapi/index.ts')>('./openapi/index.ts');
const rendering = lazy<typeof import('./dispatch/call/rendering.ts')>('./dispatch/call/rendering.ts');
const resolving = lazy<typeof import('./dispatch/api/resolve.ts')>('./dispatch/api/resolve.ts');
const urls = lazy<typeof import('./dispatch/engine/urls.ts')>('./dispatch/engine/urls.ts');
const broadcasting = lazy<typeof import('./dispatch/engine/broadcasting.ts')>('./dispatch/engine/broadcasting.ts');
const shutdown = lazy<typeof import('./dispatch/engine/shutdown.ts')>('./dispatch/engine/shutdown.ts');

declare module './dispatch/api/context.ts' {
  interface Facades {
    app: App;
  }
}

/**
 * The app, with one more member on itself and on the contexts of what is declared after it. The member comes first, so
 * that its signature wins over that of a built-in method of the same name.
 */
type With<Self, Name extends string, Value> = Record<Name, Value> & Self & Provides<Record<Name, Value>>;

/** Inside a call it is the context; outside one, the app. */
type Owner<Self> = ContextIn<Self> | (App & Provided<Self>);

/** The app, with one more validator or mapper on the input of what is declared after it. */
type WithFancy<Self, Kind extends string, Name extends string, Fn> = Self &
  Provides<{ '~fancy': Record<Kind, Literal<Name, Fn>> }>;

/** A name that is only known at run time tells the compiler nothing. */
type Literal<Name extends string, Value> = string extends Name ? unknown : Record<Name, Value>;

/** If `types` has not generated an event's data type, the listener's own parameter type is used. */
type EventData<Name extends EventName, Claimed> = unknown extends EventMap[Name]
  ? unknown extends Claimed
    ? UsualData<Name>
    : Claimed
  : EventMap[Name];

/** The default type of a listener's data. */
type UsualData<Name> = Name extends 'error' ? Error : unknown;

type Listener<C, Data, Result = unknown> = (this: C, data: Data, c: C) => Result;
type StartHook<Self> = (this: App & Provided<Self>, app: App & Provided<Self>) => unknown;
type SignalHandler<Self> = (this: Owner<Self>, c: Owner<Self>) => unknown;

/** Once `types` has listed them, every App has the components and the declared helpers. */
export interface App extends Omit<AppMembers, 'log'> {}

/**
 * The application. Declare routes, commands, modules and components on it.
 *
 *     export default new App({ root: import.meta.dirname })
 *       .get('/hello/:name', 'hello')
 *       .cmd('hello <name>', 'hello');
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: `register` and `helper` define those members
export class App extends Group {
  /** @internal */
  declare readonly [ENGINE]: Engine;
  readonly #members: Members;
  #fetch: ((request: Request) => Promise<Response>) | undefined;
  #program: Promise<void> | undefined;

  constructor(settings: Partial<Settings> & AnyParams = {}) {
    const OwnContext = class Context extends BaseContext {};
    const engine = new Engine(configure(settings, true), OwnContext, true);
    super(engine.table.scope);
    this[ENGINE] = engine;
    this.#members = new Members(this, OwnContext.prototype);
    engine.app = this;
    engine.loadJobs = () => new (jobs().Jobs)(engine);
    engine.handleMcp = (context) => mcp().handleMcp(context);
  }

  // Settings.

  get config(): Config {
    return this[ENGINE].config;
  }

  /** `set('pretty')` turns a setting on, and `set('nopretty')` off. */
  set(settings: Partial<Settings> & AnyParams): this;
  set(key: string, ...value: [value?: unknown]): this;
  set(key: string | object, ...value: [value?: unknown]): this {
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

  /** Adds a param handler, which transforms the value when it is read or, if `eager`, before the route's handler. */
  param<Name extends string, Result, Value = string, Eager extends boolean = false>(
    name: Name,
    fn: Listener<ContextIn<this>, Value, Result>,
    eager?: Eager,
  ): this & Provides<{ '~params': Literal<Name, ParamValue<Eager extends true ? Awaited<Result> : Result>> }>;
  param(name: string, module?: string, eager?: boolean): this;
  param(name: string, fn: Listener<ContextIn<this>, never> | string = name, eager = false): this {
    this[ENGINE].declareParam(name, fn, eager);
    return this;
  }

  /** Declares a helper, which is then also a method of the app and the context. Its members are the helpers themselves. */
  get helper(): Helpers & DeclareHelper<this> {
    const engine = this[ENGINE];
    return engine.helpersFor(this, (names: string | string[] | object, given?: unknown) => {
      const declared = isPlainObject(names) ? Object.entries(names) : [names].flat().map((name) => [name, given]);
      for (const [name, fn] of declared as [string, unknown][]) {
        this.#members.define(name, 'helper', (owner) => engine.modules.get('helpers', name).bind(owner));
        if (fn !== undefined) engine.modules.declare('helpers', name, fn);
      }
      return this;
    }) as never;
  }

  /** Adds `.name(...args)` to every Fancy. */
  validator<Name extends string, Args extends unknown[], Value = unknown>(
    name: Name,
    fn: (...args: Args) => (value: Value) => boolean,
  ): WithFancy<this, 'validators', Name, (...args: Args) => unknown> {
    this[ENGINE].declareValidator(name, fn);
    return this as never;
  }

  /** Adds `.asName()` to every Fancy. */
  map<Name extends string, Result, Value = unknown>(
    name: Name,
    fn: Listener<ContextIn<this>, Value, Result>,
  ): WithFancy<this, 'mappers', string extends Name ? string : Capitalize<Name>, () => Result> {
    this[ENGINE].declareMapper(name, fn);
    return this as never;
  }

  // Events.

  on<Name extends EventName, Data = unknown>(
    name: Name,
    listener: Listener<ContextIn<this>, EventData<Name, Data>> | string,
  ): this {
    this[ENGINE].events.on(name, listener, false);
    return this;
  }

  once<Name extends EventName, Data = unknown>(
    name: Name,
    listener: Listener<ContextIn<this>, EventData<Name, Data>> | string,
  ): this {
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

  /** Adds a job to its queue, and resolves to its id once it is stored. */
  get enqueue(): UnlessOwn<'enqueue', Enqueue> {
    return enqueuer(this[ENGINE]) as never;
  }

  // Components and services.

  /** One instance for the process, built on first read and closed at the end. A string names a module in components/. */
  register<Name extends string, Value>(
    name: Name,
    source: (new (...args: never[]) => Value) | ((this: this, ...args: never[]) => Value) | string,
    ...args: unknown[]
  ): With<this, Name, Value> {
    const { components } = this[ENGINE];
    this.#members.define(name, 'component', () => components.get(name, this));
    components.register(name, source, args);
    return this as With<this, Name, Value>;
  }

  /** A service that is built once per call, and closed after it. */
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
    this[ENGINE].modules.forget();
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

  /** Returns the route that would handle a request, without running it. */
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

  /** Writes to stdout, as `c.echo` does in a command, so that a signal handler can print in a server too. */
  echo(...parts: unknown[]): this {
    process.stdout.write(echoText(parts));
    return this;
  }

  /** Adds a signal handler. For SIGINT and SIGTERM, return `STOP` to keep the program running. */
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

  /**
   * `fn` is awaited once in each server or worker process, before its first request or job. It does not run for a plain
   * command.
   */
  get onStart(): UnlessOwn<'onStart', (fn: StartHook<this>) => this> {
    return (fn) => {
      if (typeof fn !== 'function') throw fault('BAD_DECLARATION', 'onStart() takes a function');
      this[ENGINE].startHooks.push(fn as Callable);
      return this;
    };
  }

  /**
   * Runs the command in `argv` (by default the process's arguments) and sets the exit code. Resolves after the
   * components have closed.
   */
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
    return hosted().requestListener(this[ENGINE]);
  }

  /**
   * Handles a web Request without opening a port. It is bound, so `Bun.serve(app)` and `Deno.serve(app.fetch)` work.
   */
  get fetch(): (request: Request) => Promise<Response> {
    this.#fetch ??= hosted().fetchHandler(this[ENGINE]);
    return this.#fetch;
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

yieldToAssignment(App.prototype, ADDED_MEMBERS);

type Bound<Fns> = { [Name in keyof Fns]: OmitThisParameter<Fns[Name]> };

interface DeclareHelper<Self> {
  <Name extends string, Args extends unknown[], Result>(
    name: Name,
    fn: (this: ContextIn<Self>, ...args: Args) => Result,
  ): With<With<Self, Name, (...args: Args) => Result>, 'helper', Literal<Name, (...args: Args) => Result>>;
  <Fns extends Record<string, (this: ContextIn<Self>, ...args: never[]) => unknown>>(
    helpers: Fns & ThisType<ContextIn<Self>>,
  ): With<Self & Bound<Fns> & Provides<Bound<Fns>>, 'helper', Bound<Fns>>;
  <Name extends keyof Helpers & string>(
    names: readonly Name[],
  ): Self & Pick<Helpers, Name> & Provides<Pick<Helpers, Name>>;
}
