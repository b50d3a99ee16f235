import { type Callable, ignore } from '../../core/callable.ts';
import { Components } from '../../core/components.ts';
import { fault, messageOf } from '../../core/errors.ts';
import { Events } from '../../core/events.ts';
import { lazy } from '../../core/lazy.ts';
import type { Log } from '../../core/log.ts';
import { Modules } from '../../core/modules.ts';
import { applySetting, type Config } from '../../core/settings.ts';
import { Signals } from '../../core/signals.ts';
import { HALT } from '../../core/stop.ts';
import { isFancyMember } from '../../input/fancy/fancy.ts';
import { loadFile } from '../../loader/load.ts';
import { Formats } from '../../output/registry.ts';
import type { PluginEntry } from '../../output/view-builder.ts';
import type { ViewEngine, Views } from '../../output/views.ts';
import { CALL } from '../table/marks.ts';
import type { Matcher } from '../table/matcher.ts';
import { declarations } from '../table/scope.ts';
import { RouteTable } from '../table/table.ts';
import type { JobSystem } from './job-system.ts';

const logs = lazy<typeof import('../../core/log.ts')>('../../core/log.ts');
const matchers = lazy<typeof import('../table/matcher.ts')>('../table/matcher.ts');
const views = lazy<typeof import('../../output/views.ts')>('../../output/views.ts');

export interface RunningServer {
  /** Stops accepting, and lets calls finish for as long as `shutdownTimeout` allows. */
  close(): Promise<void>;
  readonly closed: Promise<void>;
}

/** All of an app's declarations and runtime state. `App` and the context are facades over this. */
export class Engine {
  readonly config: Config;
  readonly table: RouteTable;
  readonly modules: Modules;
  readonly events: Events;
  readonly components: Components;
  readonly signals: Signals;
  readonly formats = new Formats();
  readonly viewEngines = new Map<string, ViewEngine>();
  readonly viewPlugins: PluginEntry[] = [];
  /** Declared param handlers; a string names a module in params/. */
  readonly params = new Map<string, { target: Callable | string; eager: boolean }>();
  /** The `onStart` functions that have yet to run. */
  readonly startHooks: Callable[] = [];
  /** The servers that are listening. */
  readonly servers = new Set<RunningServer>();
  /** The facade: `this` outside a call. */
  app: object = {};
  /** Makes a call's facade, of this app's own context class. */
  readonly Context: new (
    call: never,
  ) => object;
  /** Called when there is something to clean up before a signal may end the process. A running command sets this. */
  onCleanupNeeded: () => void = ignore;
  /** Where the built-in log goes. */
  writeLog: (line: string) => void = (line) => void process.stderr.write(line);
  /** Set by the App. A standalone Router has no queue. */
  loadJobs: (() => JobSystem) | undefined;
  /** Set by the App: the handler of its `mcp()` routes. */
  handleMcp: ((context: object) => unknown) | undefined;
  /** Undefined until something has needed `jobs`. */
  loadedJobs: JobSystem | undefined;
  /** Whether a listening server also runs jobs. */
  servesJobs = false;
  #closing: Promise<void> | undefined;
  #log: Log | undefined;
  #matcher: Matcher | undefined;
  #views: Views | undefined;

  constructor(config: Config, Context: Engine['Context'], isApp: boolean) {
    this.config = config;
    this.Context = Context;
    this.table = new RouteTable(config, isApp);
    this.modules = new Modules(config, loadFile);
    this.components = new Components(this.modules, () => this.onCleanupNeeded());
    this.signals = new Signals((error, owner) => this.report(error, owner));
    this.events = new Events(this.modules, {
      failed: (error, event, owner) =>
        event === 'error'
          ? this.#logError(error, 'An error listener failed', owner)
          : this.report(error, owner, `A listener of ${event} failed`),
      pending: () => this.onCleanupNeeded(),
    });
  }

  get matcher(): Matcher {
    this.#matcher ??= new (matchers().Matcher)(this.table, this.config, this.modules);
    return this.#matcher;
  }

  get jobs(): JobSystem {
    if (!this.loadJobs) throw fault('BAD_ARGUMENT', 'Jobs need an App: mount this Router in one');
    this.loadedJobs ??= this.loadJobs();
    return this.loadedJobs;
  }

