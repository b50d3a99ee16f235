import { fault, messageOf } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { badRecord, Items, type Splitter } from '../input/records/items.ts';
import type { InputRecord, RecordOptions } from '../input/records/record-types.ts';
import { Source, type TextOptions } from '../input/records/source.ts';
import { decodeText, type ReadOptions } from '../input/text/text.ts';
import type { Message, Peer } from './peer.ts';

const json = lazy<typeof import('../input/parsers/json.ts')>('../input/parsers/json.ts');
const records = lazy<typeof import('../input/records/records.ts')>('../input/records/records.ts');

/** `c.stdin` of a socket. Each message is one line, one record or one chunk, whatever it holds. */
export class MessageSource extends Source {
  readonly #peer: Peer;
  readonly #options: ReadOptions;
  readonly #onEnd: () => void;

  /** `onEnd` is called when the handler has stopped reading, or has read all that the client sent before it closed. */
  constructor(peer: Peer, options: ReadOptions, onEnd: () => void) {
    super(() => this[Symbol.asyncIterator](), { ...options, wholeLimit: options.limits.lineLimit });
    this.#peer = peer;
    this.#options = options;
    this.#onEnd = onEnd;
  }

  override lines(options: TextOptions = {}): Items<string> {
    return new Items(() => this.#feed(this.#splitter((message) => this.#textOf(message, options))));
  }

  override records(options: RecordOptions & TextOptions = {}): Items<never> {
    return new Items(() => {
      const objects = this.#splitter((message, line) => this.#recordOf(this.#textOf(message, options), line));
      return this.#feed(new (records().RecordSplitter)('', options, this.#options, objects) as Splitter<never>);
    });
  }

  override async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array, void> {
    yield* new Items(() => this.#feed(this.#splitter(({ data }) => data)));
  }

  async *#feed<Item>(splitter: Splitter<Item>): AsyncGenerator<Splitter<Item>, void> {
    const peer = this.#peer;
    if (peer.isBeingRead) throw fault('BODY_UNAVAILABLE', 'The messages of this socket are already being read');
    peer.isBeingRead = true;
    try {
      while (await peer.more()) {
        do yield splitter;
        while (splitter.resume && (await splitter.resume()));
      }
    } finally {
      peer.isBeingRead = false;
      this.#onEnd();
    }
  }

  #splitter<Item>(read: (message: Message, line: number) => Item): Splitter<Item> {
    const splitter = {
      line: 0,
      write() {},
      take: (): Item | undefined => {
        const message = this.#peer.take();
        return message && read(message, ++splitter.line);
      },
    };
    return splitter;
  }

  #textOf({ data, isBinary }: Message, { encoding }: TextOptions): string {
    return isBinary ? decodeText(data, { ...this.#options, encoding }) : data.toString();
  }

  #recordOf(text: string, line: number): InputRecord | Error {
    const { parseJson, roundsIntegers, ROUNDED } = json();
    try {
      const value = parseJson(text, this.#options.limits);
      if (typeof value !== 'object' || value === null || Array.isArray(value))
        return badRecord(line, 'it is not a JSON object');
      if (roundsIntegers(text)) this.#options.warn(`Message ${line} ${ROUNDED}.`);
      return value as InputRecord;
    } catch (error) {
      return badRecord(line, messageOf(error).replace(/\.$/, ''));
    }
  }
}
