import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Collection, MongoClient, MongoClientOptions } from 'mongodb';
import { ignore } from '../core/callable.ts';
import { type Fault, messageOf } from '../core/errors.ts';
import { stuckSockets } from '../core/exit.ts';
import { createMongoClient, heartbeatTimeout, mongodb } from './mongo-client.ts';
import { interceptOperations, type Operation, type OperationRunner } from './mongo-operations.ts';
import { asksForRetry, outageIn } from './mongo-outage.ts';
import { MongoWatchdog } from './mongo-watchdog.ts';
import { storeDown, waitForPending } from './store.ts';

/** One MongoClient, which fails quickly while its server is down and works again once it is back. */
export class MongoConnection implements OperationRunner {
  readonly #url: string;
  readonly #options: MongoClientOptions;
  readonly #client: MongoClient;
  readonly #watchdog: MongoWatchdog;
  readonly #unfinished = new Set<Promise<unknown>>();
  #attempt: Promise<MongoClient> | undefined;
  /** The driver connects by itself only once. From then until an attempt succeeds, operations must ask for one. */
  #mustConnect = false;
  #closed = false;

  constructor(url: string, options: MongoClientOptions = {}) {
    const client = interceptOperations(this)(createMongoClient(url, options));
    this.#url = url;
    this.#options = options;
    this.#client = client;
    this.#watchdog = new MongoWatchdog(client, heartbeatTimeout(client, url, options));
    const connect = client.connect.bind(client);
    client.connect = () => {
      this.#attempt ??= this.#watchdog
        .run(() => this.#connect(connect), false)
        .finally(() => {
          this.#attempt = undefined;
        });
      return this.#attempt;
    };
  }

  serves(url: string, options: MongoClientOptions = {}): boolean {
    return url === this.#url && isDeepStrictEqual(options, this.#options);
  }

  collection(database: string | undefined, name: string): Collection {
    return this.#client.db(database).collection(name);
  }

  async perform({ run, needsPrimary, isRead, recoversItself, release }: Operation): Promise<unknown> {
    const abandon = (reason: string): Fault => {
      release();
      return this.#down(reason);
    };
    const start = () => (recoversItself ? run() : this.#watchdog.run(run, needsPrimary, abandon));
    const running = this.#mustConnect && !this.#closed ? this.#client.connect().then(start) : start();
    if (!isRead) this.#unfinished.add(running);
    try {
      return await running;
    } catch (error) {
      throw this.#translateError(error, recoversItself && !isRead);
    } finally {
      this.#unfinished.delete(running);
    }
  }

  beforeWatch(): void {
    // Its failure reaches the change stream too.
    if (this.#mustConnect && !this.#closed) this.#client.connect().catch(ignore);
  }

  async close(): Promise<void> {
    await waitForPending(() => [...this.#unfinished]);
    this.#closed = true;
    await this.#watchdog.waitWhileResponsive(this.#client.close());
    if (this.#watchdog.leftSocketsOpen) stuckSockets.exist = true;
  }

  /** Retries if the timeout expired while this process was too busy to read the server's response. */
  async #connect(connect: () => Promise<MongoClient>): Promise<MongoClient> {
    // Let the operations started in this tick reach the driver first. They share the attempt only if it has not started
    // yet.
    if (!this.#mustConnect) await nextTurn();
    this.#mustConnect = true;
    const began = this.#watchdog.now;
    for (;;) {
      try {
        await connect();
        this.#mustConnect = false;
        return this.#client;
      } catch (error) {
        const wasBusy = this.#watchdog.now - began < this.#client.options.serverSelectionTimeoutMS / 2;
        if (this.#closed || !wasBusy || !(error instanceof mongodb().MongoServerSelectionError)) throw error;
      }
    }
  }

  #translateError(error: unknown, endsTransaction: boolean): unknown {
    // Any other error that ends a transaction came from its callback. Inside a transaction, the driver needs its
    // original error in order to retry.
    const mayBeOutage = endsTransaction ? error instanceof mongodb().MongoError : !asksForRetry(error);
    const outage = mayBeOutage && !this.#closed && outageIn(error);
    return outage ? this.#down(messageOf(outage)) : error;
  }

  #down(reason: string): Fault {
    const { srvHost, hosts } = this.#client.options;
    return storeDown('MongoDB', srvHost ?? hosts.join(', '), reason);
  }
}
