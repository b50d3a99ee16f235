import { setImmediate as nextTurn } from 'node:timers/promises';
import { fault } from '../../core/errors.ts';
import { charsetOf, inCharset, withCharset } from '../../output/payload.ts';
import type { Call } from './call.ts';

/** A write costs a system call, so small pieces of text wait until there is this much, or the event loop turns. */
const BATCH = 32 * 1024;
/** The longest that a source which never waits may keep the event loop, and so signals, from turning. */
const TURN = 10;

/** The way out for an answer that comes in pieces, from a stream or a writer. */
export class Outlet {
  stopped = false;
  readonly #call: Call;
  #charset: string | undefined;
  /** The bytes still to come, if the answer has promised a length. */
  #owed: number | undefined;
  #batch = '';
  #turnAt = 0;
  #behind: Promise<void> | undefined;
  #soon: NodeJS.Immediate | undefined;
  #keepAlive: NodeJS.Timeout | undefined;

  constructor(call: Call) {
    this.#call = call;
  }

  /** Writes the head. Where that is the whole answer, as for HEAD, the source is ended too. */
  async open(type: string | undefined, isText: boolean): Promise<void> {
    const call = this.#call;
    await call.runHeadHooks();
    if (call.headWritten) return;
    this.#charset = isText ? charsetOf(call.reply, type) : undefined;
    if (call.reply.echoed) call.reply.setHeader('content-length', null);
    const length = call.reply.ownHeaders?.['content-length'];
    if (length !== undefined && call.surface === 'http') this.#owed = Number(length);
    call.flushHeld = () => this.#flush();
    call.open(type && isText ? withCharset(type, this.#charset) : type);
    if (call.raw?.method === 'HEAD' || call.reply.status === 204 || call.reply.status === 304) {
      this.stop();
      call.end();
      call.abort();
      call.endStream?.();
    } else if (call.reply.echoed) this.write(call.reply.echoed);
  }

  /** Gives a promise when the reader is behind, or it is time for the event loop to turn. */
  write(chunk: string | Uint8Array): Promise<void> | undefined {
    if (this.stopped) return undefined;
    if (typeof chunk !== 'string' || this.#charset || this.#owed !== undefined) {
      const bytes = typeof chunk === 'string' ? inCharset(chunk, this.#charset) : chunk;
      if (this.#owed !== undefined) this.#owed -= Buffer.byteLength(bytes);
      // The client would read the excess as the start of its next answer.
      if ((this.#owed ?? 0) < 0) throw wrongLength('longer');
      this.#flush();
      this.#behind = this.#call.write(bytes);
    } else {
      this.#batch += chunk;
      if (this.#batch.length >= BATCH) this.#flush();
      else this.#soon ??= setImmediate(() => this.#flush());
    }
    const behind = this.#behind;
    this.#behind = undefined;
    return behind ?? (Date.now() < this.#turnAt ? undefined : this.#turn());
  }

  async #turn(): Promise<void> {
    await nextTurn();
    this.#turnAt = Date.now() + TURN;
  }

  keepAlive(text: string, every: number): void {
    if (!this.stopped) this.#keepAlive = setInterval(() => this.write(text), every);
  }

  async end(): Promise<void> {
    if (!this.#call.headWritten) await this.open(undefined, false);
    if (this.#owed && !this.stopped) throw wrongLength('shorter');
    this.stop();
    this.#call.end();
  }

  /** Writes what is held back, and nothing after that. */
  stop(): void {
    this.#flush();
    this.stopped = true;
    clearInterval(this.#keepAlive);
  }

  #flush(): void {
    clearImmediate(this.#soon);
    this.#soon = undefined;
    const text = this.#batch;
    this.#batch = '';
    if (text) this.#behind = this.#call.write(text);
  }
}

function wrongLength(how: string): Error {
  return fault('BAD_ARGUMENT', `The streamed answer is ${how} than its Content-Length`);
}
