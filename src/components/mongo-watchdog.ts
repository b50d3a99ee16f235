import type { MongoClient } from 'mongodb';

const TICK = 100;
/** The most that one tick adds to the clock. A longer gap is this process being busy, and says nothing of a server. */
const LONGEST_TICK = 300;
/** The driver's own timeout comes this much earlier, since only the driver can withdraw an operation that it has queued. */
const DRIVER_FIRST = 500;

/** A server whose heartbeat is unanswered. */
interface Silence {
  since: number;
  /** Set once a heartbeat has failed, and so the driver knows too. */
  failure?: Error;
}

interface Operation {
  began: number;
  needsPrimary: boolean;
  /** The address of the primary that it was given to. */
  primary: string | undefined;
  /** Set while it is held back. */
  start: (() => void) | undefined;
  abandon: ((reason: string) => void) | undefined;
}

/**
 * Bounds the wait for a server that has stopped answering, from the client's heartbeat events. The driver's socket
 * timeouts cannot do that: they also fire when it is this process that was busy.
 */
export class MongoWatchdog {
  /** Milliseconds in which an operation was waiting and this process was free to hear its answer. */
  now = 0;
  /** Whether sockets to a server that hangs have outlived the client. They last until the driver's own timeout. */
  leftSocketsOpen = false;
  readonly #limit: number;
  readonly #silences = new Map<string, Silence>();
  readonly #operations = new Set<Operation>();
  #servers: string[] = [];
  /** The last that was known. */
  #primary: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** `limit` is how long a server may leave a heartbeat unanswered. */
  constructor(client: MongoClient, limit: number) {
    this.#limit = limit;
    client.on('serverHeartbeatStarted', ({ connectionId: address, awaited }) => {
      const since = this.now + (awaited ? client.options.heartbeatFrequencyMS : 0);
      if (!this.#silences.has(address)) this.#silences.set(address, { since });
    });
    client.on('serverHeartbeatFailed', ({ connectionId: address, failure }) => {
      this.#silences.set(address, { since: this.#silences.get(address)?.since ?? this.now, failure });
    });
    client.on('serverHeartbeatSucceeded', ({ connectionId: address }) => {
      this.#silences.delete(address);
      this.leftSocketsOpen = false;
    });
    client.on('serverClosed', ({ address }) => {
      // The driver cannot close a socket that is in its handshake.
      const silence = this.#silences.get(address);
      if (silence && this.now > silence.since && !isRefusal(silence.failure)) this.leftSocketsOpen = true;
      this.#silences.delete(address);
    });
    client.on('topologyDescriptionChanged', ({ newDescription }) => {
      const servers = [...newDescription.servers.values()];
      this.#servers = servers.map(({ address }) => address);
      this.#primary = servers.find(({ type }) => type === 'RSPrimary')?.address ?? this.#primary;
    });
  }

  /**
   * Runs `work`, and rejects with what `abandon` gives once the server that it needs has been silent for too long.
   * Work for a server that is silent already is held back, or it would run when that server woke.
   */
  run<Result>(
    work: () => Promise<Result>,
    needsPrimary: boolean,
    abandon?: (reason: string) => Error,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const operation: Operation = {
        began: this.now,
        needsPrimary,
        primary: this.#primary,
        start: () => {
          operation.start = undefined;
          work()
            .finally(() => this.#operations.delete(operation))
            .then(resolve, reject);
        },
        abandon: abandon && ((reason) => reject(abandon(reason))),
      };
      this.#add(operation);
      const silence = this.#silenceFor(operation);
      if (!silence || silence.failure) operation.start?.();
    });
  }

  /** Waits for work that is under way, but not once the primary is silent. */
  unlessSilent(work: Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      const operation = {
        began: -Infinity,
        needsPrimary: true,
        primary: this.#primary,
        start: undefined,
        abandon: () => {
          this.leftSocketsOpen = true;
          resolve();
        },
      };
      this.#add(operation);
      work.finally(() => this.#operations.delete(operation)).then(resolve, reject);
    });
  }

  #add(operation: Operation): void {
    this.#operations.add(operation);
    this.#timer ??= this.#startClock();
  }

  #startClock(): NodeJS.Timeout {
    let last = performance.now();
    return setInterval(() => {
      const time = performance.now();
      this.now += Math.min(time - last, LONGEST_TICK);
      last = time;
      for (const operation of this.#operations) this.#check(operation);
      if (this.#operations.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    }, TICK).unref();
  }

  #check(operation: Operation): void {
    // One that is still held, or whose primary the driver has given up, goes to the next primary.
    const { primary, start } = operation;
    if (start || !primary || this.#silences.get(primary)?.failure) operation.primary = this.#primary;
    const silence = this.#silenceFor(operation);
    if (!silence) start?.();
    else if (this.now - operation.began >= this.#limit + DRIVER_FIRST) {
      this.#operations.delete(operation);
      operation.abandon?.(silence.failure?.message ?? `no answer for ${this.#limit} ms`);
    }
  }

  /** Gives a silence if every server that could run the operation is past the limit. */
  #silenceFor({ needsPrimary, primary, abandon }: Operation): Silence | undefined {
    if (!abandon || this.#silences.size === 0) return undefined;
    const silences = (needsPrimary && primary ? [primary] : this.#servers).map((each) => this.#silences.get(each));
    return silences.every((silence) => silence && this.now - silence.since >= this.#limit) ? silences[0] : undefined;
  }
}

/** A failure other than a timeout came at once, and so will the next. */
function isRefusal(failure: Error | undefined): boolean {
  return failure !== undefined && failure.name !== 'MongoNetworkTimeoutError';
}
