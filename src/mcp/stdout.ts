import { Console } from 'node:console';

/**
 * Redirects `process.stdout` to stderr for the rest of the process, because components may print as they close. Only
 * writes made inside the returned function still reach stdout.
 */
export function divertStdout(): <Result>(writing: () => Result) => Result {
  const { stdout, stderr } = process;
  const { write } = stdout;
  let isOpen = false;
  stdout.write = (...args: unknown[]): boolean => {
    // An empty write waits for what came before it.
    if (isOpen || args[0] === '') return Reflect.apply(write, stdout, args);
    Reflect.apply(stderr.write, stderr, args);
    // Returning false would make the writer wait for a `drain` event on stdout.
    return true;
  };
  // The consoles of these runtimes do not write through `process.stdout`.
  if (process.versions.bun || process.versions.deno) {
    const diverted = new Console(stderr);
    for (const name of PRINTERS) console[name] = diverted[name].bind(diverted) as never;
  }
  return (writing) => {
    isOpen = true;
    try {
      return writing();
    } finally {
      isOpen = false;
    }
  };
}

const PRINTERS = [
  'log',
  'info',
  'debug',
  'dir',
  'dirxml',
  'table',
  'trace',
  'count',
  'countReset',
  'group',
  'groupCollapsed',
  'groupEnd',
  'time',
  'timeLog',
  'timeEnd',
] as const;
