import { createReadStream, createWriteStream, mkdirSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { lazy } from '../../core/lazy.ts';
import type { ReadOptions } from '../text/text.ts';
import type { Items } from './items.ts';
import type { InputRecord, RecordOptions, SchemaRecordOptions } from './record-types.ts';
import { Source, type TextOptions } from './source.ts';

const mimeTypes = lazy<typeof import('mime-types')>('mime-types');

interface FileFacts {
  name: string;
  path: string;
  size: number;
  type?: string | undefined;
}

/** An upload, or the file at a path typed on the command line. */
export class InputFile {
  /** The file name from the client, without folders. It is untrusted. */
  readonly name: string;
  /** In lower case, without the dot. */
  readonly extension: string;
  readonly size: number;
  readonly #facts: FileFacts;
  readonly #options: ReadOptions;
  #content: Buffer | undefined;

  constructor(facts: FileFacts, options: ReadOptions) {
    this.name = facts.name;
    this.extension = path.extname(facts.name).slice(1).toLowerCase();
    this.size = facts.size;
    this.#facts = facts;
    this.#options = options;
  }

  /** The media type that the sender gave, or else the one that the extension implies. */
  get type(): string {
    return this.#facts.type || mimeTypes().lookup(this.extension) || 'application/octet-stream';
  }

  /** Where the bytes are. An upload's file is removed after the call. */
  get path(): string {
    return this.#facts.path;
  }

  /** All the bytes, read on first access. */
  get content(): Buffer {
    this.#content ??= readFileSync(this.path);
    return this.#content;
  }

  stream(): Readable {
    // A pipe gives its bytes only once.
    if (this.#content) return process.getBuiltinModule('node:stream').Readable.from([this.#content]);
    return createReadStream(this.path);
  }

  /** Copies the file to the path `to`, making its folder and replacing any file that is there. */
  async save(to: string): Promise<void> {
    mkdirSync(path.dirname(to), { recursive: true });
    if (isSameFile(this.path, to)) return;
    await process.getBuiltinModule('node:stream/promises').pipeline(this.stream(), createWriteStream(to));
  }

  lines(options?: TextOptions): Items<string> {
    return this.#source().lines(options);
  }

  records<Schema extends StandardSchemaV1>(
    options: SchemaRecordOptions<Schema> & TextOptions,
  ): Items<StandardSchemaV1.InferOutput<Schema>>;
  records(options?: RecordOptions & TextOptions): Items<InputRecord>;
  records(options?: RecordOptions & TextOptions): Items<unknown> {
    return this.#source().records(options);
  }

  toJSON(): { name: string; extension: string; type: string; size: number } {
    return { name: this.name, extension: this.extension, type: this.type, size: this.size };
  }

  #source(): Source {
    return new Source(() => this.stream(), { ...this.#options, type: this.type });
  }
}

function isSameFile(first: string, second: string): boolean {
  try {
    return realpathSync(first) === realpathSync(second);
  } catch {
    return false;
  }
}
