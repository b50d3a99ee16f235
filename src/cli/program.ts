import { ignore } from '../core/callable.ts';
import { messageOf } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Engine, RunningServer } from '../dispatch/engine/engine.ts';
import { CliCall } from './cli-call.ts';
import { executeCommand } from './command.ts';
import type { Builtins } from './commands.ts';
import { ProcessTerminal } from './process-terminal.ts';
import type { Run, Supervisor } from './supervisor.ts';

const supervision = lazy<typeof import('./supervisor.ts')>('./supervisor.ts');

/** Runs a command line as the process's program: with its streams, its signals and its exit code. */
export async function runProgram(
  engine: Engine,
  argv: readonly string[] | undefined,
  builtins: Builtins,
): Promise<void> {
  // The module that called run() must finish first, so that a handler can import it.
  await new Promise((resolve) => setImmediate(resolve));
  await new Program(engine, !argv).run(argv ?? process.argv.slice(2), builtins);
}

/** The way of a command that simply finishes. What can cut it short is the supervisor's, which loads when needed. */
class Program implements Run {
  readonly call: CliCall;
  readonly terminal: ProcessTerminal;
  execution: unknown;
  isDone = false;
  resolve = ignore;
  /** False when `run` was given its arguments, as in a test: then nothing of it may stay on the process. */
  readonly #ownsProcess: boolean;
  #supervisor: Supervisor | undefined;

  constructor(engine: Engine, ownsProcess: boolean) {
    this.#ownsProcess = ownsProcess;
    this.terminal = new ProcessTerminal(ownsProcess);
    this.call = new CliCall(engine, this.terminal);
  }

  run(argv: readonly string[], builtins: Builtins): Promise<void> {
    const earlier = [...this.call.engine.servers];
    this.#attach();
    this.execution = executeCommand(this.call, argv, builtins);
    return new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.#finish(earlier).catch(reject);
    });
  }

  /** Sets the exit code: the one that `c.exit` chose, or else that of the stop, or else what the answer earned. */
  conclude(stopCode?: number): void {
    const { call, terminal } = this;
    const { failure } = terminal;
    if (failure) terminal.print('stderr', `The output could not be written: ${messageOf(failure)}\n`);
    process.exitCode = call.exitCode ?? (failure ? 1 : stopCode) ?? call.outcome ?? process.exitCode ?? 0;
    terminal.releaseStdin();
  }

  /** Servers that were listening before the command are not its to wait for, and still need the components. */
  async #finish(earlier: RunningServer[]): Promise<void> {
    const { engine } = this.call;
    await this.execution;
    this.isDone = true;
    if (this.#supervisor || engine.servers.size > 0) await this.#supervise().afterCommand(earlier);
    if (this.#supervisor?.stopped) return;
    await (engine.servers.size > 0 ? engine.events.settled() : engine.close());
    await this.terminal.flush();
    if (this.#supervisor?.stopped) return;
    this.conclude();
    this.#detach();
    this.resolve();
  }

  #supervise(): Supervisor {
    this.#supervisor ??= new (supervision().Supervisor)(this);
    return this.#supervisor;
  }

  #attach(): void {
    const { call, terminal } = this;
    const { engine } = call;
    process.exitCode = undefined;
    process.on('uncaughtException', this.#onException).on('unhandledRejection', this.#onRejection);
    process.on('beforeExit', this.#onIdle);
    engine.onCleanupNeeded = call.onWatch = () => this.#supervise().watchSignals();
    call.onExit = () => this.#supervise().exitChosen();
    terminal.onClosed = () => this.#supervise().readerLeft();
    terminal.watch();
    if (engine.signals.handlers.size > 0 || engine.components.size > 0) call.onWatch();
  }

  /** A program's own command may have left timers running, so its errors and signal handlers stay in force. */
  #detach(): void {
    const { call, terminal } = this;
    process.off('beforeExit', this.#onIdle);
    call.engine.onCleanupNeeded = call.onWatch = ignore;
    this.#supervisor?.release(this.#ownsProcess);
    if (this.#ownsProcess) return;
    call.onExit = ignore;
    terminal.unwatch();
    process.off('uncaughtException', this.#onException).off('unhandledRejection', this.#onRejection);
  }

  readonly #onIdle = (): void => this.#supervise().idle();
  readonly #onException = (error: unknown): void => this.#supervise().uncaught(error);
  readonly #onRejection = (error: unknown): void => this.#supervise().unhandled(error);
}
