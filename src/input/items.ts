import { Buffer } from 'node:buffer';
import { fault } from '../core/errors.ts';
import { describeSize } from '../core/limits.ts';

/** The items that one chunk of input completed. */
export interface Batch<Item> {
  items: Item[];
  /** The line on which each item starts; left empty when the items are the lines. */
  lines: number[];
}

/** Cuts text into items as it arrives. What it has put in the batch is delivered even if it then throws. */
export type Splitter<Item> = (text: string, last: boolean, batch: Batch<Item>) => void;

/** Lines or records, read as they are asked for. */
export class Items<Item> implements AsyncIterable<Item> {
  /** The line of the input, counted from 1, on which the latest item starts. */
  line = 0;
  readonly #batches: () => AsyncGenerator<Batch<Item>, void>;

  constructor(batches: () => AsyncGenerator<Batch<Item>, void>) {
    this.#batches = batches;
  }

  /** Calls `visit` for each item, waiting when it returns a promise. This is faster than `for await`. */
  async forEach(visit: (item: Item, line: number) => unknown): Promise<void> {
    this.line = 0;
    for await (const { items, lines } of this.#batches()) {
      for (let index = 0; index < items.length; index++) {
        this.line = lines.length > 0 ? lines[index] : this.line + 1;
        const result = visit(items[index], this.line) as PromiseLike<unknown> | undefined;
        if (typeof result === 'object' && typeof result?.then === 'function') await result;
      }
    }
  }

  // Written out because an async generator costs three promises an item, and this one.
  [Symbol.asyncIterator](): AsyncIterableIterator<Item> {
    const batches = this.#batches();
    this.line = 0;
    let items: Item[] = [];
    let lines: number[] = [];
    let index = 0;
    let refill: Promise<boolean | undefined> | undefined;

    const nextBatch = async () => {
      const result = await batches.next().finally(() => {
        refill = undefined;
      });
      if (!result.done) {
        ({ items, lines } = result.value);
        index = 0;
      }
      return result.done;
    };
    const iterator: AsyncIterableIterator<Item> = {
      next: () => {
        if (index < items.length) {
          this.line = lines.length > 0 ? lines[index] : this.line + 1;
          return Promise.resolve({ done: false, value: items[index++] });
        }
        refill ??= nextBatch();
        return refill.then((done) => (done ? { done, value: undefined } : iterator.next()));
      },
      async return() {
        items = [];
        await batches.return();
        return { done: true, value: undefined };
      },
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
    if (this.isEmpty && cannotExceed(rest, this.#limit)) return rest;
    this.add(rest, line);
    const whole = this.#text;
    this.#text = '';
    this.#bytes = 0;
    return whole;
  }
}

/** A UTF-16 unit is at most three bytes of UTF-8, which spares counting them in all but huge texts. */
export function cannotExceed(text: string, limit: number): boolean {
  return text.length * 3 <= limit;
}

export function tooLong(line: number, limit: number): Error {
  return fault(
    'LINE_TOO_LONG',
    `The input at line ${line} is over ${describeSize(limit)} long (the lineLimit setting).`,
  );
}

export function badRecord(line: number, problem: string): Error {
  return fault('BAD_RECORD', `Cannot read the record at line ${line}: ${problem}.`);
}
