import type { Cluster, Command, Redis } from 'ioredis';
import { ignore } from '../core/callable.ts';
import { Fault } from '../core/errors.ts';
import { CLOSED, outageTranslator } from './redis-outage.ts';
import { PendingCommands, type Settler } from './redis-pending.ts';
import { abort, Watchdog } from './redis-watchdog.ts';
import { waitForPending } from './store.ts';

/** State shared by the guards of a client and its duplicates. */
export interface SharedGuardState {
  /** The client's name and address, for messages. */
  name: string;
  address: string;
  timeout: number;
  /** The component's guards that may have a connection open. */
  active: Set<RedisGuard>;
  isClosed(): boolean;
}

/** A command that arrives between two attempts to connect waits for the next, so the delay stays short. */
export const retryDelay = (attempts: number): number => Math.min(attempts * 50, 250);

/** An option for `duplicate()`: waits are still limited, but errors stay the driver's own. Its duplicates inherit it. */
export const DRIVER_ERRORS = 'amphiDriverErrors';

const guarded = new WeakSet<object>();

export const isGuarded = (client: unknown): client is Redis | Cluster => guarded.has(client as object);

/** Limits how long an ioredis client's commands wait for a server that is down, and fails them with STORE_DOWN. */
export class RedisGuard {
  readonly client: Redis | Cluster;
  readonly #shared: SharedGuardState;
  readonly #pending: PendingCommands;
  readonly #watchdog: Watchdog;
  readonly #translateError: (error: Error, command?: Command) => Error;
  /** The app called `disconnect()` or `quit()`, so a closed connection is not an outage. */
  #ended = false;
  /** Sends that wait for the old connection to close, after `disconnect(true)`. */
  #held: (() => void)[] | undefined;
  #announcedReady = false;
  #retriedAfterStall = false;
  #database: number | undefined;

  constructor(client: Redis | Cluster, shared: SharedGuardState) {
    this.client = client;
    this.#shared = shared;
    const translate = outageTranslator(client, shared);
    const keepsErrors = DRIVER_ERRORS in client.options;
    this.#translateError = (error, command) =>
      keepsErrors || this.#ended || this.#held ? error : translate(error, command);
    guarded.add(client);
    this.#pending = new PendingCommands(this.#translateError);
    const disconnect = client.disconnect.bind(client);
    this.#watchdog = new Watchdog(client, shared.timeout, this.#pending, () => disconnect(true));
    this.#listen();
    this.#guardConnect();
    this.#guardCommands();
    this.#guardPipelines();
    this.#guardDisconnect();
    const duplicate = client.duplicate.bind(client) as (...args: unknown[]) => Redis | Cluster;
    Object.assign(client, { duplicate: (...args: unknown[]) => new RedisGuard(duplicate(...args), shared).client });
    if (client.status !== 'wait') shared.active.add(this);
  }

