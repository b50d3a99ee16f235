// Captures a command's console and standard streams. Async context separates them from those of the test runner and of
// concurrent commands.
import { AsyncLocalStorage } from 'node:async_hooks';
import { Console } from 'node:console';
import { Writable } from 'node:stream';
import type { Channel } from '../cli/terminal.ts';
import type { MemoryTerminal } from './memory-terminal.ts';

type Outputs = Record<Channel | 'console', object>;

const CONSOLE_METHODS = ['log', 'info', 'debug', 'warn', 'error', 'table', 'dir', 'trace'];

const current = new AsyncLocalStorage<Outputs>();
const running = new Set<Outputs>();
let restorers: (() => void)[] = [];

export async function capturing(terminal: MemoryTerminal, work: () => Promise<void>): Promise<void> {
  const [stdout, stderr] = [streamTo(terminal, 'stdout'), streamTo(terminal, 'stderr')];
  const outputs = { stdout, stderr, console: new Console(stdout, stderr) };
  if (running.size === 0) {
    restorers = [
      divert(process.stdout, 'write', 'stdout'),
      divert(process.stderr, 'write', 'stderr'),
      // Test runners bring a console of their own, which does not write to the process's streams.
      ...CONSOLE_METHODS.map((method) => divert(console, method, 'console')),
    ];
  }
  running.add(outputs);
  try {
    await current.run(outputs, work);
  } finally {
    running.delete(outputs);
    if (running.size === 0) for (const restore of restorers) restore();
  }
}

function streamTo(terminal: MemoryTerminal, channel: Channel): Writable {
  return new Writable({
    write(chunk, _encoding, done) {
      terminal.capture(channel, chunk);
      done();
    },
  });
}

function divert(owner: object, method: string, to: keyof Outputs): () => void {
  const original = Reflect.get(owner, method);
  Reflect.set(owner, method, (...args: unknown[]) => {
    const outputs = current.getStore();
    return outputs && running.has(outputs)
      ? Reflect.apply(Reflect.get(outputs[to], method), outputs[to], args)
      : Reflect.apply(original, owner, args);
  });
  return () => Reflect.set(owner, method, original);
}
