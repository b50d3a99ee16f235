import type { Builtin } from '../cli/commands.ts';
import { lazy } from '../core/lazy.ts';

const serve = lazy<typeof import('./serve.ts')>('./serve.ts');

/** The commands that every app has. Each loads only when it is run. */
export const BUILTINS: readonly Builtin[] = [
  {
    pattern: 'serve [--port <n:int>] [--host <h>] [--workers <count>]',
    describe: 'Answer HTTP requests',
    run: (call, params) => serve().serve(call, params),
  },
];
