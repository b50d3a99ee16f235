import type { Channel, Screen, Terminal } from '../cli/terminal.ts';
import { ignore } from '../core/callable.ts';

/** Gives a command its stdin from memory, and keeps what it writes. */
export class MemoryTerminal implements Terminal {
  onClosed: () => void = ignore;
  readonly #stdin: Uint8Array;
  readonly #columns: number | undefined;
  readonly #written: Record<Channel, Buffer[]> = { stdout: [], stderr: [] };
  readonly #hooks: Record<Channel, Set<() => void>> = { stdout: new Set(), stderr: new Set() };

  constructor(stdin: Uint8Array, columns: number | undefined) {
    this.#stdin = stdin;
    this.#columns = columns;
  }

  screen(): Screen | undefined {
    return this.#columns === undefined ? undefined : { width: this.#columns, color: false };
  }

  readAll(): Iterable<Uint8Array> {
    return this.#stdin.length > 0 ? [this.#stdin] : [];
  }

  async *read(): AsyncIterable<Uint8Array> {
    yield* this.readAll();
  }

  print(channel: Channel, chunk: string | Uint8Array): void {
    this.#written[channel].push(Buffer.from(chunk));
  }

  stream(channel: Channel, chunk: string | Uint8Array): undefined {
    this.print(channel, chunk);
  }

  beforeOthersWrite(flush: () => void, channel: Channel = 'stdout'): () => void {
    this.#hooks[channel].add(flush);
    return () => void this.#hooks[channel].delete(flush);
  }

  /** Captures output that bypasses the call, such as `console.log`. */
  capture(channel: Channel, chunk: string | Uint8Array): void {
    for (const flush of this.#hooks[channel]) flush();
    this.print(channel, chunk);
  }

  text(channel: Channel): string {
    return Buffer.concat(this.#written[channel]).toString();
  }
}
