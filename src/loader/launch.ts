import path from 'node:path';
import { Fault, fault } from '../core/errors.ts';
import { importFile } from './load.ts';

/**
 * Loads an app's file, TypeScript or not, and runs its default export.
 *
 *     await launch(new URL('../app.ts', import.meta.url));
 */
export async function launch(url: string | URL): Promise<void> {
  const isPath = typeof url === 'string' && !url.startsWith('file:');
  const file = isPath ? path.resolve(url) : process.getBuiltinModule('node:url').fileURLToPath(url);
  try {
    const app = (await importFile(file)).default as { run?: () => unknown } | undefined;
    // `export default app.run()` has started itself.
    if (app instanceof Promise) await app;
    else if (typeof app?.run === 'function') await app.run();
    else throw fault('MODULE_EXPORT', `${file} exports no app. End it with: export default app;`);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    process.stderr.write(`${error.message}\n`);
    process.exitCode = 1;
  }
}
