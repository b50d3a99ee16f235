import { isPromise } from '../../core/callable.ts';
import { within } from '../../core/deadline.ts';
import { fault } from '../../core/errors.ts';
import { unwrap } from '../../input/fancy/fancy.ts';
import { EVENT_STREAM, KEEP_ALIVE } from '../../output/event-stream.ts';
import type { RenderOptions } from '../../output/format.ts';
import type { StreamItems } from '../../output/items.ts';
import { toJson } from '../../output/json.ts';
import { BYTES, bytesOf, declaredType, inCharset, responseCharset, withCharset } from '../../output/payload.ts';
import { hasNoBody } from '../../output/reply.ts';
import type { Call } from '../call/call.ts';
import type { Outlet } from '../call/delivery.ts';
import { chooseEncoder, encoderOf } from './encoders.ts';

/** Each write costs a system call, so small strings are batched up to this size, or until the next event loop turn. */
const BATCH = 32 * 1024;
/**
 * How long an event stream delays its headers for the first item, so that the generator can still set a status or fail
 * cleanly.
 */
const FIRST_EVENT_TIMEOUT = 50;

/** Where the bytes of a stream go. */
export interface ByteSink {
  readonly renderOptions: RenderOptions;
  /** Whether a generator is to be sent as server-sent events. */
  readonly wantsEvents: boolean;
  /** Writes the head. */
  open(type: string | undefined): void;
  /** Returns a promise under backpressure. */
  write(chunk: string | Uint8Array): Promise<void> | undefined;
  end(): void;
}

/** Formats the pieces of a result, and writes them in batches. */
export class ByteOutlet implements Outlet {
  stopped = false;
  readonly #call: Call;
  readonly #sink: ByteSink;
  #charset: string | undefined;
  /** The bytes still to come, if the response has a Content-Length. */
  #remaining: number | undefined;
  #batch = '';
  #backpressure: Promise<void> | undefined;
  #soon: NodeJS.Immediate | undefined;
  #keepAlive: NodeJS.Timeout | undefined;

  constructor(call: Call, sink: ByteSink) {
    this.#call = call;
    this.#sink = sink;
  }

  async pump(items: StreamItems): Promise<void> {
    const { reply } = this.#call;
    const { renderOptions } = this.#sink;
    const pending = items.next();
    const declared = declaredType(reply);
    const asEvents = declared?.startsWith(EVENT_STREAM.type) ?? (!items.verbatim && this.#sink.wantsEvents);
    if (declared === undefined && !items.verbatim) reply.setHeader('vary', 'Accept');
    if (asEvents) {
      await within(FIRST_EVENT_TIMEOUT, pending);
      await this.#openEvents(items.verbatim);
      if (this.stopped) return;
    }
    let step = await pending;
    const first = step.done ? undefined : unwrap(step.value);
    const isFramed = items.verbatim && typeof first === 'string';
    const { type, encoder } =
      asEvents && !isFramed
        ? { type: undefined, encoder: encoderOf(EVENT_STREAM, renderOptions) }
        : chooseEncoder(this.#call, renderOptions, items, first);
    if (!asEvents) await this.#open(type, !bytesOf(first));

    while (!step.done && !this.stopped) {
      const value = unwrap(step.value);
      const backpressure = this.#write(
        typeof value === 'object' ? (bytesOf(value) ?? encoder.item(value)) : encoder.item(value),
      );
      if (backpressure) await backpressure;
      if (this.stopped) return;
      const next = items.next();
      step = isPromise(next) ? await next : next;
    }
    if (encoder.end && !this.stopped) this.#write(encoder.end());
  }

  prepare(chunk: unknown): () => Promise<void> {
    const { reply } = this.#call;
    const piece = typeof chunk === 'string' ? chunk : (bytesOf(chunk) ?? `${toJson(chunk)}\n`);
    const isText = typeof piece === 'string';
    return async () => {
      if (!this.#call.headWritten) {
        reply.tidyHeaders();
        await this.#open(declaredType(reply) ?? (isText ? 'text/plain' : BYTES), isText);
      }
      await this.#write(piece);
    };
  }

  async end(): Promise<void> {
    if (!this.#call.headWritten) await this.#open(undefined, false);
    if (this.#remaining && !this.stopped) throw wrongLength('shorter');
    this.stop();
    this.#sink.end();
  }

  stop(): void {
    this.flush();
    this.stopped = true;
    clearInterval(this.#keepAlive);
  }

  flush(): void {
    clearImmediate(this.#soon);
    this.#soon = undefined;
    const text = this.#batch;
    this.#batch = '';
    if (text) this.#backpressure = this.#sink.write(text);
  }

  async #openEvents(verbatim: boolean): Promise<void> {
    const { headers } = this.#call.reply;
    headers['cache-control'] ??= 'no-cache';
    headers['x-accel-buffering'] ??= 'no';
    await this.#open(EVENT_STREAM.type, true);
    // A comment could land in the middle of an event that a Node or web stream has framed itself.
    if (!this.stopped && !verbatim)
      this.#keepAlive = setInterval(() => this.#write(KEEP_ALIVE.comment), KEEP_ALIVE.every);
  }

  /** Writes the head. Where that is the whole response, as for HEAD, the source is ended too. */
  async #open(type: string | undefined, isText: boolean): Promise<void> {
    const call = this.#call;
    const { reply, request } = call;
    await call.runHeadHooks();
    if (call.headWritten) return;
    this.#charset = isText ? responseCharset(reply, type) : undefined;
    if (reply.echoed) reply.setHeader('content-length', null);
    const length = reply.ownHeaders?.['content-length'];
    if (length !== undefined && request) this.#remaining = Number(length);
    const charset = isText ? this.#charset : reply.charset;
    this.#sink.open(type && (isText || charset) ? withCharset(type, charset) : type);
    if (request?.method === 'HEAD' || hasNoBody(reply.status)) {
      this.stop();
      this.#sink.end();
      call.abort();
      call.stream?.stop();
    } else if (reply.echoed) this.#write(reply.echoed);
  }

  /** Returns a promise under backpressure, or when it is time to yield to the event loop. */
  #write(chunk: string | Uint8Array): Promise<void> | undefined {
    if (this.stopped) return undefined;
    if (typeof chunk !== 'string' || this.#charset || this.#remaining !== undefined) {
      const bytes = typeof chunk === 'string' ? inCharset(chunk, this.#charset) : chunk;
      if (this.#remaining !== undefined) this.#remaining -= Buffer.byteLength(bytes);
      // The client would read the excess as the start of its next response.
      if ((this.#remaining ?? 0) < 0) throw wrongLength('longer');
      this.flush();
      this.#backpressure = this.#sink.write(bytes);
    } else {
      this.#batch += chunk;
      if (this.#batch.length >= BATCH) this.flush();
      else this.#soon ??= setImmediate(() => this.flush());
    }
    const backpressure = this.#backpressure;
    this.#backpressure = undefined;
    return backpressure ?? this.#call.shareEventLoop();
  }
}

function wrongLength(how: string): Error {
  return fault('BAD_ARGUMENT', `The streamed response is ${how} than its Content-Length`);
}
