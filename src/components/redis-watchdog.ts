import type { Cluster, Redis } from 'ioredis';
import { CLOSED } from './redis-outage.ts';
import { isBlocking, type PendingCommands } from './redis-pending.ts';

const TICK = 250;
const PROBE_AFTER = 1000;
const STALL = 750;

interface IdleState {
  duration: number;
  bytesRead: number | undefined;
  probe?: Redis;
}

/** Closes a connection. Pending commands fail only after it has closed, so that a retry gets a new connection. */
export function abort({ stream }: Redis): void {
  // After an orderly close the system would go on sending failed commands, which would run once the network heals.
  const canReset = !stream.destroyed && stream.remotePort !== undefined && !('encrypted' in stream);
  if (canReset) stream.resetAndDestroy();
  else stream.destroy();
}

/**
 * Closes a client's connections when a reply is due and nothing arrives. It counts ticks rather than time, so that a
 * period in which this process was blocked does not count against the server.
 */
export class Watchdog {
  readonly #client: Redis | Cluster;
  readonly #timeout: number;
  readonly #pending: PendingCommands;
  readonly #reconnect: () => void;
  readonly #idleStates = new Map<Redis | Cluster, IdleState>();
  #timer: NodeJS.Timeout | undefined;
  #allowsBlocking = true;
  #lastTick = 0;
  #lastStall = Number.NEGATIVE_INFINITY;

  constructor(client: Redis | Cluster, timeout: number, pending: PendingCommands, reconnect: () => void) {
    this.#client = client;
    this.#timeout = timeout;
    this.#pending = pending;
    this.#reconnect = reconnect;
  }

  start(): void {
    if (this.#timer) return;
    this.#lastTick = performance.now();
    this.#timer = setInterval(() => this.#tick(), TICK).unref();
  }

  /** Whether this process was too busy to read a reply a moment ago. */
  wasStalled(): boolean {
    const now = performance.now();
    return now - this.#lastTick > STALL || now - this.#lastStall < STALL;
  }

  #stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    for (const subject of this.#idleStates.keys()) this.#forget(subject);
  }

  /** Applies the normal timeout to blocking commands from now on, so that closing cannot hang. */
  timeOutBlockingCommands(): void {
    this.#allowsBlocking = false;
  }

  #tick(): void {
    const client = this.#client;
    const now = performance.now();
    if (now - this.#lastTick > STALL) this.#lastStall = now;
    this.#lastTick = now;
    const connections = client.isCluster ? (client as Cluster).nodes() : [client as Redis];
    // A Cluster looks up its slots, and subscribes, on connections that it does not show.
    const isClusterWaiting = client.isCluster && (client.status === 'connecting' || this.#pending.hasSubscription());
    const subjects = [...(isClusterWaiting ? [client] : []), ...connections.filter(isWaiting)];
    for (const subject of this.#idleStates.keys()) if (!subjects.includes(subject)) this.#forget(subject);
    for (const subject of subjects) this.#examine(subject);
    if (subjects.length === 0 && this.#pending.size === 0) this.#stop();
  }

  #examine(subject: Redis | Cluster): void {
    // Before it is ready, replies do not count as progress: a server that is loading its data keeps replying for as
    // long as that takes.
    const ready = subject.status === 'ready' && !subject.isCluster ? (subject as Redis) : undefined;
    const bytesRead = ready?.stream.bytesRead;
    const idle = this.#idleStates.get(subject) ?? { duration: 0, bytesRead };
    this.#idleStates.set(subject, idle);
    idle.duration = bytesRead === idle.bytesRead ? idle.duration + TICK : 0;
    idle.bytesRead = bytesRead;

    const oldest = ready?.commandQueue.peekFront()?.command;
    if (idle.duration > this.#timeout) this.#giveUp(subject);
    else if (ready && oldest && isBlocking(oldest) && this.#allowsBlocking) this.#probe(ready, idle);
  }

  /** A blocking command is expected to get no reply, so a second connection checks whether the server is alive. */
  #probe(connection: Redis, idle: IdleState): void {
    if (idle.duration < Math.min(PROBE_AFTER, this.#timeout / 2)) return;
    if (!idle.probe || idle.probe.status === 'end') {
      const plain: Redis = Object.getPrototypeOf(connection);
      idle.probe = plain.duplicate
        .call(connection, { retryStrategy: null, sentinelRetryStrategy: () => null })
        .on('error', () => {});
    }
    const alive = (): void => {
      idle.duration = 0;
    };
    idle.probe.ping().then(alive, (error: Error) => error.name === 'ReplyError' && alive());
  }

  #giveUp(subject: Redis | Cluster): void {
    this.#forget(subject);
    this.#client.emit('error', new Error(`no response for ${this.#timeout} ms`));
    if (subject.isCluster) this.#reconnect();
    else if ((subject as Redis).stream?.destroyed === false) abort(subject as Redis);
    // There is no socket while the sentinels are being asked.
    else if (subject === this.#client) this.#pending.failAll(new Error(CLOSED));
  }

  #forget(subject: Redis | Cluster): void {
    this.#idleStates.get(subject)?.probe?.disconnect();
    this.#idleStates.delete(subject);
  }
}

function isWaiting(connection: Redis): boolean {
  return connection.status === 'connecting' || connection.status === 'connect' || connection.commandQueue.length > 0;
}
