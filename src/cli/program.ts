import { ignore } from '../core/callable.ts';
import { messageOf } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Engine, RunningServer } from '../dispatch/engine/engine.ts';
import type { Builtins } from './commands.ts';
import { ProcessTerminal } from './process-terminal.ts';
import { CommandRunner } from './runner.ts';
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

/** Handles a command that finishes normally. The supervisor, which loads on demand, handles one that is stopped early. */
class Program extends CommandRunner<ProcessTerminal> implements Run {
  resolve = ignore;
  /** False when `run` was given explicit arguments, as in a test. It must then leave no listeners on the process. */
  readonly #ownsProcess: boolean;
  /** Servers that were listening before the command started. It does not wait for them, and they still need the components. */
  readonly #earlierServers: RunningServer[];
  #supervisor: Supervisor | undefined;

  constructor(engine: Engine, ownsProcess: boolean) {
    super(engine, new ProcessTerminal(ownsProcess));
    this.#ownsProcess = ownsProcess;
    this.#earlierServers = [...engine.servers];
  }

  /** The supervisor may resolve this while the command is still running. */
  override run(argv: readonly string[], builtins: Builtins): Promise<void> {
    this.#attach();
    return new Promise((resolve, reject) => {
      this.resolve = resolve;
      super.run(argv, builtins).catch(reject);
    });
  }

  /**
   * Sets the exit code: that of `c.exit`, or else of the signal that stopped the command, or else of the result's
   * status.
   */
  conclude(stopCode?: number): void {
    const { call, terminal } = this;
    const { failure } = terminal;
    if (failure) terminal.print('stderr', `The output could not be written: ${messageOf(failure)}\n`);
    process.exitCode = call.exitCode ?? (failure ? 1 : stopCode) ?? call.outcome ?? process.exitCode ?? 0;
    terminal.releaseStdin();
  }

  protected override async finish(): Promise<void> {
    const { engine } = this.call;
    if (this.#supervisor || engine.servers.size > 0) await this.#supervise().afterCommand(this.#earlierServers);
    if (this.#supervisor?.stopped) return;
    await (engine.servers.size > 0 ? super.finish() : engine.close());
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
