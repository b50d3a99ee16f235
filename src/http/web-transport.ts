import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { ignore } from '../core/callable.ts';
import { within } from '../core/deadline.ts';
import { statusTitle } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { hasNoBody } from '../output/reply.ts';
import { clientDisconnected, requestTimedOut } from './request-errors.ts';
import type { HeadersToSend, Transport } from './transport.ts';
import { WebBody } from './web-body.ts';

const nodeRequests = lazy<typeof import('./node-request.ts')>('./node-request.ts');

/** What a host may pass after the Request: Bun passes its server, and Deno the connection's addresses. */
export interface HostInfo {
  requestIP?(request: Request): { address: string } | null;
  remoteAddr?: { hostname?: string };
}

/** A web Request, and the Response to it. */
export class WebTransport implements Transport {
  readonly method: string;
  readonly target: string;
  readonly hasBody: boolean;
  readonly isAboutServer = false;
  readonly rawResponse = undefined;
  readonly #request: Request;
  readonly #url: string;
  /** Where the path begins in the URL. */
  readonly #pathAt: number;
  readonly #host: HostInfo | undefined;
  #headers: IncomingHttpHeaders | undefined;
  #raw: IncomingMessage | undefined;
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #response: Response | undefined;
  #body: WebBody | undefined;
  #pending: { resolve(response: Response): void; reject(error: unknown): void } | undefined;
  #hasLeft = false;
  #onLeft = ignore;
  #stopListening = ignore;

  constructor(request: Request, host?: HostInfo) {
    const { url, method } = request;
    this.#request = request;
    this.#url = url;
    this.#pathAt = url.indexOf('/', url.indexOf(':') + 3);
    this.#host = host;
    const fragment = url.indexOf('#', this.#pathAt);
    this.method = method;
    this.target = url.slice(this.#pathAt, fragment < 0 ? undefined : fragment);
    this.hasBody = request.body !== null && request.headers.get('content-length') !== '0';
  }

  /** The Response, once its head is known. Ask for it once, after the call has begun. */
  response(): Promise<Response> {
    if (!this.#response || this.#body) this.#listenForAbort();
    if (this.#response) return Promise.resolve(this.#response);
    return new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
    });
  }

  get headers(): IncomingHttpHeaders {
    this.#headers ??= {
      host: this.#url.slice(this.#url.indexOf(':') + 3, this.#pathAt),
      ...Object.fromEntries(this.#request.headers),
    };
    return this.#headers;
  }

  get remoteAddress(): string | undefined {
    return this.#host?.requestIP?.(this.#request)?.address ?? this.#host?.remoteAddr?.hostname;
  }

  get encrypted(): boolean {
    return this.#url.startsWith('https:');
  }

  get raw(): IncomingMessage {
    this.#raw ??= nodeRequests().nodeRequestFor(this);
    return this.#raw;
  }

  get bodyWasRead(): boolean {
    return this.#request.bodyUsed;
  }

  header(name: string): string | undefined {
    if (this.#headers || name === 'host') return this.headers[name] as string | undefined;
    return this.#request.headers.get(name) ?? undefined;
  }

  takeBody(): undefined {}

  async *chunks(idleTimeout: number): AsyncGenerator<Buffer, void> {
    this.#reader ??= (this.#request.body as ReadableStream<Uint8Array>).getReader();
    for (;;) {
      const reading = this.#reader.read().catch(ignore);
      if (!(await within(idleTimeout, reading))) throw requestTimedOut(idleTimeout);
      const step = await reading;
      if (!step || this.#hasLeft) throw clientDisconnected();
      if (step.done) return;
      yield Buffer.from(step.value.buffer, step.value.byteOffset, step.value.byteLength);
    }
  }

  respond(status: number, headers: HeadersToSend, body: string | Uint8Array, length: number): void {
    this.#give(status, headers, length === 0 || this.method === 'HEAD' ? null : body);
    this.#stopListening();
  }

  open(status: number, headers: HeadersToSend): void {
    if (this.method !== 'HEAD' && !hasNoBody(status)) this.#body = new WebBody(() => this.#leave());
    this.#give(status, headers, this.#body?.stream ?? null);
  }

  write(chunk: string | Uint8Array): Promise<void> | undefined {
    return this.#body?.write(chunk);
  }

  end(): void {
    this.#stopListening();
    this.#body?.end();
  }

  abort(): void {
    // Even the error response could not be created.
    if (!this.#response) this.#give(500, {}, null);
    this.#stopListening();
    this.#body?.failWhenRead(new Error('The response failed after it had started'));
  }

  watch(left: () => void): void {
    if (this.#hasLeft) left();
    else this.#onLeft = left;
  }

  #give(status: number, headers: HeadersToSend, body: string | Uint8Array | ReadableStream | null): void {
    this.#response = new Response(body, { status, statusText: statusTitle(status), headers: webHeaders(headers) });
    this.#pending?.resolve(this.#response);
  }

  #listenForAbort(): void {
    const { signal } = this.#request;
    const abort = (): void => {
      this.#pending?.reject(signal.reason);
      this.#body?.fail(signal.reason);
      this.#leave();
    };
    if (signal.aborted) queueMicrotask(abort);
    else if (!this.#body?.isClosed) signal.addEventListener('abort', abort);
    this.#stopListening = () => signal.removeEventListener('abort', abort);
  }

  #leave(): void {
    this.#hasLeft = true;
    this.#stopListening();
    this.#reader?.cancel().catch(ignore);
    this.#onLeft();
  }
}

/** A header with several values, such as Set-Cookie, must be given as a pair for each. */
function webHeaders(headers: HeadersToSend): Record<string, string> | [string, string][] {
  for (const name in headers) {
    if (typeof headers[name] === 'string') continue;
    return Object.entries(headers).flatMap(([key, values]) =>
      [values].flat().map((value): [string, string] => [key, value]),
    );
  }
  return headers as Record<string, string>;
}
