import { mkdtempSync } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { ignore } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { FormFields, tooManyFields } from '../input/parsers/form-fields.ts';
import { InputFile } from '../input/records/file.ts';
import { charsetParameter, isJsonType } from '../input/text/media-type.ts';
import { decodeText, type ReadOptions } from '../input/text/text.ts';
import { limited } from './body-stream.ts';
import { type PartFacts, type PartHeaders, partFacts, splitParts } from './multipart-parts.ts';
import { bodyTooLarge, uploadTooLarge } from './request-errors.ts';

/** Room for the boundary and the headers of one part. */
const PART_OVERHEAD = 1024;

/** One multipart body: its text fields in memory, its files in a temp folder until `remove()`. */
export class Multipart {
  readonly files: Record<string, InputFile | InputFile[]> = Object.create(null);
  readonly #options: ReadOptions;
  readonly #fields: FormFields;
  readonly #taken = { parts: 0, files: 0, fileBytes: 0, textBytes: 0 };
  /** Parts are stored one after another, so that a request holds one open file at most. */
  #storing: Promise<void> = Promise.resolve();
  #current: Readable | undefined;
  #stopped = false;
  #folder: string | undefined;

  constructor(options: ReadOptions) {
    this.#options = options;
    this.#fields = new FormFields(options.limits);
  }

  /** The fields, files among them, nested as a form's are. */
  async receive(chunks: AsyncIterable<Buffer>, contentType: string, declaredLength: number): Promise<unknown> {
    const { uploadLimit, bodyLimit, fieldLimit } = this.#options.limits;
    const most = uploadLimit + bodyLimit + fieldLimit * PART_OVERHEAD;
    if (declaredLength > most) throw uploadTooLarge(uploadLimit);
    const bounded = limited(chunks, most, () => uploadTooLarge(uploadLimit));
    const charset = charsetParameter(contentType);
    await new Promise<void>((resolve, reject) => {
      const take = (content: Readable, headers: PartHeaders): void => {
        if (++this.#taken.parts > fieldLimit) reject(tooManyFields(fieldLimit));
        if (this.#stopped) return;
        this.#storing = this.#storing.then(() => this.#store(content, headers, charset));
        this.#storing.catch(reject);
      };
      splitParts(bounded, contentType, take).then(() => this.#storing.then(resolve, reject), reject);
    }).finally(() => this.#stop());
    return this.#fields.data;
  }

  async remove(): Promise<void> {
    this.#stop();
    await this.#storing.catch(ignore);
    if (this.#folder) await rm(this.#folder, { recursive: true, force: true });
  }

  #stop(): void {
    this.#stopped = true;
    this.#current?.destroy();
  }

  async #store(content: Readable, headers: PartHeaders, charset: string | undefined): Promise<void> {
    if (this.#stopped) return;
    this.#current = content;
    const facts = partFacts(headers, this.#options);
    const { name, filename } = facts;
    const value =
      filename === undefined ? await this.#text(content, facts.charset ?? charset) : await this.#file(content, facts);
    if (value === undefined) return;
    this.#fields.add(name, value);
    if (typeof value === 'string' && isJsonType(facts.type)) this.#fields.markAsJson(value);
    if (value instanceof InputFile) this.files[name] = name in this.files ? [this.files[name], value].flat() : value;
  }

  async #text(content: Readable, encoding: string | undefined): Promise<string> {
    const { bodyLimit } = this.#options.limits;
    const chunks: Buffer[] = [];
    for await (const chunk of content) {
      this.#taken.textBytes += chunk.length;
      if (this.#taken.textBytes > bodyLimit) throw bodyTooLarge(bodyLimit);
      chunks.push(chunk);
    }
    return decodeText(Buffer.concat(chunks), { ...this.#options, encoding });
  }

  async #file(content: Readable, { filename: name = '', type, charset }: PartFacts): Promise<InputFile | undefined> {
    const { uploadLimit } = this.#options.limits;
    const taken = this.#taken;
    let target: FileHandle | undefined;
    let size = 0;
    try {
      for await (const chunk of content) {
        size += chunk.length;
        taken.fileBytes += chunk.length;
        if (taken.fileBytes > uploadLimit) throw uploadTooLarge(uploadLimit);
        target ??= await this.#create();
        await target.appendFile(chunk);
      }
      // No name and no bytes is how a browser sends a file input in which nothing was chosen.
      if (name !== '') target ??= await this.#create();
    } finally {
      await target?.close();
    }
    const options = { ...this.#options, encoding: charset };
    return target && new InputFile({ name, path: this.#pathOf(taken.files), size, type }, options);
  }

  #create(): Promise<FileHandle> {
    const { fileLimit } = this.#options.limits;
    if (++this.#taken.files > fileLimit) {
      throw fault('TOO_MANY_FILES', `There are more than ${fileLimit} files (the fileLimit setting)`);
    }
    return open(this.#pathOf(this.#taken.files), 'wx', 0o600);
  }

  #pathOf(number: number): string {
    this.#folder ??= mkdtempSync(path.join(tmpdir(), 'amphi-upload-'));
    return path.join(this.#folder, String(number));
  }
}
