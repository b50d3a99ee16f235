import { fstatSync, readSync, writeSync } from 'node:fs';
import { ignore } from '../core/callable.ts';
import { flushed, outputStreamsExist } from '../core/exit.ts';
import { lazy } from '../core/lazy.ts';
import type { Channel, Prompter, Screen, Terminal } from './terminal.ts';

const prompters = lazy<typeof import('./prompter.ts')>('./prompter.ts');
const consoles = lazy<typeof import('./console.ts')>('./console.ts');

const DESCRIPTORS = { stdin: 0, stdout: 1, stderr: 2 };
const CHUNK = 64 * 1024;
const READER_LEFT = /^(EPIPE|ECONNRESET|ERR_STREAM_DESTROYED)$/;

/** The process's stdin, stdout and stderr. */
export class ProcessTerminal implements Terminal {
  onClosed: () => void = ignore;
  /** Why stdout could not be written, unless its reader simply left. */
  failure: unknown;
  readonly #direct: boolean;
  /** The channels whose streams exist, with our listener for their errors. */
  readonly #watched = new Map<Channel, (error: unknown) => void>();
  readonly #broken = new Set<Channel>();
  #reading = false;

  /** With `direct`, short output skips Node's streams, which take longer to build than a small command takes to run. */
  constructor(direct: boolean) {
    this.#direct = direct && process.platform !== 'win32';
  }

  screen(channel: Channel): Screen | undefined {
    if (!isTerminal(channel)) return undefined;
    return { width: process[channel].columns || 80, color: !process.env.NO_COLOR && process.env.TERM !== 'dumb' };
  }

  prompter(): Prompter | undefined {
    return isTerminal('stdin') && isTerminal('stderr') ? prompters().prompter : undefined;
  }

  *readAll(): Iterable<Uint8Array> {
    if (isTerminal('stdin')) return;
    for (;;) {
      const buffer = Buffer.allocUnsafe(CHUNK);
      const size = blocking(() => readSync(DESCRIPTORS.stdin, buffer));
      if (size === 0) return;
      yield size < CHUNK ? Buffer.from(buffer.subarray(0, size)) : buffer;
    }
  }

  async *read(): AsyncIterable<Uint8Array> {
    this.#reading = !isTerminal('stdin');
    if (this.#reading) yield* process.stdin;
  }

  print(channel: Channel, chunk: string | Uint8Array): void {
    if (this.#broken.has(channel)) return;
    if (!this.#direct || chunk.length > CHUNK || (this.#watched.has(channel) && process[channel].writableLength > 0)) {
      process[channel].write(chunk);
      return;
    }
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    try {
      for (let at = 0; at < bytes.length; ) at += blocking(() => writeSync(DESCRIPTORS[channel], bytes, at));
    } catch (error) {
      this.#fail(channel, error);
    }
  }

  stream(channel: Channel, chunk: string | Uint8Array): Promise<void> | undefined {
    if (this.#broken.has(channel)) return undefined;
    const stream = process[channel];
    if (stream.write(chunk)) return undefined;
    return new Promise((resolve) => {
      const resume = (): void => {
        stream.off('drain', resume).off('error', resume);
        resolve();
      };
      stream.on('drain', resume).on('error', resume);
    });
  }

  beforeOthersWrite(flush: () => void, channel: Channel = 'stdout'): () => void {
    const stream = process[channel];
    const { write } = stream;
    let before = flush;
    const wrapper = (...args: unknown[]): boolean => {
      before();
      return Reflect.apply(write, stream, args);
    };
    stream.write = wrapper;
    const restoreConsole =
      process.versions.bun || process.versions.deno ? consoles().beforeConsole(channel, flush) : ignore;
    return () => {
      before = ignore;
      restoreConsole();
      // Where a later wrapper is still in place, this one stays inside it, idle.
      if (stream.write === wrapper) stream.write = write;
    };
  }

  /**
   * Detects write errors from any writer. Node creates each stream on first use, so the listener is attached only then.
   */
  watch(): void {
    const built = !this.#direct || outputStreamsExist();
    for (const channel of ['stdout', 'stderr'] as const) {
      const original = Object.getOwnPropertyDescriptor(process, channel) as PropertyDescriptor;
      const get = (): NodeJS.WriteStream => {
        Object.defineProperty(process, channel, original);
        return this.#listen(channel);
      };
      if (built || !original.get) this.#listen(channel);
      else Object.defineProperty(process, channel, { ...original, get });
    }
  }

  /** Resolves when all output has been flushed, or its reader has closed the pipe. */
  async flush(): Promise<void> {
    for (const channel of this.#watched.keys()) await flushed(process[channel]);
  }

  #listen(channel: Channel): NodeJS.WriteStream {
    const listener = (error: unknown): void => this.#fail(channel, error);
    this.#watched.set(channel, listener);
    return process[channel].on('error', listener);
  }

  /** An open stdin pipe would keep the process alive. A pending read fails with `reason`. */
  releaseStdin(reason?: Error): void {
    if (this.#reading) process.stdin.on('error', ignore).destroy(reason);
  }

  unwatch(): void {
    for (const [channel, listener] of this.#watched) process[channel].off('error', listener);
  }

  #fail(channel: Channel, error: unknown): void {
    if (this.#broken.has(channel)) return;
    this.#broken.add(channel);
    if (channel !== 'stdout') return;
    if (!READER_LEFT.test((error as NodeJS.ErrnoException).code ?? '')) this.failure = error;
    this.onClosed();
  }
}

function isTerminal(name: keyof typeof DESCRIPTORS): boolean {
  return (
    fstatSync(DESCRIPTORS[name]).isCharacterDevice() && process.getBuiltinModule('node:tty').isatty(DESCRIPTORS[name])
  );
}

/** Another program may have left a shared descriptor non-blocking, and Windows ends a pipe with an error. */
function blocking(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EOF') return 0;
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
