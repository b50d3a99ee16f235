import type { Cluster, Redis } from 'ioredis';

const TICK = 250;
const PROBE_AFTER = 1000;

interface Silence {
  duration: number;
  bytesRead: number | undefined;
  probe?: Redis;
}

/** BLPOP and its kin, which Redis answers only when there is something to say. */
export function isBlocking(command: { name: string }): boolean {
  return /^(b[lrz][a-z]+|xread(group)?|wait(aof)?)$/i.test(command.name);
}

/** Closes a connection. What waits on it fails only once it has closed, so that a caller's next try gets a new one. */
export function abort(connection: Redis): void {
  const { stream } = connection;
  // There is no socket while the sentinels are being asked.
  if (!stream || stream.destroyed) {
    Reflect.get(connection, 'flushQueue').call(connection, new Error('Connection is closed.'));
    return;
  }
  // After an orderly close the system would go on sending failed commands, which would run once the network heals.
  const canReset = stream.remotePort !== undefined && !('encrypted' in stream);
  if (canReset) stream.resetAndDestroy();
  else stream.destroy();
}

/**
 * Closes a client's connections when they owe an answer and stay silent. It counts ticks, not time, so that a spell in
 * which this process was too busy to read is not held against the server.
 */
export class Watchdog {
  readonly #client: Redis | Cluster;
  readonly #patience: number;
  readonly #isNeeded: () => boolean;
  readonly #silences = new Map<Redis | Cluster, Silence>();
  #timer: NodeJS.Timeout | undefined;
  #allowsBlocking = true;

  constructor(client: Redis | Cluster, patience: number, isNeeded: () => boolean) {
    this.#client = client;
    this.#patience = patience;
    this.#isNeeded = isNeeded;
  }

  start(): void {
    this.#timer ??= setInterval(() => this.#tick(), TICK).unref();
  }

  stop(): void {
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
    const waiting = connectionsOf(client).filter(isWaiting);
    const finding = client.isCluster && client.status === 'connecting' ? [client] : [];
    const subjects = [...finding, ...waiting];
    for (const subject of this.#silences.keys()) if (!subjects.includes(subject)) this.#forget(subject);
    for (const subject of subjects) this.#examine(subject);
    if (subjects.length === 0 && !this.#isNeeded()) this.stop();
  }

  #examine(subject: Redis | Cluster): void {
    // Until it is ready, answers are no progress: a server that is loading its data gives them for as long as it takes.
    const ready = subject.status === 'ready' ? (subject as Redis) : undefined;
    const bytesRead = ready?.stream.bytesRead;
    const silence = this.#silences.get(subject) ?? { duration: 0, bytesRead };
    this.#silences.set(subject, silence);
    silence.duration = bytesRead === silence.bytesRead ? silence.duration + TICK : 0;
    silence.bytesRead = bytesRead;

    const oldest = ready?.commandQueue.peekFront()?.command;
    if (silence.duration > this.#patience) this.#giveUp(subject);
    else if (ready && oldest && isBlocking(oldest) && this.#allowsBlocking) this.#probe(ready, silence);
  }

  /** Silence is what a blocking command asks for, so a second connection finds out whether the server is alive. */
  #probe(connection: Redis, silence: Silence): void {
    if (silence.duration < Math.min(PROBE_AFTER, this.#patience / 2)) return;
    if (!silence.probe || silence.probe.status === 'end') {
      const plain: Redis = Object.getPrototypeOf(connection);
      silence.probe = plain.duplicate.call(connection, { retryStrategy: null }).on('error', () => {});
    }
    const alive = (): void => {
      silence.duration = 0;
    };
    silence.probe.ping().then(alive, (error: Error) => error.name === 'ReplyError' && alive());
  }

  #giveUp(subject: Redis | Cluster): void {
    this.#forget(subject);
    this.#client.emit('error', new Error(`no answer for ${this.#patience} ms`));
    if (subject.isCluster) subject.disconnect(true);
    else abort(subject as Redis);
  }

  #forget(subject: Redis | Cluster): void {
    this.#silences.get(subject)?.probe?.disconnect();
    this.#silences.delete(subject);
  }
}

function connectionsOf(client: Redis | Cluster): Redis[] {
  if (!client.isCluster) return [client as Redis];
  const subscriber: Redis | null = Reflect.get(client, 'subscriber').getInstance();
  return [...(client as Cluster).nodes(), ...(subscriber ? [subscriber] : [])];
}

function isWaiting(connection: Redis): boolean {
  return connection.status === 'connecting' || connection.status === 'connect' || connection.commandQueue.length > 0;
}
