import type { Cluster, Redis } from 'ioredis';
import { CLOSED } from './redis-outage.ts';
import { isBlocking, type PendingCommands } from './redis-pending.ts';

const TICK = 250;
const PROBE_AFTER = 1000;
const STALL = 750;

interface Silence {
  duration: number;
  bytesRead: number | undefined;
  probe?: Redis;
}

/** Closes a connection. What waits on it fails only once it has closed, so that a caller's next try gets a new one. */
export function abort({ stream }: Redis): void {
  // After an orderly close the system would go on sending failed commands, which would run once the network heals.
  const canReset = !stream.destroyed && stream.remotePort !== undefined && !('encrypted' in stream);
  if (canReset) stream.resetAndDestroy();
  else stream.destroy();
}

/**
 * Closes a client's connections when they owe an answer and stay silent. It counts ticks, not time, so that a spell in
 * which this process was too busy to read is not held against the server.
 */
export class Watchdog {
  readonly #client: Redis | Cluster;
  readonly #timeout: number;
  readonly #pending: PendingCommands;
  readonly #reconnect: () => void;
  readonly #silences = new Map<Redis | Cluster, Silence>();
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
    for (const subject of this.#silences.keys()) this.#forget(subject);
  }

  /** From now on a blocking command gets no longer than any other, so that closing has an end. */
  refuseBlocking(): void {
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
    for (const subject of this.#silences.keys()) if (!subjects.includes(subject)) this.#forget(subject);
    for (const subject of subjects) this.#examine(subject);
    if (subjects.length === 0 && this.#pending.size === 0) this.#stop();
  }

  #examine(subject: Redis | Cluster): void {
    // Until it is ready, answers are no progress: a server that is loading its data gives them for as long as it takes.
    const ready = subject.status === 'ready' && !subject.isCluster ? (subject as Redis) : undefined;
    const bytesRead = ready?.stream.bytesRead;
    const silence = this.#silences.get(subject) ?? { duration: 0, bytesRead };
    this.#silences.set(subject, silence);
    silence.duration = bytesRead === silence.bytesRead ? silence.duration + TICK : 0;
    silence.bytesRead = bytesRead;

    const oldest = ready?.commandQueue.peekFront()?.command;
    if (silence.duration > this.#timeout) this.#giveUp(subject);
    else if (ready && oldest && isBlocking(oldest) && this.#allowsBlocking) this.#probe(ready, silence);
  }

  /** Silence is what a blocking command asks for, so a second connection finds out whether the server is alive. */
  #probe(connection: Redis, silence: Silence): void {
    if (silence.duration < Math.min(PROBE_AFTER, this.#timeout / 2)) return;
    if (!silence.probe || silence.probe.status === 'end') {
      const plain: Redis = Object.getPrototypeOf(connection);
      silence.probe = plain.duplicate
        .call(connection, { retryStrategy: null, sentinelRetryStrategy: () => null })
        .on('error', () => {});
    }
    const alive = (): void => {
      silence.duration = 0;
    };
    silence.probe.ping().then(alive, (error: Error) => error.name === 'ReplyError' && alive());
  }

  #giveUp(subject: Redis | Cluster): void {
    this.#forget(subject);
    this.#client.emit('error', new Error(`no answer for ${this.#timeout} ms`));
    if (subject.isCluster) this.#reconnect();
    else if ((subject as Redis).stream?.destroyed === false) abort(subject as Redis);
    // There is no socket while the sentinels are being asked.
    else if (subject === this.#client) this.#pending.failAll(new Error(CLOSED));
  }

  #forget(subject: Redis | Cluster): void {
    this.#silences.get(subject)?.probe?.disconnect();
    this.#silences.delete(subject);
  }
}

function isWaiting(connection: Redis): boolean {
  return connection.status === 'connecting' || connection.status === 'connect' || connection.commandQueue.length > 0;
}
