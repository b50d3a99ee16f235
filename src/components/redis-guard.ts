import type { Cluster, Command, Redis } from 'ioredis';
import { Fault } from '../core/errors.ts';
import { explainOutages } from './redis-outage.ts';
import { abort, isBlocking, Watchdog } from './redis-watchdog.ts';
import { drain } from './store.ts';

/** What the guards of a client and of its duplicates have in common. */
interface Family {
  name: string;
  patience: number;
  /** The component's guards that may have a connection open. */
  active: Set<RedisGuard>;
  isClosed(): boolean;
}

/** The part of a command or a pipeline through which ioredis ends it. */
interface Settler {
  resolve(value: unknown): void;
  reject(error: Error): void;
  promise: Promise<unknown>;
}

const RESUBSCRIBE_DELAY = 500;

/** Makes an ioredis client connect when a command needs it, and fail with STORE_DOWN when that cannot be done. */
export class RedisGuard {
  readonly client: Redis | Cluster;
  readonly #family: Family;
  readonly #unanswered = new Set<Command>();
  /** Pipelines that wait for a Cluster's slots before they send anything. */
  readonly #delayed = new Set<Promise<void>>();
  readonly #watchdog: Watchdog;
  readonly #explain: (error: Error) => Error;
  #subscribed = false;
  #resubscription: NodeJS.Timeout | undefined;

  constructor(client: Redis | Cluster, family: Family) {
    this.client = client;
    this.#family = family;
    this.#watchdog = new Watchdog(client, family.patience, () => this.#unanswered.size + this.#delayed.size > 0);
    const explain = explainOutages(client, family.name);
    this.#explain = (error) => (family.isClosed() ? error : explain(error));
    this.#listen();
    this.#guardCommands();
    this.#guardPipelines();
    this.#guardEndings();
    const duplicate = client.duplicate.bind(client) as (...args: unknown[]) => Redis | Cluster;
    Object.assign(client, { duplicate: (...args: unknown[]) => new RedisGuard(duplicate(...args), family).client });
    if (client.status !== 'wait') family.active.add(this);
  }

  /** Waits for the answers to all commands but the blocking ones, which may never get any. */
  static drain(guards: Set<RedisGuard>): Promise<void> {
    return drain(() => [...guards].flatMap((guard) => guard.#finishing()));
  }

  disconnect(): void {
    this.#watchdog.stop();
    this.client.disconnect();
  }

  #finishing(): Promise<unknown>[] {
    this.#watchdog.refuseBlocking();
    const commands = [...this.#unanswered].filter((command) => !isBlocking(command));
    return [...this.#delayed, ...commands.map((command) => new Promise<void>((done) => onSettled(command, done)))];
  }

  #listen(): void {
    const { client } = this;
    client.on('error', (error: { command?: { name: string } }) => {
      // After a refused SELECT, ioredis would carry on in database 0.
      if (error.command?.name === 'select' && !isCluster(client)) abort(client);
    });
    client.on('connecting', () => this.#family.active.add(this));
    client.on('end', () => {
      if (client.status !== 'end') return;
      clearTimeout(this.#resubscription);
      // A subscriber sends no next command, so it alone reconnects in the background.
      if (this.#subscribed) this.#resubscription = setTimeout(() => this.#wake(), RESUBSCRIBE_DELAY);
      else this.#family.active.delete(this);
    });
  }

  /** Commands that arrive during the attempt wait in ioredis's queue, and share its outcome. */
  #wake(): void {
    if (this.#family.isClosed()) {
      if (this.client.status === 'wait') this.client.disconnect();
      return;
    }
    this.#family.active.add(this);
    this.#watchdog.start();
    if (this.client.status === 'end') this.client.connect().catch(() => {});
  }

  #guardCommands(): void {
    const send = this.client.sendCommand.bind(this.client) as (command: Command, ...route: unknown[]) => unknown;
    this.client.sendCommand = (command: Command, ...route: unknown[]) => {
      // A command that had to wait for the connection comes through a second time.
      if (!this.#unanswered.has(command)) {
        this.#unanswered.add(command);
        onSettled(command, () => this.#unanswered.delete(command));
        const { reject } = command;
        command.reject = (error) => reject.call(command, this.#explain(error));
        this.#subscribed ||= /^[ps]?subscribe$/i.test(command.name);
        this.#wake();
      }
      return send(command, ...route);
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
    const delay = client.delayUntilReady.bind(client);
    client.delayUntilReady = (callback) => {
      const delayed = new Promise<void>((done) => {
        delay((error) => {
          this.#delayed.delete(delayed);
          callback(error && this.#explain(error));
          done();
        });
      });
      this.#delayed.add(delayed);
      this.#wake();
    };
  }

  /** Tells an ending that was asked for from one that happened. */
  #guardEndings(): void {
    const { client } = this;
    const [disconnect, quit] = [client.disconnect.bind(client), client.quit.bind(client)];
    const giveUpSubscriptions = (): void => {
      this.#subscribed = false;
      clearTimeout(this.#resubscription);
    };
    client.disconnect = (reconnect) => {
      if (!reconnect) giveUpSubscriptions();
      // A Cluster that has ended would stay "disconnecting" for good.
      if (client.status !== 'end') disconnect(reconnect);
    };
    client.quit = (callback) => {
      giveUpSubscriptions();
      if (client.status !== 'end') return quit(callback);
      callback?.(null, 'OK');
      return Promise.resolve('OK');
    };
  }
}

/** Listening on the command's promise instead would mark a failure that nobody awaits as handled. */
function onSettled(command: Settler, listener: () => void): void {
  const { resolve, reject } = command;
  command.resolve = (value) => {
    listener();
    return resolve.call(command, value);
  };
  command.reject = (error) => {
    listener();
    reject.call(command, error);
  };
}

function isCluster(client: Redis | Cluster): client is Cluster {
  return client.isCluster;
}
