import { ignore, isPromise } from '../core/callable.ts';
import { fault, messageOf } from '../core/errors.ts';
import { exitSoon, flushOutput } from '../core/exit.ts';
import { lazy } from '../core/lazy.ts';
import { HALT } from '../core/stop.ts';
import type { Engine } from '../dispatch/engine.ts';
import { CliCall } from './cli-call.ts';
import { answerCommand } from './command.ts';
import type { Builtins } from './commands.ts';
import { isClosedPipe, ProcessTerminal } from './process-terminal.ts';

const shutdown = lazy<typeof import('../dispatch/shutdown.ts')>('../dispatch/shutdown.ts');

/** How long a command runs before stdout is watched for a reader that leaves. A short one is spared building the stream. */
const WATCH_AFTER = 25;
/** How long a call gets to unwind after `c.exit`, before it is taken to be waiting on something else. */
const UNWIND = 50;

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

class Program {
  readonly #engine: Engine;
  readonly #terminal: ProcessTerminal;
  readonly #call: CliCall;
  /** False when `run` was given its arguments, as in a test: then nothing of it may stay on the process. */
  readonly #ownsProcess: boolean;
  readonly #stopped: Promise<void>;
  #markStopped = ignore;
  #isStopped = false;
  #stopCode: number | undefined;
  #unwatch: (() => void) | undefined;
  #keepAlive: NodeJS.Timeout | undefined;
  #running = true;

  constructor(engine: Engine, ownsProcess: boolean) {
    this.#engine = engine;
    this.#ownsProcess = ownsProcess;
    this.#terminal = new ProcessTerminal(ownsProcess);
    this.#call = new CliCall(engine, this.#terminal);
    this.#stopped = new Promise((resolve) => {
      this.#markStopped = resolve;
    });
  }

  async run(argv: readonly string[], builtins: Builtins): Promise<void> {
    const [engine, call] = [this.#engine, this.#call];
    this.#prepare();
    const answering = answerCommand(call, argv, builtins);
    if (isPromise(answering)) await this.#waitFor(answering);
    this.#running = false;
    if (!this.#isStopped && engine.servers.size > 0) await this.#serve();
    if (!this.#isStopped) await Promise.race([engine.close(), this.#stopped]);
    if (this.#isStopped) await this.#windDown(answering);

    const { failure } = this.#terminal;
    if (failure) this.#terminal.print('stderr', `The output could not be written: ${messageOf(failure)}\n`);
    process.exitCode = call.exitCode ?? (failure ? 1 : this.#stopCode) ?? call.outcome ?? process.exitCode ?? 0;
    this.#terminal.releaseStdin();
    await flushOutput();
    this.#release();
    if (this.#isStopped) await exitSoon();
  }

  #prepare(): void {
    const [engine, call] = [this.#engine, this.#call];
    process.exitCode = undefined;
    process.on('uncaughtException', this.#onException).on('unhandledRejection', this.#onRejection);
    engine.onCleanupNeeded = call.onWatch = () => this.#watchSignals();
    call.onExit = () => void setTimeout(() => this.#stop(undefined), UNWIND).unref();
    this.#terminal.onClosed = () => {
      call.leave();
      this.#stop(undefined);
    };
    if (engine.signals.handlers.size > 0 || engine.components.size > 0) this.#watchSignals();
  }

  async #waitFor(answering: Promise<unknown>): Promise<void> {
    const watching = setTimeout(() => this.#terminal.watch('stdout'), WATCH_AFTER).unref();
    process.on('beforeExit', this.#onIdle);
    await Promise.race([answering, this.#stopped]);
    process.off('beforeExit', this.#onIdle);
    clearTimeout(watching);
    clearInterval(this.#keepAlive);
  }

  /** The command has left servers listening. They take the signals from here, and the program lasts as long as they do. */
  async #serve(): Promise<void> {
    const { servers } = this.#engine;
    this.#engine.onCleanupNeeded = ignore;
    this.#unwatch?.();
    this.#unwatch = undefined;
    while (servers.size > 0 && !this.#isStopped)
      await Promise.race([this.#stopped, ...[...servers].map(({ closed }) => closed)]);
  }

  /** A command is waited for if it has asked to hear of the stop, or is a stream, whose `finally` is now running. */
  async #windDown(answering: unknown): Promise<void> {
    const call = this.#call;
    const isStream = call.endStream !== undefined || call.headWritten;
    const waits = call.signalTaken && call.exitCode === undefined;
    if (!waits) call.endStream?.();
    const finishing = waits || isStream ? answering : undefined;
    await shutdown().windDown(
      this.#engine,
      Promise.resolve(finishing).then(() => call.finish()),
    );
  }

  #stop(code: number | undefined): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    this.#stopCode = code;
    this.#call.abort();
    this.#markStopped();
  }

  #watchSignals(): void {
    this.#unwatch ??= this.#engine.signals.watch({
      owner: this.#call.context,
      stop: (_signal, code) => this.#stop(code),
    });
  }

  /** A command that has returned may have left timers running, so its signal handlers stay in force. */
  #release(): void {
    const engine = this.#engine;
    engine.onCleanupNeeded = this.#call.onWatch = ignore;
    if (this.#isStopped) return;
    if (this.#ownsProcess) {
      if (engine.signals.handlers.size === 0) this.#unwatch?.();
      this.#stopped.then(async () => {
        await shutdown().windDown(engine);
        process.exitCode = this.#call.exitCode ?? this.#stopCode ?? process.exitCode;
        await exitSoon();
      });
      return;
    }
    this.#call.onExit = ignore;
    this.#markStopped = ignore;
    this.#unwatch?.();
    this.#terminal.unwatch();
    process.off('uncaughtException', this.#onException).off('unhandledRejection', this.#onRejection);
  }

  /** Node has nothing left to wait for, and the command has not finished. */
  readonly #onIdle = (): void => {
    const call = this.#call;
    if (call.exitCode !== undefined) this.#stop(undefined);
    else if (call.signalTaken || this.#engine.signals.handlers.size > 0) this.#keepAlive = setInterval(ignore, 2 ** 30);
    else this.#onException(fault('INTERNAL', 'The command is waiting on a promise that nothing will settle'));
  };

  readonly #onException = (error: unknown): void => {
    if (error === HALT) return;
    if (
      isClosedPipe(error) &&
      (error as NodeJS.ErrnoException).syscall === 'write' &&
      this.#engine.servers.size === 0
    ) {
      this.#terminal.onClosed();
      return;
    }
    const isServing = !this.#running && this.#engine.servers.size > 0;
    this.#engine.report(error, this.#engine.app, isServing ? 'An uncaught error is stopping the server' : null);
    if (!isServing) this.#call.cut(error);
    this.#stop(1);
  };

  /** A promise that nobody awaited has harmed no request, so a server goes on. */
  readonly #onRejection = (error: unknown): void => {
    if (this.#engine.servers.size > 0)
      this.#engine.report(error, this.#engine.app, 'A promise that nobody awaited failed');
    else if (!this.#call.isAbort(error)) this.#onException(error);
  };
}
