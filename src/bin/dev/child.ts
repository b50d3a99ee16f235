import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { App } from '../../app.ts';
import { attempt } from '../../core/callable.ts';
import { Fault, messageOf } from '../../core/errors.ts';
import { FOLDERS } from '../../core/modules.ts';
import type { Engine } from '../../dispatch/engine/engine.ts';
import { ENGINE } from '../../dispatch/table/marks.ts';
import { importApp, noApp } from '../../loader/launch.ts';
import { describeProblem } from './problem.ts';
import type { Folders } from './sources.ts';

/** The one message that the app's process sends to the dev server. */
export type Report = { port: number; folders: Folders } | { problem: string };

const CODE_FOLDERS = FOLDERS.filter((name) => name !== 'views');
const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** On a thread of its own, since an app stuck in a loop would never notice that the dev server is gone. */
const WATCHDOG = `const parent = ${process.ppid};
setInterval(() => process.ppid === parent || process.kill(process.pid, 'SIGKILL'), 200);`;

/** Serves the app on a private port until the dev server disconnects. */
export async function serveAsChild(file: string): Promise<void> {
  new Worker(WATCHDOG, { eval: true, execArgv: [] }).unref();
  // The app takes its default root from the entry script.
  process.argv = [process.execPath, file];
  try {
    const app = await appOf(file);
    // Debug puts errors in the browser, and the dev server speaks plain HTTP.
    app.set('debug', true).set('tls', undefined);
    reportFailures(app);
    const { port } = await app.listen({ port: 0, host: '127.0.0.1' });
    stopOnDisconnect();
    await sendReport({ port, folders: foldersOf(app[ENGINE], file) });
  } catch (error) {
    await sendReport({ problem: messageOf(error) });
    process.exit(1);
  }
}

/** The file may export its app, run it, or both. Running it would read the command line, so that is held back. */
async function appOf(file: string): Promise<App> {
  const { run } = App.prototype;
  let started: App | undefined;
  App.prototype.run = async function (this: App, argv) {
    if (argv && argv.length > 0 && argv[0] !== 'serve') return run.call(this, argv);
    started ??= this;
  };
  const exported = (await importApp(file)).default;
  const app = exported instanceof App ? exported : started;
  if (!app) throw noApp(file);
  return app;
}

function reportFailures(app: App): void {
  const engine = app[ENGINE];
  process.on('unhandledRejection', (error) => engine.report(error, app, 'Unhandled promise rejection'));
  // A broken file has to show, whatever the app's own `onError` and `error` listeners would make of it.
  app.use((c, next) =>
    attempt(next, (error) => {
      if (!isBrokenFile(error)) throw error;
      console.error(error.message);
      const { type, body } = describeProblem(c.req.header('accept'), error.message);
      return c.send(500, body, { type });
    }),
  );
  // Without a listener, what fails outside the pipeline is logged already.
  if (engine.events.has('error')) app.on('error', (error) => isBrokenFile(error) && console.error(error.message));
}

function isBrokenFile(error: unknown): error is Fault {
  return error instanceof Fault && /^(MODULE_(?!NOT_FOUND)|VIEW_BROKEN)/.test(error.code);
}

/** Shuts down as for SIGTERM. A terminal sends Ctrl-C to both processes, so it may come here just before or after. */
function stopOnDisconnect(): void {
  let signalled = false;
  const note = (): void => {
    signalled = true;
  };
  const stop = (): void => {
    if (signalled) return;
    process.emit('SIGTERM', 'SIGTERM');
    // If the signal arrived now, it would count as a second one and force an exit.
    for (const signal of SIGNALS) {
      for (const listener of process.listeners(signal)) if (listener !== note) process.off(signal, listener);
    }
  };
  for (const signal of SIGNALS) process.on(signal, note);
  process.once('disconnect', () => setImmediate(stop));
}

function foldersOf({ config, modules }: Engine, file: string): Folders {
  const moved = CODE_FOLDERS.filter((name) => config[name] !== name).map((name) => modules.directory(name));
  return {
    code: [...new Set([path.dirname(file), config.root, ...moved])],
    views: [modules.directory('views')],
    public: modules.directory('public'),
  };
}

function sendReport(message: Report): Promise<unknown> {
  return new Promise((resolve) => process.send?.({ amphi: message }, resolve));
}
