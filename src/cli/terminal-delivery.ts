import { Buffer } from 'node:buffer';
import { ignore } from '../core/callable.ts';
import { statusTitle } from '../core/errors.ts';
import { escapeControls } from '../core/escape-controls.ts';
import { lazy } from '../core/lazy.ts';
import { type Call, NO_PROGRESS, type Progress, type ProgressOptions } from '../dispatch/call/call.ts';
import { ByteDelivery } from '../dispatch/delivery/bytes.ts';
import { unicodeEscape } from '../output/escape.ts';
import type { RenderOptions } from '../output/format.ts';
import { declaredType, inCharset, type Payload } from '../output/payload.ts';
import { Problem } from '../output/problem.ts';
import type { ProgressBar } from './progress.ts';
import type { Channel, Terminal } from './terminal.ts';

const bars = lazy<typeof import('./progress.ts')>('./progress.ts');

/** JSON leaves these controls as they are, and a terminal obeys them. */
const C1_CONTROLS = /[\x80-\x9f]/g;
/** In data, text-direction controls are escaped too. Pages and messages may need them. */
const C1_AND_DIRECTION = /[\x80-\x9f\u2028-\u202e\u2066-\u2069]/g;

/** Writes a command's result to stdout, and its failure to stderr. */
export class TerminalDelivery extends ByteDelivery {
  readonly wantsEvents = false;
  /** The status of a failure that came after output had begun. */
  lateStatus: number | undefined;
  readonly #terminal: Terminal;
  #bar: ProgressBar | undefined;
  #endOrdering = ignore;
  /** The content type of the result. */
  #type: string | undefined;

  constructor(call: Call, terminal: Terminal) {
    super(call);
    this.#terminal = terminal;
  }

  get renderOptions(): RenderOptions {
    const { reply } = this.call;
    const screen = reply.format || reply.named || declaredType(reply) ? this.#terminal.screen('stdout') : undefined;
    return { formatOverridesType: true, pretty: this.call.config.pretty, ...screen };
  }

  get #channel(): Channel {
    return this.call.reply.status >= 400 ? 'stderr' : 'stdout';
  }

  /** Writes now, clearing any progress bar first. */
  print(channel: Channel, chunk: string | Uint8Array): void {
    this.#clearBar(channel);
    this.#terminal.print(channel, this.#escapeForTerminal(channel, chunk));
  }

  echo(text: string): void {
    this.flush();
    if (this.call.headWritten) this.write(text);
    else this.print('stdout', text);
    if (this.call.isDisconnected) this.call.halt();
  }

  progress(options: ProgressOptions): Progress {
    if (!this.#terminal.screen('stderr')) return NO_PROGRESS;
    this.#bar?.done();
    const bar = new (bars().ProgressBar)(this.#terminal, options);
    this.#bar = bar;
    this.call.beforeHead(() => this.call.stream || bar.done());
    this.call.defer(bar.done);
    return bar;
  }

  /** At a terminal, a list of records is a table unless something else was asked for. */
  protected override render(): Payload {
    const { reply } = this.call;
    const isChosen = reply.format ?? declaredType(reply);
    if (!isChosen && reply.status < 400 && isRecordList(reply.body) && this.#terminal.screen('stdout'))
      reply.format = 'table';
    return super.render();
  }

  protected describeProblem(problem: Problem): Payload {
    const { code, detail, stack, message } = problem;
    // A usage error's text is the toolkit's own, colours included. Any other expected failure is one line.
    const lines = detail === undefined || stack ? message.split('\n') : [message];
    return { type: undefined, body: code === 'USAGE' ? message : lines.map(escapeControls).join('\n') };
  }

  protected respond(type: string | undefined, body: string | Uint8Array, charset: string | undefined): void {
    const { status, body: result } = this.call.reply;
    this.call.phase = 'ended';
    this.#type = type;
    if (typeof body !== 'string') {
      this.print(this.#channel, body);
      return;
    }
    const text = body || (status >= 400 ? `${status} ${statusTitle(status)}` : '');
    if (text || result === '') this.print(this.#channel, inCharset(text.endsWith('\n') ? text : `${text}\n`, charset));
  }

  open(type: string | undefined): void {
    this.#type = type;
    this.call.phase = 'started';
    this.#endOrdering = this.#terminal.beforeOthersWrite(() => this.flush());
  }

  write(chunk: string | Uint8Array): Promise<void> | undefined {
    this.#clearBar(this.#channel);
    return this.#terminal.stream(this.#channel, this.#escapeForTerminal(this.#channel, chunk));
  }

  end(): void {
    if (this.call.headWritten) this.call.phase = 'ended';
    this.#endOrdering();
    this.#endOrdering = ignore;
  }

  abort(error: unknown): void {
    this.flush();
    this.end();
    if (error === undefined) return;
    const problem = new Problem(error, this.call.config.debug);
    this.lateStatus = Math.max(problem.status, 400);
    this.print('stderr', `${this.describeProblem(problem).body}\n`);
  }

  #escapeForTerminal(channel: Channel, chunk: string | Uint8Array): string | Uint8Array {
    // Only text outside ASCII can hold them, and its length tells that faster than a search.
    if (typeof chunk !== 'string' || Buffer.byteLength(chunk) === chunk.length) return chunk;
    if (!this.#terminal.screen(channel)) return chunk;
    const isData = this.#type !== undefined && !this.#type.startsWith('text/');
    return chunk.replace(isData ? C1_AND_DIRECTION : C1_CONTROLS, unicodeEscape);
  }

  #clearBar(channel: Channel): void {
    if (this.#bar && this.#terminal.screen(channel)) this.#bar.erase();
  }
}

function isRecordList(body: unknown): boolean {
  const isObject = (item: unknown): boolean => Object.prototype.toString.call(item) === '[object Object]';
  return Array.isArray(body) && body.length > 0 && body.every(isObject);
}
