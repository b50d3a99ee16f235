import path from 'node:path';
import { Fault, fault } from '../core/errors.ts';
import type { Exports } from '../core/module-source.ts';
import { loadEnvBefore } from './env.ts';
import { importFile, loadFile } from './load.ts';

interface RunnableApp {
  run(): unknown;
}

/**
 * Loads an app's file, TypeScript or not, and runs its default export.
 *
 *     await launch(new URL('../app.ts', import.meta.url));
 */
export async function launch(url: string | URL): Promise<void> {
  const file = toFilePath(url);
  try {
    const exports = await importApp(file);
    // `export default app.run()` has started itself.
    await (exports.default instanceof Promise ? exports.default : appIn(exports, file).run());
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    process.stderr.write(`${error.message}\n`);
    process.exitCode = 1;
  }
}

/** Loads an app's file, with `.env` read before its imports. */
export function importApp(file: string): Promise<Exports> {
  loadEnvBefore(file);
  return importFile(file);
}

/** The app that a file exports, not yet running. */
export function loadApp<App extends RunnableApp>(url: string | URL): App {
  const file = toFilePath(url);
  loadEnvBefore(file);
  return appIn(loadFile(file), file) as App;
}

export function noApp(file: string): Fault {
  return fault('MODULE_EXPORT', `${file} exports no app. End it with: export default app;`);
}

function appIn(exports: Exports, file: string): RunnableApp {
  const app = exports.default as Partial<RunnableApp> | undefined;
  if (typeof app?.run !== 'function') throw noApp(file);
  return app as RunnableApp;
}

function toFilePath(url: string | URL): string {
  const isPath = typeof url === 'string' && !url.startsWith('file:');
  return isPath ? path.resolve(url) : process.getBuiltinModule('node:url').fileURLToPath(url);
}
