import { fault } from '../core/errors.ts';
import { toLine } from '../output/json.ts';
import { bytesOf, isBlob } from '../output/payload.ts';

/** Data is sent twice, as itself and as text, and the SDK's client takes no message over 10 MB on stdio. */
const MOST_MEGABYTES = 4;
const MOST_ITEMS = 10_000;

/** The items of a stream, up to the limits. Past them the call fails, since a part could be mistaken for the whole. */
export class Gathering {
  readonly items: unknown[] = [];
  #size = 0;
  #count = 0;

  /** A chunk is a piece of one text or file, and so does not count as an item. */
  add(item: unknown, isChunk: boolean): void {
    this.#size += isBlob(item) ? item.size : Buffer.byteLength(bytesOf(item) ?? toLine(item));
    if (!isChunk) this.#count++;
    if (this.#size > MOST_MEGABYTES * 1024 * 1024) refuse(`${MOST_MEGABYTES} MB`);
    if (this.#count > MOST_ITEMS) refuse(`${MOST_ITEMS} items`);
    this.items.push(item);
  }
}

function refuse(limit: string): never {
  throw fault('RESULT_TOO_LARGE', `The result has more than ${limit}, which is the limit for a tool. Ask for less`);
}