  /** Waits for the replies to all commands but the blocking ones, which may never get any. */
  static drain(guards: Set<RedisGuard>): Promise<void> {
    for (const guard of guards) guard.#watchdog.timeOutBlockingCommands();
    return waitForPending(() => [...guards].flatMap((guard) => guard.#pending.replies()));
  }

  #listen(): void {
    const { client } = this;
    client.on('error', (error: Error & { command?: { name: string } }) => {
      if (isCluster(client)) return;
      // After a refused SELECT, ioredis would carry on in database 0.
      if (error.command?.name === 'select') abort(client);
      // ioredis keeps its queue while it asks the sentinels again, and so does a Cluster below.
      if (error.message.startsWith('All sentinels are') && client.options.sentinelRetryStrategy === retryDelay) {
        this.#failAttempt();
      }
    });
    client.on('close', () => {
      this.#announcedReady = false;
      if (this.#held) setImmediate(() => this.#sendHeld());
      else if (isCluster(client) && client.options.clusterRetryStrategy === retryDelay) this.#failAttempt();
    });
    client.on('connecting', () => this.#watchdog.start());
    client.on('ready', () => {
      this.#announcedReady = true;
      this.#retriedAfterStall = false;
    });
    client.on('end', () => {
      if (client.status === 'end') this.#shared.active.delete(this);
    });
  }

  /**
   * ioredis uses wall-clock timeouts for sentinels and slot lookups, so retry once if this process was blocked during
   * the attempt.
   */
  #failAttempt(): void {
    if (!this.#ended && !this.#retriedAfterStall && this.#watchdog.wasStalled()) this.#retriedAfterStall = true;
    else this.#pending.failAll(new Error(CLOSED));
  }

  #sendHeld(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const send of held) send();
  }

  #guardConnect(): void {
    const client = this.client as Redis;
    const connect = client.connect.bind(client);
    let attempt: Promise<void> | undefined;
    client.connect = (callback) => {
      if (this.#shared.isClosed()) attempt = Promise.reject(new Error(CLOSED));
      const started = attempt;
      attempt = undefined;
      if (started) {
        if (callback) started.then(() => callback(null), callback);
        return started;
      }
      this.#ended = false;
      this.#shared.active.add(this);
      // ioredis 5 starts each connection in `options.db`, whatever was selected since.
      const { db } = client.options;
      if (this.#database !== undefined) client.options.db = this.#database;
      const connecting = connect(callback);
      if (this.#database !== undefined) client.options.db = db;
      return connecting;
    };
    // Waiting for "ready" counts as first use. BullMQ would otherwise call connect() itself, and give up permanently if
    // that fails.
    client.on('newListener', (event) => {
      if (event !== 'ready' || client.status !== 'wait') return;
      const started = client.connect();
      const forget = (): void => {
        attempt = undefined;
      };
      attempt = started;
      started.then(forget, forget);
    });
  }

  #guardCommands(): void {
    const { client } = this;
    const send = client.sendCommand.bind(client) as (command: Command, ...route: unknown[]) => unknown;
    client.sendCommand = (command: Command, ...route: unknown[]) => {
      // A command that had to wait for the connection comes through a second time.
      if (this.#pending.hasFailed(command)) return command.promise;
      if (this.#pending.add(command)) this.#noteNew(command);
      if (this.#held) {
        this.#held.push(() => client.sendCommand(command, ...(route as [])));
        return command.promise;
      }
      this.#wake();
      if (!this.#ended || client.status !== 'reconnecting') return send(command, ...route);
      // ioredis 5 keeps this status after disconnect(), and would queue the command forever.
      command.reject(new Error(CLOSED));
      return command.promise;
    };
  }

  /** A client whose own retryStrategy has given up tries again for the next command. */
  #wake(): void {
    const { client } = this;
    if (this.#ended) return;
    if (this.#shared.isClosed()) client.disconnect();
    else if (client.status === 'end') client.connect().catch(ignore);
  }

  #noteNew(command: Command): void {
    this.#watchdog.start();
    // ioredis 5 does not handle the failure of the commands by which it restores a connection's state.
    if (this.client.status === 'ready' && !this.#announcedReady) command.promise.catch(ignore);
    if (command.name.toLowerCase() !== 'select') return;
    const { resolve } = command;
    command.resolve = (reply) => {
      this.#database = Number(command.args[0]);
      return resolve.call(command, reply);
    };
  }

  /** ioredis resolves a pipeline whose every command failed, which would hide an outage from most callers. */
  #guardPipelines(): void {
    const { client } = this;
    const createPipeline = client.pipeline.bind(client);
    client.pipeline = (commands) => {
      const pipeline = createPipeline(commands);
      const settler = pipeline as unknown as Settler;
      const { resolve } = settler;
      settler.resolve = (results: [Error | null][]) => {
        const outage = results.find(([error]) => error instanceof Fault)?.[0];
        return outage ? settler.reject(outage) : resolve(results);
      };
      return pipeline;
    };
    if (!isCluster(client)) return;
    // A pipeline that is waiting for a Cluster's slots has sent no command yet, so track a placeholder for it.
    const delay = client.delayUntilReady.bind(client);
    client.delayUntilReady = (callback) => {
      const waiter = { name: 'pipeline', args: [], resolve: callback, reject: callback } as unknown as Command;
      const settle = (error?: Error | null): void => {
        if (this.#pending.hasFailed(waiter)) return;
        if (!error) waiter.resolve(null);
        else if (this.#retriedAfterStall) delay(settle);
        else waiter.reject(error);
      };
      this.#pending.add(waiter);
      delay(settle);
      this.#wake();
    };
  }

  #guardDisconnect(): void {
    const { client } = this;
    const [disconnect, quit] = [client.disconnect.bind(client), client.quit.bind(client)];
    client.disconnect = (reconnect) => {
      const { status } = client;
      if (!reconnect) this.#ended = true;
      else if (status === 'ready') this.#held ??= [];
      // A Cluster that has ended would stay "disconnecting" forever.
      if (status !== 'end') disconnect(reconnect);
      // ioredis 5 never settles what was queued between two attempts.
      if (!reconnect && status === 'reconnecting') this.#pending.failAll(new Error(CLOSED));
    };
    client.quit = (callback) => {
      const isDown = client.status === 'end' || (client.status === 'reconnecting' && this.#pending.size === 0);
      const quitting = isDown ? Promise.resolve('OK' as const) : callback ? quit(callback) : quit();
      if (isDown) {
        client.disconnect();
        callback?.(null, 'OK');
      }
      this.#ended = true;
      // With commands queued ahead of QUIT, ioredis would go on reconnecting after they have failed.
      quitting.catch(() => client.disconnect());
      return quitting;
    };
  }
}

function isCluster(client: Redis | Cluster): client is Cluster {
  return client.isCluster;
}
