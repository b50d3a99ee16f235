import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import { timerDelay } from '../core/deadline.ts';
import type { Connections } from './connections.ts';
import { abortResponse, watchClient } from './disconnects.ts';
import { arrivingChunks, discardBody } from './node-body.ts';
import { requestTarget } from './target.ts';
import type { HeadersToSend, Transport } from './transport.ts';

/** A smaller response fits the socket's buffer, so a client that stops reading cannot keep it in memory. */
const LARGE = 64 * 1024;

/** What amphi's own server adds to each exchange. */
export interface OwnServer {
  /** The value of the Keep-Alive header. */
  keepAlive: string | undefined;
  connections: Connections;
}

/** A request and its response on a `node:http` server. */
export class NodeTransport implements Transport {
  readonly method: string;
  readonly target: string;
  readonly headers: IncomingHttpHeaders;
  readonly hasBody: boolean;
  readonly #request: IncomingMessage;
  readonly #response: ServerResponse;
  readonly #server: OwnServer | undefined;
  #isShared = false;
  /** Set while the request has no body and nobody who could be waiting for its end. */
  #isLeftUnread: boolean;
  /** Set if middleware has responded through Node's response directly, so there is nothing left to write. */
  #isTaken = false;
  #draining: Promise<void> | undefined;
  #drained: (() => void) | undefined;

  constructor(request: IncomingMessage, response: ServerResponse, server?: OwnServer) {
    this.#request = request;
    this.#response = response;
    this.method = request.method as string;
    this.target = requestTarget(request);
    this.headers = request.headers;
    const length = this.headers['content-length'];
    this.hasBody =
      (length === undefined ? this.headers['transfer-encoding'] !== undefined : length !== '0') &&
      this.method !== 'CONNECT';
    this.#server = server;
    // After a response, Node reads an untouched request to its end, which is a tenth of the work of a small one.
    this.#isLeftUnread = server !== undefined && !this.hasBody;
    if (this.#isLeftUnread) request.read(0);
  }

  get raw(): IncomingMessage {
    this.#share();
    return this.#request;
  }

  get rawResponse(): ServerResponse {
    this.#share();
    return this.#response;
  }

  get isAboutServer(): boolean {
    return this.#request.url === '*';
  }

  get remoteAddress(): string | undefined {
    return this.#request.socket.remoteAddress;
  }

  get encrypted(): boolean {
    return 'encrypted' in this.#request.socket;
  }

  get bodyWasRead(): boolean {
    return this.#request.readableDidRead;
  }

  header(name: string): string | undefined {
    return this.headers[name] as string | undefined;
  }

  takeBody(length: number): Buffer | undefined {
    const raw = this.#request;
    return raw.complete && raw.readableLength === length ? raw.read(length) : undefined;
  }

  chunks(idleTimeout: number): AsyncGenerator<Buffer, void> {
    return arrivingChunks(this.#request, idleTimeout);
  }

  respond(
    status: number,
    headers: HeadersToSend,
    body: string | Uint8Array,
    length: number,
    idleTimeout: number,
  ): void {
    const response = this.#response;
    this.open(status, headers, false);
    if (this.#isTaken) return;
    if (length > LARGE) limitStall(response, idleTimeout);
    // Passing the body to end() would add an empty chunk, and Node's multi-chunk write is much slower.
    if (length > 0) {
      response.cork();
      // Text with a byte for each character is ASCII, which Node copies faster when it is called Latin-1.
      response.write(body, length === body.length ? 'latin1' : 'utf8');
      response.uncork();
    }
    this.end();
  }

  open(status: number, headers: HeadersToSend, atOnce: boolean): void {
    const response = this.#response;
    this.#isTaken = response.headersSent;
    if (this.#isTaken) return;
    const keepAlive = this.#server?.keepAlive;
    if (keepAlive && response.shouldKeepAlive && !headers.connection && !response.hasHeader('connection'))
      headers['keep-alive'] ??= keepAlive;
    response.writeHead(status, headers);
    if (atOnce) response.flushHeaders();
  }

  write(chunk: string | Uint8Array, idleTimeout: number): Promise<void> | undefined {
    const response = this.#response;
    if (this.#isTaken || response.write(chunk) || response.destroyed) return undefined;
    if (this.#draining) return this.#draining;
    response.setTimeout(timerDelay(idleTimeout));
    // Added once and kept, since middleware that wraps `on`, as compression does, may not wrap `off`.
    if (!this.#drained) response.on('drain', () => this.#resume()).on('close', () => this.#resume());
    this.#draining = new Promise((resolve) => {
      this.#drained = resolve;
    });
    return this.#draining;
  }

  end(): void {
    const raw = this.#request;
    const response = this.#response;
    if (this.#isTaken) return;
    // Instrumentation gets the request from Node.
    if (raw.listenerCount('end') + raw.listenerCount('close') > 0) this.#endRequestWhenSent();
    if (!this.hasBody || raw.complete || response.statusCode === 408) {
      response.end();
      return;
    }
    // Closing a socket with unread input resets it, and the client may then lose the response.
    response.flushHeaders();
    discardBody(raw).then((whole) => {
      if (!whole) response.once('finish', () => raw.socket.destroy());
      response.end();
    });
  }

  abort(): void {
    if (!this.#isTaken) abortResponse(this.#response);
  }

  watch(left: () => void): void {
    watchClient(this.rawResponse, left);
  }

  /** Called before Node's objects get listeners or data that reference the call. */
  #share(): void {
    if (!this.#isShared) this.#server?.connections.forgetWhenSent(this.#response);
    this.#isShared = true;
    this.#endRequestWhenSent();
  }

  #endRequestWhenSent(): void {
    if (!this.#isLeftUnread) return;
    this.#isLeftUnread = false;
    const end = (): unknown => this.#request.resume();
    if (this.#response.writableFinished) end();
    else this.#response.once('finish', end);
  }

  #resume(): void {
    if (!this.#draining) return;
    this.#draining = undefined;
    if (!this.#response.closed) this.#response.setTimeout(0);
    this.#drained?.();
  }
}

/**
 * The timeout is cleared when the response ends, or it would abort a slow handler's next response on the same socket.
 */
function limitStall(response: ServerResponse, idleTimeout: number): void {
  response.setTimeout(timerDelay(idleTimeout)).prependOnceListener('finish', () => response.setTimeout(0));
}
