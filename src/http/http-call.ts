import type { IncomingMessage, ServerResponse } from 'node:http';
import { timerDelay } from '../core/deadline.ts';
import { lazy } from '../core/lazy.ts';
import { Call, NO_PROGRESS, type Progress } from '../dispatch/call/call.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Data } from '../input/fancy/field.ts';
import { parseQuery } from '../input/parsers/form.ts';
import type { InputFile } from '../input/records/file.ts';
import type { RenderOptions } from '../output/format.ts';
import { withDebugPair } from '../output/headers.ts';
import { toJson } from '../output/json.ts';
import { inCharset, type Payload, withCharset } from '../output/payload.ts';
import type { Problem } from '../output/problem.ts';
import { discardBody } from './body-stream.ts';
import { cutShort, watchClient } from './broken-off.ts';
import { headersFor } from './head.ts';
import { hasBody, RequestBody } from './request-body.ts';

const pages = lazy<typeof import('./error-page.ts')>('./error-page.ts');

const COMPACT: RenderOptions = { surface: 'http', pretty: false };
const PRETTY: RenderOptions = { surface: 'http', pretty: true };

/** A smaller answer fits the socket's buffer, so a client that stops reading cannot keep it in memory. */
const LARGE = 64 * 1024;

/** One request and its response. */
export class HttpCall extends Call {
  readonly surface = 'http';
  readonly raw: IncomingMessage;
  readonly body: RequestBody | undefined;
  /** Whether the answer is a stream of server-sent events, which a client resumes by itself. */
  sendsEvents = false;
  readonly #response: ServerResponse;
  #query: Data | undefined;
  #watching = false;
  #ended = false;

  constructor(engine: Engine, request: IncomingMessage, response: ServerResponse, url: string) {
    super(engine, request.method as string, url);
    this.raw = request;
    this.body = hasBody(request) ? new RequestBody(this, request) : undefined;
    this.#response = response;
  }

  get files(): Record<string, InputFile | InputFile[]> {
    return this.body?.multipart?.files ?? {};
  }

  get renderOptions(): RenderOptions {
    return this.config.pretty ? PRETTY : COMPACT;
  }

  get bodyAtHand(): boolean {
    return this.body?.atHand ?? false;
  }

  get wantsEvents(): boolean {
    return !this.reply.format && this.#prefers('text/event-stream');
  }

  readQuery(): Data {
    this.#query ??= { value: parseQuery(this.url.slice(this.path.length + 1), this.readOptions), origin: 'text' };
    return this.#query;
  }

  readBody(): Data {
    return this.body?.read() ?? { value: {}, origin: 'json' };
  }

  async *openBody(): AsyncIterable<Uint8Array> {
    if (this.body) yield* this.body.open();
  }

  receive(): Promise<void> | undefined {
    return this.body?.receive();
  }

  warn(message: string): void {
    this.engine.log.warn(`${this.method} ${this.path}: ${message}`);
  }

  echo(text: string): void {
    if (!this.headWritten) this.reply.echoed += text;
    else this.writeBetween(text);
  }

  debug(label: string, value: unknown): void {
    const { headers } = this.reply;
    headers['x-debug'] = withDebugPair(headers['x-debug'] as string | undefined, label, value);
  }

  progress(): Progress {
    return NO_PROGRESS;
  }

  /** The server goes on: only this call stops, as a failure if the code says so. */
  exit(code: number): never {
    if (code !== 0 && !this.reply.sent) this.reply.status = 500;
    this.reply.sent = true;
    return this.halt();
  }

  describeProblem(problem: Problem): Payload {
    this.reply.setHeader('vary', 'Accept');
    if (this.#prefers('text/html')) return { type: 'text/html', body: pages().errorPage(problem) };
    return { type: 'application/problem+json', body: Buffer.from(toJson(problem, this.config.pretty)) };
  }

  respond(given: string | undefined, content: string | Uint8Array, charset: string | undefined): void {
    const { echoed, ownHeaders, status } = this.reply;
    const isText = typeof content === 'string';
    const type = given && isText ? withCharset(given, charset) : given;
    const body = isText
      ? inCharset(echoed + content, charset)
      : echoed
        ? Buffer.concat([Buffer.from(echoed), content])
        : content;
    const length = typeof body === 'string' ? Buffer.byteLength(body) : body.length;
    // A handler for HEAD may give the length of a body that it does not make.
    const keepsOwn = length === 0 && this.method === 'HEAD' && ownHeaders?.['content-length'] !== undefined;
    this.#response.writeHead(status, headersFor(status, ownHeaders, type, keepsOwn ? undefined : length));
    this.headWritten = true;
    if (length > LARGE) this.#limitStall();
    // Text with a byte for each character is ASCII, which Node copies faster when it is called Latin-1.
    this.end(body, length === body.length ? 'latin1' : 'utf8');
  }

  open(type: string | undefined): void {
    const { status, ownHeaders } = this.reply;
    this.#response.writeHead(status, headersFor(status, ownHeaders, type, undefined));
    this.headWritten = true;
    this.sendsEvents = type?.startsWith('text/event-stream') ?? false;
    if (this.sendsEvents) this.#response.flushHeaders();
  }

  write(chunk: string | Uint8Array): Promise<void> | undefined {
    const response = this.#response;
    if (this.#ended || this.gone || response.write(chunk)) return undefined;
    response.setTimeout(timerDelay(this.config.idleTimeout));
    return new Promise((resolve) => {
      const resume = (): void => {
        response.off('drain', resume).off('close', resume).setTimeout(0);
        resolve();
      };
      if (response.destroyed) resume();
      else response.on('drain', resume).on('close', resume);
    });
  }

  end(last?: string | Uint8Array, encoding: BufferEncoding = 'utf8'): void {
    if (this.#ended) return;
    this.#ended = true;
    const response = this.#response;
    // Given to end(), the last piece would go out beside an empty one, by Node's much slower way for several.
    if (last?.length) {
      response.cork();
      response.write(last, encoding);
      response.uncork();
    }
    if (!this.body || this.raw.complete || this.reply.status === 408) {
      response.end();
      return;
    }
    // Closing a socket with unread input resets it, and the client may then lose the answer.
    response.flushHeaders();
    discardBody(this.raw).then((whole) => response.end(() => whole || this.raw.socket.destroy()));
  }

  cut(error: unknown): void {
    if (this.sendsEvents && error === undefined) this.end();
    if (this.#ended) return;
    this.#ended = true;
    cutShort(this.#response);
  }

  watchCaller(): void {
    if (this.#watching) return;
    this.#watching = true;
    watchClient(this.#response, () => this.leave());
  }

  /** The limit ends with the answer, or it would cut a slow handler's next answer on the same socket. */
  #limitStall(): void {
    const response = this.#response.setTimeout(timerDelay(this.config.idleTimeout));
    response.prependOnceListener('finish', () => response.setTimeout(0));
  }

  /** Only a client that names the type gets it in place of JSON. */
  #prefers(type: string): boolean {
    return !!this.raw.headers.accept?.includes(type) && this.req.accepts(type, 'application/json') === type;
  }
}
