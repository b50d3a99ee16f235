import { ignore } from '../core/callable.ts';
import { HttpError } from '../core/errors.ts';
import { escapeControls } from '../core/escape-controls.ts';
import { lazy } from '../core/lazy.ts';
import { Call, type Progress, type ProgressOptions } from '../dispatch/call/call.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Data, Origin } from '../input/fancy/field.ts';
import { textsOf } from './binding.ts';
import type { Binding } from './binding-types.ts';
import type { Piped } from './piped.ts';
import type { Terminal } from './terminal.ts';
import { TerminalDelivery } from './terminal-delivery.ts';

const pipes = lazy<typeof import('./piped.ts')>('./piped.ts');
const labels = lazy<typeof import('./labels.ts')>('./labels.ts');
const headers = lazy<typeof import('../output/headers.ts')>('../output/headers.ts');

/** One command. */
export class CliCall extends Call {
  readonly surface = 'cli';
  readonly via = 'command';
  readonly delivery: TerminalDelivery;
  readonly terminal: Terminal;
  /** The command line, once a command has taken it. */
  binding: Binding | undefined;
  /** Called when the call has something to clean up before a signal may end the process. */
  onWatch: () => void = ignore;
  /**
   * Called on `c.exit`, which may come from a timer or a signal handler while the command is awaiting something else.
   */
  onExit: () => void = ignore;
  /** The program is exiting without waiting for this call, and its components are being closed. */
  abandoned = false;
  /** The code passed to `c.exit`. */
  exitCode: number | undefined = undefined;
  #piped: Piped | undefined;

  constructor(engine: Engine, terminal: Terminal) {
    super(engine, 'CLI', '');
    this.terminal = terminal;
    this.delivery = new TerminalDelivery(this, terminal);
    terminal.onClosed = () => this.disconnect();
  }

  /** The call's exit code, or undefined for success. */
  get outcome(): number | undefined {
    const status = this.delivery.lateStatus ?? this.reply.status;
    if (this.exitCode !== undefined || status < 400) return this.exitCode;
    return exitCodeFor(status);
  }

  get #stdin(): Piped {
    this.#piped ??= new (pipes().Piped)(this.terminal, this.readOptions);
    return this.#piped;
  }

  override get origin(): Origin {
    return 'argv';
  }

  override readQuery(): Data {
    return { value: this.binding?.query ?? {}, origin: 'argv' };
  }

  wasTyped(text: string): boolean {
    const { binding } = this;
    return binding !== undefined && this.memoize(textsOf, () => textsOf(binding)).has(text);
  }

  override labelOf(key: string): string {
    return this.binding && key ? labels().inputLabel(this.binding, key) : key;
  }

  override readBody(): Data {
    return this.#stdin.asJson();
  }

  override openBody(): AsyncIterable<Uint8Array> {
    return this.#stdin.open();
  }

  override warn(message: string): void {
    this.delivery.print('stderr', `Warning: ${escapeControls(message)}\n`);
  }

  override debug(label: string, value: unknown): void {
    this.delivery.print('stderr', `${escapeControls(`${label}: ${headers().debugText(value)}`)}\n`);
  }

  /** A command prints its error anyway, so log it only if it is hidden or has a cause that is not printed. */
  override report(error: unknown, hidden = false): void {
    const hasCause = error instanceof HttpError && error.cause !== undefined;
    this.engine.report(error, this.context, hidden || hasCause ? 'The command failed' : null);
  }

  override progress(options: ProgressOptions): Progress {
    return this.delivery.progress(options);
  }

  override exit(code: number): never {
    // The shell sees only the low byte, so 256 would mean success.
    this.exitCode = code >= 0 && code <= 255 ? code : 255;
    this.reply.sent = true;
    this.onExit();
    return this.halt();
  }

  override isAbort(error: unknown): boolean {
    return this.abandoned || super.isAbort(error);
  }

  /** Being stopped by a signal or a closed pipe is not reported as an error. */
  override reject(error: unknown): void {
    if ((error as { code?: string } | undefined)?.code !== 'STOPPED') super.reject(error);
    else {
      this.reply.reset(200);
      this.reply.sent = true;
    }
  }

  override watchCaller(): void {
    this.onWatch();
  }
}

/** The exit code of a status of 400 and up. */
export function exitCodeFor(status: number): number {
  return status === 400 || status === 422 ? 2 : 1;
}
