import type { CliCall } from '../cli/cli-call.ts';
import type { Builtin } from '../cli/commands.ts';
import { lazy } from '../core/lazy.ts';

const serve = lazy<typeof import('./serve.ts')>('./serve.ts');
const routes = lazy<typeof import('./routes.ts')>('./routes.ts');
const request = lazy<typeof import('./request.ts')>('./request.ts');
const openapi = lazy<typeof import('../openapi/index.ts')>('../openapi/index.ts');
const completion = lazy<typeof import('./completion/index.ts')>('./completion/index.ts');
const check = lazy<typeof import('./check.ts')>('./check.ts');
const types = lazy<typeof import('./types/index.ts')>('./types/index.ts');

/** The commands that every app has. Each loads only when it is run. */
export const BUILTINS: readonly Builtin[] = [
  {
    pattern: 'serve [--port <n:int>] [--host <h>] [--workers <count>]',
    describe: 'Answer HTTP requests',
    about: {
      n: 'PORT or 5000 by default',
      h: 'HOST or 127.0.0.1 by default',
      count: 'How many processes, or auto for one on each core',
    },
    run: (call, params) => serve().serve(call, params),
  },
  {
    pattern: 'routes',
    describe: 'List the routes and commands',
    run: (call) => routes().listRoutes(call as CliCall),
  },
  {
    pattern: 'request <method> <path> [-d <data>] [-H <header...>] [-i]',
    describe: 'Call a route',
    about: {
      data: 'The body: JSON or a form, @file, or @- for stdin',
      header: 'A header, as "Name: value"',
      i: 'Print the status line and the headers too',
    },
    run: (call, params) => request().sendRequest(call as CliCall, params),
  },
  {
    pattern: 'openapi',
    describe: 'Print the OpenAPI 3.1 document',
    run: (call) => openapi().printApi(call),
  },
  {
    pattern: 'completion <shell:bash|zsh|fish> [--name <program>]',
    describe: `Set up tab completion

It prints a script for the shell to load, as in: source <(app completion bash)`,
    about: { program: 'The word that starts the program, if not its own name' },
    run: (call, params) => completion().completion(call, params, () => BUILTINS),
  },
  {
    pattern: 'check',
    describe: 'Find missing and broken modules and views',
    run: (call) => check().check(call),
  },
  {
    pattern: 'types',
    describe: "Declare the app's names for TypeScript",
    run: (call) => types().writeTypes(call),
  },
];
