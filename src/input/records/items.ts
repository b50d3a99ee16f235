import { Buffer } from 'node:buffer';
import { fault, type InputError } from '../../core/errors.ts';
import { describeSize } from '../../core/limits.ts';

/**
 * Splits text into items. Each is created only when taken, so it is short-lived garbage and errors are raised in input
 * order.
 */
export interface Splitter<Item> {
  /** The line on which the item last taken starts. */
  readonly line: number;
  /** Adds text, once all the items before it have been taken. */
  write(text: string, last: boolean): void;
  /** Undefined when the text so far holds no more. */
  take(): Item | undefined;
  /** If `take` returned nothing because of pending asynchronous work, waits for it and returns true. */
  resume?(): Promise<boolean>;
}

/** Yields its splitter after each write to it. */
type Feed<Item> = AsyncGenerator<Splitter<Item>, void>;

/** A lazy sequence of lines or records. */
export class Items<Item> implements AsyncIterable<Item> {
  readonly #feed: () => Feed<Item>;
  #splitter: Splitter<Item> | undefined;

  /** @internal */
  constructor(feed: () => Feed<Item>) {
    this.#feed = feed;
  }

  /** The line of the input, counted from 1, on which the latest item starts. */
  get line(): number {
    return this.#splitter?.line ?? 0;
  }

  /** Calls `visit` for each item, waiting when it returns a promise. This is faster than `for await`. */
  async forEach(visit: (item: Item, line: number) => unknown): Promise<void> {
    for await (const splitter of this.#feed()) {
      this.#splitter = splitter;
      for (let item = splitter.take(); item !== undefined; item = splitter.take()) {
        const result = visit(item, splitter.line) as PromiseLike<unknown> | undefined;
        if (typeof result === 'object' && typeof result?.then === 'function') await result;
      }
    }
  }

  /**
   * Calls `visit` with each batch of `size` items and their line numbers, waiting if it returns a promise. If reading
   * fails, the items before the error are delivered first.
   */
  async forEachBatch(size: number, visit: (items: Item[], lines: number[]) => unknown): Promise<void> {
    if (!(size >= 1)) throw fault('BAD_ARGUMENT', 'forEachBatch() takes the size of a batch first, 1 or more');
    const items: Item[] = [];
    const lines: number[] = [];
    const flush = () => visit(items.splice(0), lines.splice(0));
    const add = (item: Item, line: number): unknown => {
      lines.push(line);
      return items.push(item) >= size && flush();
    };
    try {
      await this.forEach(add);
    } finally {
      if (items.length > 0) await flush();
    }
  }

  // Written by hand because an async generator costs three promises per item, and this costs one.
  [Symbol.asyncIterator](): AsyncIterableIterator<Item> {
    const feed = this.#feed();
    let splitter: Splitter<Item> | undefined;
    let refilling: Promise<boolean | undefined> | undefined;

    const refill = async () => {
      splitter = undefined;
      const { done, value } = await feed.next().finally(() => {
        refilling = undefined;
      });
      if (!done) this.#splitter = splitter = value;
      return done;
    };
    const close = async () => {
      splitter = undefined;
      await feed.return();
      return { done: true, value: undefined } as const;
    };
    const iterator: AsyncIterableIterator<Item> = {
      next() {
        try {
          const value = splitter?.take();
          if (value !== undefined) return Promise.resolve({ done: false, value });
        } catch (error) {
          return close().then(() => Promise.reject(error));
        }
        refilling ??= refill();
        return refilling.then((done) => (done ? { done, value: undefined } : iterator.next()));
      },
      return: close,
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }
}

/** The start of a line or record whose end has not arrived, kept within `lineLimit`. */
export class PartialItem {
  readonly #limit: number;
  #text = '';
  #bytes = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get isEmpty(): boolean {
    return this.#bytes === 0;
  }

  add(text: string, line: number): void {
    this.#bytes += Buffer.byteLength(text);
    if (this.#bytes > this.#limit) throw tooLong(line, this.#limit);
    this.#text += text;
  }

  finish(rest: string, line: number): string {
    // A UTF-16 unit is at most three bytes of UTF-8, which spares counting them in all but huge texts.
    if (this.isEmpty && rest.length * 3 <= this.#limit) return rest;
    this.add(rest, line);
    const whole = this.#text;
    this.#text = '';
    this.#bytes = 0;
    return whole;
  }
}

export function tooLong(line: number, limit: number): Error {
  return fault(
    'LINE_TOO_LONG',
    `The input at line ${line} is over ${describeSize(limit)} long (the lineLimit setting).`,
  );
}

export function badRecord(line: number, problem: string, errors?: InputError[]): Error {
  return fault('BAD_RECORD', `Cannot read the record at line ${line}: ${problem}.`, errors && { errors });
}
