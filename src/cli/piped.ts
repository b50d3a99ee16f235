import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { describeSize } from '../core/limits.ts';
import type { Data } from '../input/fancy/field.ts';
import type { ReadOptions } from '../input/text/text.ts';
import type { Terminal } from './terminal.ts';

const bodies = lazy<typeof import('../input/parsers/body.ts')>('../input/parsers/body.ts');

const MAX_KEPT = 1024 * 1024;

/** Stdin, which comes only once, for both `c.body` and `c.stdin`. */
export class Piped {
  readonly #terminal: Terminal;
  readonly #options: ReadOptions;
  #whole: Buffer | undefined;
  #data: Data | undefined;
  #opened = false;

  constructor(terminal: Terminal, options: ReadOptions) {
    this.#terminal = terminal;
    this.#options = options;
  }

  asJson(): Data {
    this.#whole ??= this.#readAll();
    this.#data ??= { value: bodies().parseBody(this.#whole, 'application/json', this.#options).data, origin: 'json' };
    return this.#data;
  }

  /** Short input is kept as it passes, so that `c.body` can still be read after it. */
  async *open(): AsyncIterable<Uint8Array> {
    if (this.#whole) return yield this.#whole;
    this.#opened = true;
    const kept: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of this.#terminal.read()) {
      size += chunk.length;
      if (size <= MAX_KEPT) kept.push(chunk);
      yield chunk;
    }
    if (size <= MAX_KEPT) this.#whole = Buffer.concat(kept);
  }

  #readAll(): Buffer {
    if (this.#opened) throw fault('BODY_UNAVAILABLE', 'Stdin has already been streamed, so read c.body before c.stdin');
    const { lineLimit } = this.#options.limits;
    const chunks: Uint8Array[] = [];
    let size = 0;
    for (const chunk of this.#terminal.readAll()) {
      size += chunk.length;
      if (size > lineLimit)
        throw fault('LINE_TOO_LONG', `The input is over ${describeSize(lineLimit)} (the lineLimit setting)`);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }
}
