import { ignore } from '../core/callable.ts';
import { timerDelay, within } from '../core/deadline.ts';
import { fault } from '../core/errors.ts';
import { stuckSockets } from '../core/exit.ts';
import { lazy } from '../core/lazy.ts';
import { HALT } from '../core/stop.ts';
import type { RunningServer } from '../dispatch/engine/engine.ts';
import type { CliCall } from './cli-call.ts';
import type { ProcessTerminal } from './process-terminal.ts';

const shutdown = lazy<typeof import('../dispatch/engine/shutdown.ts')>('../dispatch/engine/shutdown.ts');

/** After `c.exit`, how long code that awaited `run()`, and leftover timers, may keep the process alive. */
const EXIT_DELAY = 50;

/** A handler that uses `c.start` notices a stop only at its next write, and gets this long to make one. */
const WRITER_GRACE = 1000;

/** A command that is running as the process's program. */
export interface Run {
  readonly call: CliCall;
  readonly terminal: ProcessTerminal;
  /** A promise, if the command waited. */
  readonly execution: unknown;
  readonly isDone: boolean;
  conclude(stopCode?: number): void;
  /** Settles the promise that `app.run` gave. */
  resolve(): void;
}

/** Shuts a command down early: on a signal, `c.exit`, a closed pipe, or an uncaught error. */
export class Supervisor {
  stopped = false;
  readonly #run: Run;
  readonly #call: CliCall;
  #unwatch: (() => void) | undefined;
  #serving = false;
  #keepAlive: NodeJS.Timeout | undefined;
  #unwinding: NodeJS.Timeout | undefined;

  constructor(run: Run) {
    this.#run = run;
    this.#call = run.call;
  }

  watchSignals(): void {
    if (this.#serving) return;
    this.#unwatch ??= this.#call.engine.signals.watch({
      owner: this.#call.context,
      stop: (_signal, code) => this.#stop(code, this.#call.config.shutdownTimeout),
    });
  }

  /** Resolves when the command may finish: its servers have closed, and no signal is being handled. */
  async afterCommand(earlier: RunningServer[]): Promise<void> {
    const { servers, signals } = this.#call.engine;
    const started = (): RunningServer[] => [...servers].filter((server) => !earlier.includes(server));
    clearInterval(this.#keepAlive);
    clearTimeout(this.#unwinding);
    // A signal that follows "Listening on" is the server's, so there is no wait once one has started.
    if (this.#unwatch && started().length === 0) await signals.settled();
    if (this.stopped || started().length === 0) return;
    if (this.#call.exitCode !== undefined) return this.#stop();
    // The servers take the signals from here, and the program lasts as long as they do.
    this.#serving = true;
    this.#unwatch?.();
    while (started().length > 0) await Promise.race(started().map(({ closed }) => closed));
  }

  /** `c.exit` throws, and the call unwinds through its `finally` blocks and middleware, unless it threw elsewhere. */
  exitChosen(): void {
    const { engine, config } = this.#call;
    if (this.#run.isDone) {
      setImmediate(() => this.#stop());
      return;
    }
    engine.events.onHalt = () => this.#stop();
    this.#unwinding ??= setTimeout(() => this.#stop(), timerDelay(config.shutdownTimeout)).unref();
  }

  /** A server keeps running when its stdout is closed. */
  readerLeft(): void {
    if (this.#serving) return;
    this.#call.disconnect();
    this.#stop();
  }

  /** The event loop is empty, but the command has not finished. */
  idle(): void {
    const call = this.#call;
    if (this.stopped) return;
    if (this.#run.isDone || call.exitCode !== undefined) this.#stop();
    else if (call.signalUsed || call.engine.signals.handlers.size > 0) this.#keepAlive = setInterval(ignore, 2 ** 30);
    else this.uncaught(fault('INTERNAL', 'The command is waiting on a promise that will never settle'));
  }

  uncaught(error: unknown): void {
    const { engine, exitCode } = this.#call;
    if (error === HALT) {
      if (exitCode !== undefined) this.#stop();
      return;
    }
    engine.report(error, engine.app, this.#serving ? 'An uncaught error is stopping the server' : null);
    if (!this.#serving) this.#call.delivery.abort(error ?? new Error(`Something threw ${error}`));
    this.#stop(1);
  }

  /** An unhandled rejection does not stop a server, because no request depends on it. */
  unhandled(error: unknown): void {
    const { engine } = this.#call;
    const isServing = engine.servers.size > 0 && error !== HALT;
    if (isServing) engine.report(error, engine.app, 'Unhandled promise rejection');
    else if (!this.#call.isAbort(error)) this.uncaught(error);
  }

  /** The program has finished. Where it owns the process, timers that it left may still need its signal handlers. */
  release(ownsProcess: boolean): void {
    const { engine, exitCode } = this.#call;
    engine.events.onHalt = ignore;
    if (!ownsProcess || engine.signals.handlers.size === 0) this.#unwatch?.();
    const isOver = exitCode !== undefined || (stuckSockets.exist && process.exitCode);
    if (ownsProcess && isOver) setTimeout(() => this.#stop(), EXIT_DELAY).unref();
  }

  /** `flushTimeout` is how long to wait for a slow reader of the output. */
  #stop(code?: number, flushTimeout = Infinity): void {
    if (this.stopped) return;
    this.stopped = true;
    this.#call.abort();
    // A stop can come from inside the command, before it has returned its promise.
    queueMicrotask(() => this.#end(code, flushTimeout));
  }

  /** Waits for the command only if it uses `c.signal`, or is a stream whose `finally` is now running. */
  async #end(code: number | undefined, flushTimeout: number): Promise<void> {
    const [run, call] = [this.#run, this.#call];
    const isStream = call.stream !== undefined || call.headWritten;
    const hasWriter = call.stream?.writer !== undefined;
    const waits = call.signalUsed && call.exitCode === undefined;
    if (!waits) {
      call.stream?.stop();
      // A stream that is waiting for input would never reach its `finally`.
      if (isStream) run.terminal.releaseStdin(new DOMException('The command was stopped', 'AbortError'));
    }
    call.abandoned = !waits && !isStream && !run.isDone;
    let finishing = Promise.resolve(call.abandoned ? undefined : run.execution);
    if (!waits && hasWriter) finishing = within(WRITER_GRACE, finishing);
    await shutdown().closeGracefully(
      call.engine,
      finishing.then(() => call.finish()),
    );
    await within(flushTimeout, run.terminal.flush());
    run.conclude(code);
    run.resolve();
    // Let code that awaited `run()` continue first.
    setImmediate(async () => {
      if (flushTimeout === Infinity) await run.terminal.flush();
      process.exit();
    });
  }
}