  /** Whether a command line is being run as the process's program. */
  get isRunningCommand(): boolean {
    return this.onCleanupNeeded !== ignore;
  }

  get views(): Views {
    this.#views ??= new (views().Views)(this.modules, this.viewEngines);
    return this.#views;
  }

  get log(): Log {
    if (this.components.recipes.has('log')) return this.components.get('log', this.app) as Log;
    return this.#ownLog;
  }

  get #ownLog(): Log {
    this.#log ??= logs().createLog({
      level: this.#logLevel,
      // A server's log is for its operator; a command's stderr is read by its user.
      stacks: () => this.config.debug || this.servers.size > 0,
      write: (line) => this.writeLog(line),
    });
    return this.#log;
  }

  get #logLevel(): string {
    return this.config.debug ? 'debug' : 'info';
  }

  set(key: string | object, given: unknown[]): void {
    const level = this.#logLevel;
    applySetting(this.config, key, ...given);
    if (this.#log && this.#logLevel !== level) this.#log.level = this.#logLevel;
    this.modules.forget();
    declarations.revision++;
  }

  declareParam(name: string, target: unknown, eager: boolean): void {
    if (typeof target !== 'function' && typeof target !== 'string') {
      throw fault('BAD_DECLARATION', `The param "${name}" needs a function or a module's name`);
    }
    this.params.set(name, { target: target as Callable | string, eager });
    declarations.revision++;
  }

  hasParamHandler(name: string): boolean {
    return this.params.has(name) || this.modules.has('params', name);
  }

  declareValidator(name: string, fn: unknown): void {
    if (isFancyMember(name))
      throw fault('RESERVED_NAME', `A validator cannot be named "${name}": every Fancy has that member`);
    this.modules.declare('validators', name, fn);
  }

  declareMapper(given: string, fn: unknown): void {
    const name = given.charAt(0).toUpperCase() + given.slice(1);
    if (isFancyMember(`as${name}`))
      throw fault('RESERVED_NAME', `A mapper cannot be named "${name}": every Fancy has as${name}()`);
    this.modules.declare('mappers', name, fn);
  }

  /** `owner.helper`: every helper, declared or in a file, bound to its owner. The app's is also the function that declares one. */
  helpersFor(owner: object, target: object = {}): Record<string, Callable> {
    const { modules } = this;
    const get = (_target: object, name: string | symbol): unknown => {
      if (typeof name === 'symbol' || name === 'then' || name === 'toJSON') return undefined;
      return modules.get('helpers', name).bind(owner);
    };
    return new Proxy<Record<string, Callable>>(target as never, {
      get,
      has: (_target, name) => modules.has('helpers', String(name)),
    });
  }

  /**
   * Emits an unexpected error as the `error` event, or logs it if there is no listener. With a null `about`, it is not
   * logged because it is shown anyway.
   */
  report(error: unknown, owner: object = this.app, about: string | null = 'Unexpected error'): void {
    if (error === HALT) return;
    if (!this.events.has('error')) {
      if (about !== null) this.#logError(error, about, owner);
      return;
    }
    try {
      this.events.emit('error', error, owner);
    } catch {
      // A listener stopped its call, which has failed already.
    }
  }

  /** Waits for listeners, closes components, then waits for any listeners that closing triggered. */
  close(): Promise<void> {
    this.#closing ??= this.#close().finally(() => {
      this.#closing = undefined;
    });
    return this.#closing;
  }

  async #close(): Promise<void> {
    await this.events.settled();
    if (this.loadedJobs) await this.loadedJobs.shutDown();
    await this.components.close((error) => {
      this.report(error, this.app, 'A component failed to close');
      return this.events.settled();
    });
    await this.events.settled();
    this.loadedJobs = undefined;
  }

  #logError(err: unknown, about: string, owner: object): void {
    try {
      ((owner as { [CALL]?: { log: Log } })[CALL] ?? this).log.error({ err }, about);
    } catch (failure) {
      this.#ownLog.error({ err, log: messageOf(failure) }, about);
    }
  }
}
