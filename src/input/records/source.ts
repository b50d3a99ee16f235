import { Buffer, constants } from 'node:buffer';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { describeSize } from '../../core/limits.ts';
import { baseMediaType, charsetParameter } from '../text/media-type.ts';
import { decodeText, type ReadOptions, TextStream } from '../text/text.ts';
import { Items, type Splitter } from './items.ts';
import { LineSplitter } from './lines.ts';
import type { InputRecord, RecordOptions, SchemaRecordOptions } from './record-types.ts';

const json = lazy<typeof import('../parsers/json.ts')>('../parsers/json.ts');
const records = lazy<typeof import('./records.ts')>('./records.ts');

/** Larger chunks are split to this size, to limit how much is decoded at a time. */
const MAX_CHUNK = 64 * 1024;

export interface TextOptions {
  /** Such as `'windows-1250'` or `'shift_jis'`. By default it is taken from the content type, or detected. */
  encoding?: string | undefined;
}

interface SourceOptions extends ReadOptions {
  type?: string | undefined;
  /** The most that `text()` and `json()` may hold. */
  wholeLimit?: number | undefined;
}

/** Piped input, a request body or a file: as bytes, text, JSON, lines or records. */
export class Source implements AsyncIterable<Uint8Array> {
  readonly #open: () => AsyncIterable<Uint8Array>;
  readonly #options: SourceOptions;
  #opened = false;
  #whole: Promise<Buffer> | undefined;

  /** @internal */
  constructor(open: () => AsyncIterable<Uint8Array>, options: SourceOptions) {
    this.#open = open;
    this.#options = options;
  }

  /** All of the input as text. It is buffered, so the input can be read again afterwards. */
  async text(options: TextOptions = {}): Promise<string> {
    this.#whole ??= this.#collect();
    return decodeText(await this.#whole, this.#reading(options));
  }

  /** The input as one JSON value. */
  async json(options?: TextOptions): Promise<unknown> {
    const text = await this.text(options);
    const { parseJson, roundsIntegers, ROUNDED } = json();
    if (roundsIntegers(text)) this.#options.warn(`The input ${ROUNDED}.`);
    return parseJson(text, this.#options.limits);
  }

  /** Each line, without its line end. */
  lines(options: TextOptions = {}): Items<string> {
    return new Items(() => this.#feed(new LineSplitter(this.#options.limits.lineLimit), options));
  }

  /** Each record, converted and validated by the schema. */
  records<Schema extends StandardSchemaV1>(
    options: SchemaRecordOptions<Schema> & TextOptions,
  ): Items<StandardSchemaV1.InferOutput<Schema>>;
  /** Each object of JSON Lines or a JSON array, or each row of CSV or TSV by its column names. */
  records(options?: RecordOptions & TextOptions): Items<InputRecord>;
  records(options: RecordOptions & TextOptions = {}): Items<unknown> {
    const type = baseMediaType(this.#options.type);
    return new Items(() => this.#feed(new (records().RecordSplitter)(type, options, this.#options), options));
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array, void> {
    if (this.#whole) yield await this.#whole;
    else yield* this.#openOnce();
  }

  #openOnce(): AsyncIterable<Uint8Array> {
    if (this.#opened) {
      throw fault('BODY_UNAVAILABLE', 'The input has already been streamed. To read it twice, call text() first.');
    }
    this.#opened = true;
    return this.#open();
  }

  async #collect(): Promise<Buffer> {
    const chunks: Uint8Array[] = [];
    const limit = Math.min(this.#options.wholeLimit ?? Infinity, constants.MAX_STRING_LENGTH);
    let size = 0;
    for await (const chunk of this.#openOnce()) {
      size += chunk.length;
      if (size > limit) {
        const advice = 'too much to hold at once: read it with lines() or records()';
        throw fault('BODY_TOO_LARGE', `The input is over ${describeSize(limit)}, ${advice}.`);
      }
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }

  #reading(given: TextOptions): ReadOptions {
    const options = this.#options;
    const encoding = given.encoding ?? charsetParameter(options.type) ?? options.encoding;
    return { limits: options.limits, warn: (message) => options.warn(message), encoding };
  }

  async *#feed<Item>(splitter: Splitter<Item>, options: TextOptions): AsyncGenerator<Splitter<Item>, void> {
    const stream = new TextStream(this.#reading(options));
    for await (const chunk of this.#whole ? [await this.#whole] : this.#openOnce()) {
      for (let start = 0; start < chunk.length; start += MAX_CHUNK) {
        splitter.write(stream.decode(chunk.subarray(start, start + MAX_CHUNK)), false);
        do yield splitter;
        while (splitter.resume && (await splitter.resume()));
      }
    }
    splitter.write(stream.decode(new Uint8Array(), true), true);
    do yield splitter;
    while (splitter.resume && (await splitter.resume()));
  }
}
