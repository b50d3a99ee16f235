import { type ChildProcess, fork } from 'node:child_process';
import { within } from '../../core/deadline.ts';
import { commandFor } from '../app-file.ts';
import type { Report } from './child.ts';

/** How long an outdated process may take to finish its requests, and then to shut down. */
const STOP_TIMEOUT = 10_000;

/** One run of the app, from one state of its sources. */
export class AppProcess {
  readonly started: Promise<Report>;
  readonly ended: Promise<void>;
  readonly #child: ChildProcess;
  #calls = 0;
  #onIdle: (() => void) | undefined;
  #serving = false;

  /** False once it has failed to start, crashed or been stopped. */
  usable = true;

  constructor(file: string) {
    const child = fork(commandFor(file), ['--dev-child', file], { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
    const ending = new Promise<string>((resolve) => {
      child.once('exit', (code, signal) =>
        resolve(`The app exited during startup (${signal ?? `exit code ${code}`}).`),
      );
      child.on('error', (error) => resolve(`Cannot start the app: ${error.message}`));
    });
    this.#child = child;
    this.ended = ending.then(() => {
      this.usable = false;
    });
    this.started = new Promise((resolve) => {
      ending.then((problem) => resolve({ problem }));
      child.on('message', (message: { amphi?: Report } | null) => {
        // The app may send messages of its own, meant for a process manager.
        const report = message?.amphi;
        if (!report) return;
        this.#serving = 'port' in report;
        this.usable &&= this.#serving;
        resolve(report);
      });
    });
  }

  get busy(): boolean {
    return this.#calls > 0;
  }

  /** Counts a call as in flight until the returned function is called. */
  hold(): () => void {
    this.#calls++;
    return () => {
      if (--this.#calls === 0) this.#onIdle?.();
    };
  }

  /** Stops once the calls in flight have finished. */
  async retire(): Promise<void> {
    if (this.busy) {
      const idle = new Promise<void>((resolve) => {
        this.#onIdle = resolve;
      });
      await within(STOP_TIMEOUT, idle);
    }
    await this.stop();
  }

  /** Has the app shut down as it would in production. */
  async stop(): Promise<void> {
    this.usable = false;
    if (!this.#serving) this.#child.kill('SIGKILL');
    else if (this.#child.connected) this.#child.disconnect();
    if (!(await within(STOP_TIMEOUT, this.ended))) this.#child.kill('SIGKILL');
    await this.ended;
  }
}
