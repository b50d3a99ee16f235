import type { CliCall } from '../cli/cli-call.ts';
import type { Builtin } from '../cli/commands.ts';
import { lazy } from '../core/lazy.ts';

const serve = lazy<typeof import('./serve.ts')>('./serve.ts');
const routes = lazy<typeof import('./routes.ts')>('./routes.ts');
const request = lazy<typeof import('./request.ts')>('./request.ts');
const openapi = lazy<typeof import('../openapi/index.ts')>('../openapi/index.ts');
const completion = lazy<typeof import('./completion/index.ts')>('./completion/index.ts');
const check = lazy<typeof import('./check.ts')>('./check.ts');
const jobs = lazy<typeof import('../jobs/commands.ts')>('../jobs/commands.ts');
const mcp = lazy<typeof import('../mcp/command.ts')>('../mcp/command.ts');
const types = lazy<typeof import('./types/index.ts')>('./types/index.ts');

/** The commands that every app has. Each loads only when it is run. */
export const BUILTINS: readonly Builtin[] = [
  {
    pattern: 'serve [--port <n:int>] [--host <h>] [--workers <count>] [--no-jobs]',
    describe: 'Serve HTTP requests',
    about: {
      n: 'PORT or 5000 by default',
      h: 'HOST or 127.0.0.1 by default',
      count: 'How many processes, or auto for one on each core',
      noJobs: "Leave the app's jobs to other processes",
    },
    run: (call, params) => serve().serve(call, params),
  },
  {
    pattern: 'work [names...]',
    needs: 'job',
    describe: 'Run jobs and schedules, without serving HTTP',
    about: { names: 'All the jobs by default' },
    run: (call, params) => jobs().workJobs(call, params.names as string[]),
  },
  {
    pattern: 'jobs',
    needs: 'job',
    describe: 'List the jobs, with their counts and next runs',
    run: (call) => jobs().listJobs(call),
  },
  {
    pattern: 'jobs failed [name]',
    needs: 'job',
    describe: 'List the failed jobs, with their causes',
    run: (call, params) => jobs().listFailures(call, params.name as string | undefined),
  },
  {
    pattern: 'jobs retry <name>',
    needs: 'job',
    describe: 'Queue the failed jobs of a name again',
    run: (call, params) => jobs().retryFailures(call, params.name as string),
  },
  {
    pattern: 'jobs run <name> [--*]',
    needs: 'job',
    describe: 'Run a job here and now, with the options as its data',
    run: (call, params) => jobs().runNow(call, params.name as string),
  },
  {
    pattern: 'mcp [--config]',
    needs: 'tool',
    explainsNeed: true,
    describe: 'Serve the tools to an MCP client, on stdin and stdout',
    about: { config: 'Print the JSON that tells a client how to start this' },
    run: (call, params) => (params.config ? mcp().clientConfig(call as CliCall) : mcp().serveMcp(call as CliCall)),
  },
  {
    pattern: 'routes',
    describe: 'List the routes and commands',
    run: (call) => routes().listRoutes(call as CliCall),
  },
  {
    pattern: 'request <method> <path> [-d <data>] [-H <header...>] [-i]',
    describe: 'Call a route',
    remote: true,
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
