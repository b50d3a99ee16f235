import type { Channel } from './terminal.ts';

const METHODS = { stdout: ['log', 'info', 'debug', 'dir', 'table'], stderr: ['error', 'warn', 'trace'] } as const;

/**
 * Calls `flush` before the console prints, until the returned function is called. On Bun and Deno the console bypasses
 * `process.stdout.write`.
 */
export function beforeConsole(channel: Channel, flush: () => void): () => void {
  let isActive = true;
  const restorers = METHODS[channel].map((name) => {
    const original = console[name];
    const wrapper = (...args: unknown[]): void => {
      if (isActive) flush();
      Reflect.apply(original, console, args);
    };
    console[name] = wrapper;
    return () => console[name] === wrapper && Object.assign(console, { [name]: original });
  });
  return () => {
    isActive = false;
    for (const restore of restorers) restore();
  };
}
