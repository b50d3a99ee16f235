import { setMaxListeners } from 'node:events';
import { createWriteStream, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ignore } from '../core/callable.ts';
import { Fault, fault, messageOf } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { InputFile } from '../input/file.ts';
import { FormFields } from '../input/form.ts';
import { decodeText, type ReadOptions } from '../input/text.ts';
import { limited } from './body-stream.ts';
import { bodyTooLarge, uploadTooLarge } from './refusals.ts';

const busboy = lazy<typeof import('@fastify/busboy')>('@fastify/busboy');

/** Room for the boundary and the headers of one part. */
const PART_OVERHEAD = 1024;

type Part = { name: string; value: Promise<string | InputFile | undefined> };

/** One multipart body: its text fields in memory, its files in a temp folder until `remove()`. */
export class Multipart {
  readonly files: Record<string, InputFile | InputFile[]> = Object.create(null);
  readonly #options: ReadOptions;
  readonly #parts: Part[] = [];
  readonly #stop = new AbortController();
  /** Rejects with the first failure. */
  readonly #stopped: Promise<never>;
  readonly #taken = { fileBytes: 0, textBytes: 0, files: 0 };
  #folder: string | undefined;

  constructor(options: ReadOptions) {
    const { signal } = this.#stop;
    this.#options = options;
    this.#stopped = new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
    this.#stopped.catch(ignore);
    setMaxListeners(0, signal);
  }

  /** The fields, files among them, nested as a form's are. */
  async receive(chunks: AsyncIterable<Buffer>, contentType: string, declaredLength: number): Promise<unknown> {
    try {
      await this.#parse(chunks, contentType, declaredLength);
      return await this.#fields();
    } catch (error) {
      this.#stop.abort(error);
      const cause = this.#stop.signal.reason;
      // A system error, such as a full disk, is not the client's mistake.
      if (cause instanceof Fault || 'syscall' in Object(cause)) throw cause;
      throw fault('BAD_FORM', `The multipart body cannot be read: ${messageOf(cause)}`);
    }
  }

  async remove(): Promise<void> {
    this.#stop.abort();
    await Promise.allSettled(this.#parts.map(({ value }) => value));
    if (this.#folder) await rm(this.#folder, { recursive: true, force: true });
  }

  async #parse(chunks: AsyncIterable<Buffer>, contentType: string, declaredLength: number): Promise<void> {
    const { uploadLimit, bodyLimit, fieldLimit } = this.#options.limits;
    const most = uploadLimit + bodyLimit + fieldLimit * PART_OVERHEAD;
    if (declaredLength > most) throw uploadTooLarge(uploadLimit);
    // Every part is taken as bytes, so that text is decoded by the same rules as all other text.
    const parser = new (busboy().Busboy)({ headers: { 'content-type': contentType }, isPartAFile: () => true });
    parser.on('error', ignore);
    parser.on('file', (name, stream, filename, _encoding, type) => {
      stream.on('error', ignore);
      if (this.#stop.signal.aborted) return;
      const value = this.#takePart(stream, filename, type);
      value.catch((error) => this.#stop.abort(error));
      this.#parts.push({ name: unescapeName(name ?? ''), value });
    });
    const bounded = limited(chunks, most, () => uploadTooLarge(uploadLimit));
    await Promise.race([pipeline(bounded, parser, { signal: this.#stop.signal }), this.#stopped]);
  }

  async #takePart(stream: Readable, filename: string | undefined, type: string): Part['value'] {
    const { fieldLimit, fileLimit, bodyLimit, uploadLimit } = this.#options.limits;
    const taken = this.#taken;
    const { signal } = this.#stop;
    if (this.#parts.length >= fieldLimit) {
      throw fault('TOO_MANY_FIELDS', `There are more than ${fieldLimit} fields (the fieldLimit setting)`);
    }
    if (filename === undefined) return decodeText(await this.#text(stream, bodyLimit), this.#options);
    if (filename !== '' && ++taken.files > fileLimit) {
      throw fault('TOO_MANY_FILES', `There are more than ${fileLimit} files (the fileLimit setting)`);
    }

    this.#folder ??= mkdtempSync(path.join(tmpdir(), 'amphi-upload-'));
    const file = path.join(this.#folder, String(this.#parts.length));
    let size = 0;
    const counted = async function* (source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
      for await (const chunk of source) {
        size += chunk.length;
        taken.fileBytes += chunk.length;
        if (taken.fileBytes > uploadLimit) throw uploadTooLarge(uploadLimit);
        yield chunk;
      }
    };
    const target = createWriteStream(file, { mode: 0o600 });
    const closed = new Promise<void>((resolve) => target.on('close', resolve));
    await pipeline(stream, counted, target, { signal }).finally(() => closed);
    // This is how a browser sends a file input in which nothing was chosen.
    if (filename === '' && size === 0) return undefined;
    return new InputFile({ name: unescapeName(filename), path: file, size, type }, this.#options);
  }

  #text(stream: Readable, limit: number): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      this.#stopped.catch(reject);
      stream.on('data', (chunk: Buffer) => {
        this.#taken.textBytes += chunk.length;
        if (this.#taken.textBytes > limit) reject(bodyTooLarge(limit));
        else chunks.push(chunk);
      });
      stream.on('error', reject).on('end', () => resolve(Buffer.concat(chunks)));
    });
  }

  async #fields(): Promise<unknown> {
    const fields = new FormFields(this.#options.limits);
    for (const { name, value: pending } of this.#parts) {
      const value = await pending;
      if (value === undefined) continue;
      fields.add(name, value);
      if (value instanceof InputFile) this.files[name] = name in this.files ? [this.files[name], value].flat() : value;
    }
    return fields.data;
  }
}

/** Browsers write a quote or a line break in a name as a percent-escape, and escape nothing else. */
function unescapeName(name: string): string {
  return name.replace(/%(22|0A|0D)/g, decodeURIComponent);
}
