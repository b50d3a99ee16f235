import { ignore } from '../core/callable.ts';
import { statusTitle } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { visible } from '../core/visible.ts';
import { Call, NO_PROGRESS, type Progress, type ProgressOptions } from '../dispatch/call/call.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Data } from '../input/fancy/field.ts';
import type { RenderOptions } from '../output/format.ts';
import { declaredType, inCharset, type Payload } from '../output/payload.ts';
import { Problem } from '../output/problem.ts';
import type { Binding } from './binding.ts';
import type { Piped } from './piped.ts';
import type { ProgressBar } from './progress.ts';
import type { Channel, Terminal } from './terminal.ts';

const pipes = lazy<typeof import('./piped.ts')>('./piped.ts');
const labels = lazy<typeof import('./labels.ts')>('./labels.ts');
const bars = lazy<typeof import('./progress.ts')>('./progress.ts');
const headers = lazy<typeof import('../output/headers.ts')>('../output/headers.ts');

/** One command and its output. */
export class CliCall extends Call {
  readonly surface = 'cli';
  readonly raw = undefined;
  readonly files = {};
  readonly bodyAtHand = false;
  readonly wantsEvents = false;
  readonly terminal: Terminal;
  /** The command line, once a command has taken it. */
  binding: Binding | undefined;
  /** Told when the call has something that a signal should not cut off. */
  onWatch: () => void = ignore;
  /** Told of `c.exit`, which may come from a timer or a signal handler while the command waits on something else. */
  onExit: () => void = ignore;
  /** The program is ending without waiting for the call, whose components are being closed under it. */
  abandoned = false;
  /** The status of a failure that came after output had begun. */
  #lateStatus: number | undefined;
  #typed: Set<unknown> | undefined;
  #piped: Piped | undefined;
  #bar: ProgressBar | undefined;
  #endOrdering = ignore;

  constructor(engine: Engine, terminal: Terminal) {
    super(engine, 'CLI', '');
    this.terminal = terminal;
    terminal.onClosed = () => this.leave();
  }

  /** The exit code that the call has earned, or undefined if all went well. */
  get outcome(): number | undefined {
    const status = this.#lateStatus ?? this.reply.status;
    if (this.exitCode !== undefined || status < 400) return this.exitCode;
    return exitCodeFor(status);
  }

  get renderOptions(): RenderOptions {
    const screen = this.reply.format || this.reply.named ? this.terminal.screen('stdout') : undefined;
    return { surface: 'cli', pretty: this.config.pretty, ...screen };
  }

  get #channel(): Channel {
    return this.reply.status >= 400 ? 'stderr' : 'stdout';
  }

  get #stdin(): Piped {
    this.#piped ??= new (pipes().Piped)(this.terminal, this.readOptions);
    return this.#piped;
  }

  readQuery(): Data {
    return { value: this.binding?.query ?? {}, origin: 'argv' };
  }

  /** A pattern's default stands for what the user would have typed. */
  wasTyped(text: string): boolean {
    if (!this.binding) return false;
    const { scanned, command } = this.binding;
    this.#typed ??= new Set(
      [scanned.positionals, ...scanned.values.values(), ...Object.values(command.defaults)].flat(),
    );
    return this.#typed.has(text);
  }

  override labelOf(key: string): string {
    return this.match && key ? labels().labelOf(this.match.route.pattern, key) : key;
  }

  readBody(): Data {
    return this.#stdin.asJson();
  }

  openBody(): AsyncIterable<Uint8Array> {
    return this.#stdin.open();
  }

  receive(): undefined {}

  warn(message: string): void {
    this.#print('stderr', `Warning: ${visible(message)}\n`);
  }

  echo(text: string): void {
    if (this.headWritten) this.writeBetween(text);
    else this.#print('stdout', text);
    if (this.gone) this.halt();
  }

  debug(label: string, value: unknown): void {
    this.#print('stderr', `${visible(`${label}: ${headers().debugText(value)}`)}\n`);
  }

  progress(options: ProgressOptions): Progress {
    if (!this.terminal.screen('stderr')) return NO_PROGRESS;
    this.#bar?.done();
    const bar = new (bars().ProgressBar)(this.terminal, options);
    this.#bar = bar;
    this.beforeHead(() => this.endStream || bar.done());
    this.defer(bar.done);
    return bar;
  }

  exit(code: number): never {
    // Only the last byte reaches the shell, to which 256 would be a success.
    this.exitCode = code >= 0 && code <= 255 ? code : 255;
    this.reply.sent = true;
    this.onExit();
    return this.halt();
  }

  /** At a terminal, a list of records is a table unless something else was asked for. */
  override render(): Payload {
    const { reply } = this;
    const isChosen = reply.format ?? declaredType(reply);
    if (!isChosen && reply.status < 400 && isRecordList(reply.body) && this.terminal.screen('stdout'))
      reply.format = 'table';
    return super.render();
  }

  describeProblem(problem: Problem): Payload {
    const { code, detail, stack, message } = problem;
    // A usage error's text is the toolkit's own, colours included. Any other expected failure is one line.
    const lines = detail === undefined || stack ? message.split('\n') : [message];
    return { type: undefined, body: code === 'USAGE' ? message : lines.map(visible).join('\n') };
  }

  respond(_type: string | undefined, body: string | Uint8Array, charset: string | undefined): void {
    const { status, body: result } = this.reply;
    this.headWritten = true;
    if (typeof body !== 'string') {
      this.#print(this.#channel, body);
      return;
    }
    const text = body || (status >= 400 ? `${status} ${statusTitle(status)}` : '');
    if (text || result === '') this.#print(this.#channel, inCharset(text.endsWith('\n') ? text : `${text}\n`, charset));
  }

  open(): void {
    this.headWritten = true;
    this.#endOrdering = this.terminal.beforeOthersWrite(() => this.flushHeld());
  }

  write(chunk: string | Uint8Array): Promise<void> | undefined {
    this.#clearBar(this.#channel);
    return this.terminal.stream(this.#channel, chunk);
  }

  end(): void {
    this.#endOrdering();
    this.#endOrdering = ignore;
  }

  cut(error: unknown): void {
    this.flushHeld();
    this.end();
    if (error === undefined) return;
    const problem = new Problem(error, this.config.debug);
    this.#lateStatus = Math.max(problem.status, 400);
    this.#print('stderr', `${this.describeProblem(problem).body}\n`);
  }

  override isAbort(error: unknown): boolean {
    return this.abandoned || super.isAbort(error);
  }

  /** Being stopped by a signal, or by a reader that left, is no failure to tell of. */
  override reject(error: unknown): void {
    if ((error as { code?: string } | undefined)?.code !== 'STOPPED') super.reject(error);
    else {
      this.reply.reset(200);
      this.reply.sent = true;
    }
  }

  watchCaller(): void {
    this.onWatch();
  }

  #print(channel: Channel, chunk: string | Uint8Array): void {
    this.#clearBar(channel);
    this.terminal.print(channel, chunk);
  }

  #clearBar(channel: Channel): void {
    if (this.#bar && this.terminal.screen(channel)) this.#bar.erase();
  }
}

/** The exit code of a status of 400 and up. */
export function exitCodeFor(status: number): number {
  return status === 400 || status === 422 ? 2 : 1;
}

function isRecordList(body: unknown): boolean {
  const isRecord = (item: unknown): boolean => Object.prototype.toString.call(item) === '[object Object]';
  return Array.isArray(body) && body.length > 0 && body.every(isRecord);
}
