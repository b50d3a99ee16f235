import { setLauncher } from '../cli/launcher.ts';
import { Fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { launch } from '../loader/launch.ts';
import { findApp } from './app-file.ts';

const manifest = lazy<{ version: string }>('amphi/package.json');
const cluster = lazy<import('node:cluster').Cluster>('node:cluster');
const dev = lazy<typeof import('./dev/command.ts')>('./dev/command.ts');
const child = lazy<typeof import('./dev/child.ts')>('./dev/child.ts');
const init = lazy<typeof import('./init/index.ts')>('./init/index.ts');
const builder = lazy<typeof import('./build/index.ts')>('./build/index.ts');
const inspector = lazy<typeof import('./build/child.ts')>('./build/child.ts');

const HELP = `Usage:
  amphi init <dir>                           Write a new app, with a test
  amphi -S <host:port> [-t <dir>] [app.ts]   Serve an app, reloading on changes
  amphi run [app.ts] [words...]              Run one of an app's commands
  amphi build [app.ts] [--out <file>]        Write the app as one file

Options:
  -S, --server <host:port>   Where to listen, such as localhost:5000
  -t, --docroot <dir>        Files to serve as they are (default: public)
      --out <file>           The file to build (default: dist/app.js)
      --external <package>   A package to leave out of the built file; may be repeated
  -h, --help                 Show this help
      --version              Show amphi's version`;

/** The `amphi` command. `folder` is where it looks for an app if none is named. */
export async function main(argv: string[], folder = process.cwd()): Promise<void> {
  const [first, ...rest] = argv;
  try {
    if (first === 'run') await runApp(rest, folder);
    else if (first === '--dev-child') await child().serveAsChild(rest[0]);
    else if (first === '--build-child') await inspector().inspectAsChild(rest[0]);
    else if (argv.includes('--help') || argv.includes('-h')) console.log(HELP);
    else if (argv.includes('--version')) console.log(manifest().version);
    else if (first === 'init') init().init(rest);
    else if (first === 'build') await builder().build(rest, folder);
    else await dev().devCommand(argv, folder);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    console.error(error.code === 'USAGE' ? `${error.message}\n\n${HELP}` : error.message);
    process.exitCode = 1;
  }
}

/** The app finds its root and its words in `process.argv`, as if its file were the entry script. */
function runApp(words: string[], folder: string): Promise<void> {
  const named = /\.m?[jt]s$/.test(words[0] ?? '') ? words.shift() : undefined;
  const file = findApp(folder, named);
  // Workers must start through this command too, so the cluster module notes the line before it is rewritten.
  if (words.some((word) => word.startsWith('--workers'))) cluster().setupPrimary?.();
  setLauncher({ name: named ? `amphi run ${named}` : 'amphi run', words: [process.argv[1], 'run', file] });
  process.argv = [process.execPath, file, ...words];
  return launch(file);
}
