import { andThen, attempt } from '../core/callable.ts';
import type { BodyEncoder } from '../output/reply.ts';
import type { HeadersToSend, Output } from './transport.ts';

const NOTHING = new Uint8Array();

/** Sends a response's body through the encoder that `c.res.transform` gave. */
export class EncodedOutput implements Output {
  readonly #output: Output;
  readonly #encode: BodyEncoder;
  readonly #report: (error: unknown) => void;
  #queue: Promise<void> = Promise.resolve();
  #idleTimeout = Infinity;
  #hasFailed = false;

  constructor(output: Output, encode: BodyEncoder, report: (error: unknown) => void) {
    this.#output = output;
    this.#encode = encode;
    this.#report = report;
  }

  respond(
    status: number,
    headers: HeadersToSend,
    body: string | Uint8Array,
    length: number,
    idleTimeout: number,
  ): void {
    const send = (encoded: unknown): void => {
      const bytes = encoded as Uint8Array;
      // A response to HEAD that comes with no body does not know the encoded length.
      if (length === 0 && Number(headers['content-length']) > 0) delete headers['content-length'];
      else headers['content-length'] = String(bytes.length);
      this.#output.respond(status, headers, bytes, bytes.length, idleTimeout);
    };
    attempt(
      () => andThen(this.#encode(toBytes(body), true), send),
      (error) => {
        this.#report(error);
        this.#output.respond(500, { 'content-length': '0' }, '', 0, idleTimeout);
      },
    );
  }

  open(status: number, headers: HeadersToSend, atOnce: boolean): void {
    delete headers['content-length'];
    this.#output.open(status, headers, atOnce);
  }

  write(chunk: string | Uint8Array, idleTimeout: number): Promise<void> {
    this.#idleTimeout = idleTimeout;
    return this.#inTurn(async () => this.#output.write(await this.#encode(toBytes(chunk), false), idleTimeout));
  }

  end(): void {
    this.#inTurn(async () => {
      await this.#output.write(await this.#encode(NOTHING, true), this.#idleTimeout);
      this.#output.end();
    });
  }

  abort(): void {
    this.#inTurn(() => this.#output.abort());
  }

  #inTurn(step: () => Promise<void> | void): Promise<void> {
    this.#queue = this.#queue
      .then(() => (this.#hasFailed ? undefined : step()))
      .catch((error) => {
        this.#hasFailed = true;
        this.#report(error);
        this.#output.abort();
      });
    return this.#queue;
  }
}

const toBytes = (body: string | Uint8Array): Uint8Array => (typeof body === 'string' ? Buffer.from(body) : body);
