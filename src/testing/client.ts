import type { App } from '../app.ts';
import { within } from '../core/deadline.ts';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Registered } from '../core/registry.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { runStartHooks } from '../dispatch/engine/starting.ts';
import { ENGINE } from '../dispatch/table/marks.ts';
import { fetchFrom } from '../http/fetch.ts';
import type { Running } from '../http/listener.ts';
import { loadApp } from '../loader/launch.ts';
import type { ToolResult } from '../mcp/content.ts';
import { type CommandOptions, type CommandResult, runCommand } from './command.ts';
import { CookieJar } from './cookie-jar.ts';
import { useModules, warnUnderVitest } from './modules.ts';
import { replaceMember } from './replace.ts';
import { buildRequest, type RequestOptions } from './request.ts';
import type { TestSocket } from './socket.ts';

const sockets = lazy<typeof import('./socket.ts')>('./socket.ts');

const jobs = lazy<typeof import('../jobs/run.ts')>('../jobs/run.ts');
const tools = lazy<typeof import('../mcp/run.ts')>('../mcp/run.ts');

/** The input of each tool. Any name is accepted until the command `types` has listed the real ones. */
type ToolMap = Registered<'tools', Record<string, object>>;

type Send = (path: string, options?: RequestOptions) => Promise<Response>;

export interface TestAppOptions {
  /**
   * Modules or their loaders by path, as `import.meta.glob` gives them. The test runner then loads them in amphi's
   * place, so its mocks and its coverage apply. What is not here comes from the folders.
   */
  modules?: Record<string, unknown>;
}

/** An in-process test client, with a cookie jar shared by its requests. */
export interface TestApp {
  get: Send;
  post: Send;
  put: Send;
  patch: Send;
  delete: Send;
  head: Send;
  options: Send;
  /** Runs a command line: a string, split as a shell would split it, or its words. */
  cli(line: string | readonly string[], options?: CommandOptions): Promise<CommandResult>;
  /** Opens a WebSocket. A refused upgrade rejects with an `HttpError` of its status. */
  ws(path: string, options?: Pick<RequestOptions, 'headers' | 'query'>): Promise<TestSocket>;
  /** Runs a job once, with no queue. It gives the result, or throws what the job threw. */
  job(name: string, data?: object): Promise<unknown>;
  /** Calls a tool as a client on stdio would. A failure is a result with `isError`. */
  tool<Name extends keyof ToolMap & string>(name: Name, input?: ToolMap[Name]): Promise<ToolResult>;
  /** Replaces a component or a service with a mock, until `close()`. */
  replace(name: string, standIn: unknown): this;
  /** Resolves when all listeners, cleanups and in-process jobs started by earlier calls are done. */
  settled(): Promise<void>;
  /** Ends open streams, closes the components that were built, and removes the mocks. */
  close(): Promise<void>;
}

/**
 * A client for tests, with no port and no child process. It takes the app, or the URL of the file that exports it.
 *
 *     const t = testApp(app);
 *     const response = await t.post('/users', { json: { name: 'Jan' } });
 *     const { stdout, code } = await t.cli('hello Jan');
 */
export function testApp(appOrFile: App | URL): TestApp;
/** With `modules`, the test runner loads the app's modules, so that its mocks and coverage apply. */
export function testApp(appOrFile: App | URL, options: TestAppOptions): TestApp;
export function testApp(appOrFile: App | URL, { modules }: TestAppOptions = {}): TestApp {
  const app = appOrFile instanceof URL ? (loadApp(appOrFile) as App) : appOrFile;
  const engine: Engine | undefined = app?.[ENGINE];
  if (!engine) throw fault('BAD_ARGUMENT', 'testApp() takes an App: export it from its file without calling run()');
  if (modules === undefined) warnUnderVitest(engine);
  const loadModules = modules === undefined ? undefined : useModules(engine, modules);
  const running: Running = new Map();
  const jar = new CookieJar();
  const open: TestSocket[] = [];
  const restorers: (() => void)[] = [];

  const sender =
    (method: string): Send =>
    async (path, options = {}) => {
      if (loadModules) await loadModules();
      const request = buildRequest(method, path, options);
      jar.addTo(request);
      await runStartHooks(engine);
      const response = await fetchFrom(engine, request, running);
      jar.takeFrom(response, request);
      return response;
    };

  const client: TestApp = {
    get: sender('GET'),
    post: sender('POST'),
    put: sender('PUT'),
    patch: sender('PATCH'),
    delete: sender('DELETE'),
    head: sender('HEAD'),
    options: sender('OPTIONS'),
    async cli(line, options = {}) {
      if (loadModules) await loadModules();
      return runCommand(engine, line, options);
    },
    async ws(path, options = {}) {
      if (loadModules) await loadModules();
      const request = buildRequest('GET', path, options);
      jar.addTo(request);
      await runStartHooks(engine);
      const socket = await sockets().openSocket(engine, request, running);
      open.push(socket);
      return socket;
    },
    async job(name, data) {
      if (loadModules) await loadModules();
      await runStartHooks(engine);
      return jobs().runJobByName(engine, name, data);
    },
    async tool(name, input) {
      if (loadModules) await loadModules();
      await runStartHooks(engine);
      return tools().runToolByName(engine, name, input);
    },
    replace(name, standIn) {
      restorers.push(replaceMember(engine, name, standIn));
      return client;
    },
    async settled() {
      // Open streams are excluded, because they last as long as the test reads them.
      const responded = [...running].filter(([call]) => call.headWritten && !call.stream);
      await Promise.all(responded.map(([, end]) => end));
      await engine.events.settled();
    },
    async close() {
      for (const socket of open.splice(0)) socket.close();
      for (const call of running.keys()) if (call.stream) call.disconnect();
      await within(engine.config.shutdownTimeout, Promise.all(running.values()));
      await Promise.all([...engine.servers].map((server) => server.close()));
      await engine.close();
      while (restorers.length > 0) restorers.pop()?.();
    },
  };
  return client;
}
