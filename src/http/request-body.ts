import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { Data } from '../input/fancy/field.ts';
import { parseBody } from '../input/parsers/body.ts';
import { bodyChunks, limited } from './body-stream.ts';
import type { Multipart } from './multipart.ts';
import { receiveBytes } from './receive.ts';
import { bodyTooLarge, bodyWasRead, uploadTooLarge } from './request-errors.ts';
import type { Transport } from './transport.ts';

const multiparts = lazy<typeof import('./multipart.ts')>('./multipart.ts');

/** The body of a request that has one. It is received whole, as multipart, or by the handler as a stream. */
export class RequestBody {
  bytes: Buffer | undefined = undefined;
  multipart: Multipart | undefined = undefined;
  readonly #call: Call;
  readonly #request: Transport;
  readonly #wasRead: boolean;
  #data: Data | undefined;
  #failure: unknown;
  #receiving: Promise<void> | undefined;

  constructor(call: Call, request: Transport) {
    this.#call = call;
    this.#request = request;
    this.#wasRead = request.bodyWasRead;
    // Only a handler that reads the body fails for it.
    if (this.#wasRead) this.#failure = bodyWasRead();
  }

  /** Whether it is to be received before the pipeline. */
  get comesFirst(): boolean {
    return !this.#call.match?.route.declared.options.stream && !this.#isMultipart && !this.#failure;
  }

  get isAvailable(): boolean {
    return this.bytes !== undefined || this.#data !== undefined || this.#failure !== undefined;
  }

  get #type(): string | undefined {
    return this.#request.header('content-type');
  }

  get #isMultipart(): boolean {
    return /^multipart\/form-data/i.test(this.#type ?? '');
  }

  #limit(name: 'bodyLimit' | 'uploadLimit'): number {
    return this.#call.match?.route.declared.options[name] ?? this.#call.config[name];
  }

  /** An error is deferred until the handler would run, so that middleware sees it like any other error response. */
  receiveFirst(then: () => void): void {
    receiveBytes(this.#request, this.#limit('bodyLimit'), this.#call.config.idleTimeout, (error, bytes) => {
      this.bytes = bytes;
      if (error) this.#fail(error);
      then();
    });
  }

  /** A method override may have led to a route with a lower limit. */
  checkSize(): void {
    const limit = this.#limit('bodyLimit');
    if (this.bytes && this.bytes.length > limit) this.#fail(bodyTooLarge(limit));
  }

  #fail(error: unknown): void {
    this.#failure = error;
    this.#call.throwPendingError ??= () => {
      throw error;
    };
  }

  /** Receives what has been left for later: a multipart body, or one that middleware wants on a `stream` route. */
  receive(): Promise<void> | undefined {
    if (this.bytes || this.#data || this.#wasRead) return undefined;
    this.#receiving ??= this.#isMultipart ? this.#receiveMultipart() : this.#receiveWhole();
    return this.#receiving;
  }

  async #receiveWhole(): Promise<void> {
    if (!this.#failure) await new Promise<void>((resolve) => this.receiveFirst(resolve));
    if (this.#failure) throw this.#failure;
  }

  async #receiveMultipart(): Promise<void> {
    const call = this.#call;
    const limits = { ...call.config, bodyLimit: this.#limit('bodyLimit'), uploadLimit: this.#limit('uploadLimit') };
    const multipart = new (multiparts().Multipart)({ ...call.readOptions, limits });
    this.multipart = multipart;
    call.defer(() => multipart.remove());
    const length = Number(this.#request.header('content-length'));
    const value = await multipart.receive(bodyChunks(this.#request, limits.idleTimeout), this.#type as string, length);
    this.#data = { value, origin: 'text' };
  }

  read(): Data {
    if (this.#failure) throw this.#failure;
    if (this.#data) return this.#data;
    if (!this.bytes) {
      throw fault(
        'BODY_UNAVAILABLE',
        'The body has not been received: await c.receive() first, or read it from c.stdin',
      );
    }
    const { data, format } = parseBody(this.bytes, this.#type, this.#call.readOptions);
    this.#data = { value: data, origin: format === 'json' ? 'json' : 'text' };
    return this.#data;
  }

  /** A streamed body takes no memory, so only a limit that its route names applies to it. */
  async *open(): AsyncIterable<Uint8Array> {
    if (this.#failure) throw this.#failure;
    if (this.bytes) return yield this.bytes;
    if (this.#receiving)
      throw fault('UNSUPPORTED_TYPE', 'A multipart body cannot be read as a stream here; send the bytes alone');
    const { stream, bodyLimit, uploadLimit = Infinity } = this.#call.match?.route.declared.options ?? {};
    const chunks = limited(bodyChunks(this.#request, this.#call.config.idleTimeout), uploadLimit, uploadTooLarge);
    yield* limited(chunks, stream ? (bodyLimit ?? Infinity) : this.#limit('bodyLimit'), bodyTooLarge);
  }
}
