import type { ChildProcess } from 'node:child_process';
import cluster, { type Worker } from 'node:cluster';
import { ignore } from '../core/callable.ts';
import { within } from '../core/deadline.ts';
import { fault, messageOf } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { shutDown, warnOfShutdownTimeout } from '../dispatch/engine/shutdown.ts';
import { type Message, PORT_VARIABLE } from './worker.ts';

/** The restart delay doubles for each consecutive worker that exits within `minUptime` of starting. */
const BACKOFF = { first: 100, max: 30_000, minUptime: 10_000 };
/** Workers enforce `shutdownTimeout` themselves. One that takes this much longer is killed. */
const KILL_DELAY = 500;

/** The parent process's workers. Any that exits is replaced, until `stop`. */
export class Pool {
  readonly #engine: Engine;
  readonly #port: number;
  /** Each with the promise of its end. */
  readonly #workers = new Map<Worker, Promise<unknown>>();
  readonly #listening = new WeakSet<Worker>();
  #hasServed = false;
  #stopping = false;

  constructor(engine: Engine, port: number) {
    this.#engine = engine;
    this.#port = port;
    process.on('exit', () => this.#killAll());
  }

  /** Resolves when all are listening. */
  start(count: number): Promise<unknown> {
    return Promise.all(Array.from({ length: count }, () => new Promise<void>((ready) => this.#keepOne(ready, 0))));
  }

  sendToAll(instruction: string): void {
    for (const worker of this.#workers.keys()) {
      if (this.#listening.has(worker)) worker.send({ amphi: instruction } satisfies Message, ignore);
      else if (instruction === 'stop') worker.process.kill();
    }
  }

  async stop(): Promise<void> {
    const { config } = this.#engine;
    this.#stopping = true;
    this.sendToAll('stop');
    if (await within(config.shutdownTimeout + KILL_DELAY, Promise.all(this.#workers.values()))) return;
    warnOfShutdownTimeout(
      this.#engine,
      `Killed ${this.#workers.size} worker(s) that did not exit within shutdownTimeout`,
    );
    this.#killAll();
    await Promise.all(this.#workers.values());
  }

  /**
   * Runs one worker and its replacements. `earlierCrashes` counts the consecutive workers before it that exited soon
   * after starting.
   */
  async #keepOne(ready: () => void, earlierCrashes: number): Promise<void> {
    if (this.#stopping) return;
    const startedAt = Date.now();
    const ending = await this.#run(ready).catch((error) => `A worker could not start (${messageOf(error)})`);
    if (this.#stopping) return;
    const crashes = Date.now() - startedAt < BACKOFF.minUptime ? earlierCrashes + 1 : 0;
    const delay = Math.min(BACKOFF.first * 2 ** Math.max(crashes - 1, 0), BACKOFF.max);
    const message = `${ending}; starting another in ${delay} ms`;
    if (crashes < 3) this.#engine.log.warn(message);
    else
      this.#engine.log.error(
        fault(
          'WORKER_CRASH_LOOP',
          `${message}. ${crashes} workers in a row exited within ${BACKOFF.minUptime / 1000} s of starting`,
        ),
      );
    setTimeout(() => this.#keepOne(ready, crashes), delay);
  }

  /** Forks a worker, and resolves to a description of how it exited. */
  async #run(ready: () => void): Promise<string> {
    const worker = cluster.fork({ [PORT_VARIABLE]: this.#port });
    const { pid } = worker.process;
    const ended = new Promise<string>((resolve, reject) => {
      worker.on('exit', (code, signal) => resolve(`Worker ${pid} ended with ${signal ?? `code ${code}`}`));
      // Any other error is a message that did not reach a dying worker.
      worker.on('error', (error) => pid === undefined && reject(error));
    }).finally(() => this.#workers.delete(worker));
    this.#workers.set(worker, ended.catch(ignore));
    worker.on('message', (message: Partial<Message> | null) => {
      if (message?.amphi === 'start-failed') this.#giveUpUnlessServing();
      if (message?.amphi !== 'ready') return;
      this.#hasServed = true;
      this.#listening.add(worker);
      ready();
    });
    closeStrandedConnection(worker.process);
    return ended;
  }

  /**
   * A failing `onStart` ends the program, as it does without workers. If a worker has already served, keep retrying
   * instead.
   */
  #giveUpUnlessServing(): void {
    if (this.#hasServed || this.#stopping) return;
    this.#stopping = true;
    process.exitCode = 1;
    shutDown(this.#engine);
  }

  #killAll(): void {
    for (const worker of this.#workers.keys()) worker.process.kill('SIGKILL');
  }
}

/** Node holds a connection until the worker confirms taking it. If that one dies first, its client would wait forever. */
function closeStrandedConnection(child: ChildProcess): void {
  const { send } = child;
  let offered: { seq: number; handle: { close(): void } } | undefined;
  child.send = (...args: unknown[]) => {
    const [message, handle] = args as [{ act?: string; seq: number } | null, { close(): void }];
    if (message?.act === 'newconn') offered = { seq: message.seq, handle };
    return Reflect.apply(send, child, args);
  };
  child.prependListener('internalMessage', ({ ack }) => {
    if (ack === offered?.seq) offered = undefined;
  });
  child.on('close', () => offered?.handle.close());
}
