import { lazy } from '../core/lazy.ts';
import type { Call } from '../dispatch/call/call.ts';
import { ByteDelivery } from '../dispatch/delivery/bytes.ts';
import type { RenderOptions } from '../output/format.ts';
import { headersFor } from '../output/head.ts';
import { toJson } from '../output/json.ts';
import { inCharset, type Payload, withCharset } from '../output/payload.ts';
import { Problem } from '../output/problem.ts';
import { hasNoBody } from '../output/reply.ts';
import type { HeadersToSend, Output, Transport } from './transport.ts';

const encoding = lazy<typeof import('./encoded-output.ts')>('./encoded-output.ts');
const pages = lazy<typeof import('./error-page.ts')>('./error-page.ts');

const PROBLEM = 'application/problem+json';
const COMPACT: RenderOptions = { pretty: false, crlf: true };
const PRETTY: RenderOptions = { pretty: true, crlf: true };
/** At shutdown, how long an event stream that uses `c.signal` gets to send its last events. */
const EVENT_STREAM_GRACE_PERIOD = 250;

/** Writes a result as an HTTP response. */
export class HttpDelivery extends ByteDelivery {
  /** Whether the response is a stream of server-sent events, which a client resumes by itself. */
  #sendsEvents = false;
  readonly #transport: Transport;
  #output: Output;

  constructor(call: Call, transport: Transport) {
    super(call);
    this.#transport = this.#output = transport;
  }

  get renderOptions(): RenderOptions {
    return this.call.config.pretty ? PRETTY : COMPACT;
  }

  get wantsEvents(): boolean {
    return !this.call.reply.format && this.#prefers('text/event-stream');
  }

  echo(text: string): void {
    if (!this.call.headWritten) {
      this.call.reply.echoed += text;
      return;
    }
    this.flush();
    this.write(text);
  }

  open(type: string | undefined): void {
    const { status, ownHeaders } = this.call.reply;
    this.#sendsEvents = type?.startsWith('text/event-stream') ?? false;
    const headers = headersFor(status, ownHeaders, type, undefined);
    this.#applyTransform(status, headers);
    this.#output.open(status, headers, this.#sendsEvents);
    this.call.phase = 'started';
  }

  write(chunk: string | Uint8Array): Promise<void> | undefined {
    const { phase, isDisconnected, config } = this.call;
    return phase === 'ended' || isDisconnected ? undefined : this.#output.write(chunk, config.idleTimeout);
  }

  end(): void {
    if (this.call.phase === 'ended') return;
    this.call.phase = 'ended';
    this.#output.end();
  }

  abort(error: unknown): void {
    if (this.#sendsEvents && error === undefined) this.end();
    if (this.call.phase === 'ended') return;
    this.call.phase = 'ended';
    this.#output.abort();
  }

  /** Called repeatedly during shutdown. It aborts the signal of a streamed response, and ends an event stream. */
  shutDown(elapsed: number): void {
    const { call } = this;
    if (call.stream) call.abort();
    if (!this.#sendsEvents || (call.signalUsed && elapsed < EVENT_STREAM_GRACE_PERIOD)) return;
    call.stream?.stop();
    this.end();
  }

  protected describeProblem(problem: Problem): Payload {
    this.call.reply.setHeader('vary', 'Accept');
    if (this.#prefers('text/html')) return { type: 'text/html', body: pages().errorPage(problem) };
    return { type: PROBLEM, body: toJson(problem.toJSON(), this.call.config.pretty) };
  }

  protected respond(given: string | undefined, content: string | Uint8Array, charset: string | undefined): void {
    const { call } = this;
    const { echoed, ownHeaders, status } = call.reply;
    const type =
      given && typeof content === 'string' && !(call.reply.body instanceof Problem && given === PROBLEM)
        ? withCharset(given, charset)
        : given;
    const body = hasNoBody(status) ? '' : afterEcho(echoed, content, charset);
    const length = typeof body === 'string' ? Buffer.byteLength(body) : body.length;
    // A handler for HEAD may give the length of a body that it does not make.
    const keepsOwn = length === 0 && call.method === 'HEAD' && ownHeaders?.['content-length'] !== undefined;
    const headers = headersFor(status, ownHeaders, type, keepsOwn ? undefined : length);
    this.#applyTransform(status, headers);
    this.#output.respond(status, headers, body, length, call.config.idleTimeout);
    call.phase = 'ended';
  }

  #applyTransform(status: number, headers: HeadersToSend): void {
    const { reply } = this.call;
    const { transform } = reply;
    if (!transform) return;
    // If it throws, the error response goes out without it.
    reply.transform = undefined;
    const encode = transform({ status, headers });
    if (encode && !hasNoBody(status))
      this.#output = new (encoding().EncodedOutput)(this.#transport, encode, (error) => this.call.report(error));
  }

  /** Only a client that names the type gets it in place of JSON. */
  #prefers(type: string): boolean {
    return (
      !!this.#transport.header('accept')?.includes(type) && this.call.req.accepts(type, 'application/json') === type
    );
  }
}

function afterEcho(echoed: string, content: string | Uint8Array, charset: string | undefined): string | Uint8Array {
  if (typeof content === 'string') return inCharset(echoed + content, charset);
  return echoed ? Buffer.concat([Buffer.from(echoed), content]) : content;
}
