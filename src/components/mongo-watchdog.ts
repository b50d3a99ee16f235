import type { MongoClient } from 'mongodb';

const TICK = 100;
/**
 * The most that one tick adds to the clock. A longer gap means that this process was busy, not that the server was
 * slow.
 */
const MAX_TICK = 300;
/**
 * The driver's own timeout fires this much earlier, because only the driver can cancel an operation that it has queued.
 */
const DRIVER_TIMEOUT_MARGIN = 500;

/** A heartbeat that has had no response yet. */
interface PendingHeartbeat {
  since: number;
  /** Set once a heartbeat has failed, and so the driver knows too. */
  failure?: Error;
}

interface WatchedOperation {
  began: number;
  needsPrimary: boolean;
  /** The address of the primary that it was given to. */
  primary: string | undefined;
  /** Set while it is held back. */
  start: (() => void) | undefined;
  abandon: ((reason: string) => void) | undefined;
}

/**
 * Times out operations on an unresponsive server, using the client's heartbeat events. The driver's socket timeouts
 * cannot do this, because they also fire when this process was busy.
 */
export class MongoWatchdog {
  /** A clock, in milliseconds, that runs only while an operation is waiting and this process is not blocked. */
  now = 0;
  /**
   * Whether sockets to an unresponsive server are still open after the client closed. They stay until the driver's own
   * timeout.
   */
  leftSocketsOpen = false;
  readonly #limit: number;
  readonly #pendingHeartbeats = new Map<string, PendingHeartbeat>();
  readonly #operations = new Set<WatchedOperation>();
  #servers: string[] = [];
  /** The last known primary. */
  #primary: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** `limit` is the heartbeat timeout. */
  constructor(client: MongoClient, limit: number) {
    this.#limit = limit;
    client.on('serverHeartbeatStarted', ({ connectionId: address, awaited }) => {
      const since = this.now + (awaited ? client.options.heartbeatFrequencyMS : 0);
      if (!this.#pendingHeartbeats.has(address)) this.#pendingHeartbeats.set(address, { since });
    });
    client.on('serverHeartbeatFailed', ({ connectionId: address, failure }) => {
      this.#pendingHeartbeats.set(address, { since: this.#pendingHeartbeats.get(address)?.since ?? this.now, failure });
    });
    client.on('serverHeartbeatSucceeded', ({ connectionId: address }) => {
      this.#pendingHeartbeats.delete(address);
      this.leftSocketsOpen = false;
    });
    client.on('serverClosed', ({ address }) => {
      // The driver cannot close a socket that is in its handshake.
      const heartbeat = this.#pendingHeartbeats.get(address);
      if (heartbeat && this.now > heartbeat.since && !isImmediateFailure(heartbeat.failure))
        this.leftSocketsOpen = true;
      this.#pendingHeartbeats.delete(address);
    });
    client.on('topologyDescriptionChanged', ({ newDescription }) => {
      const servers = [...newDescription.servers.values()];
      this.#servers = servers.map(({ address }) => address);
      this.#primary = servers.find(({ type }) => type === 'RSPrimary')?.address ?? this.#primary;
    });
  }

  /**
   * Runs `work`, and rejects with the error from `abandon` if its server's heartbeat times out. If it has already timed
   * out, the work is not sent, because it would otherwise run when the server recovered.
   */
  run<Result>(
    work: () => Promise<Result>,
    needsPrimary: boolean,
    abandon?: (reason: string) => Error,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const operation: WatchedOperation = {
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
      const heartbeat = this.#overdueHeartbeat(operation);
      if (!heartbeat || heartbeat.failure) operation.start?.();
    });
  }

  /** Waits for running work, unless the primary stops responding. */
  waitWhileResponsive(work: Promise<void>): Promise<void> {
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

  #add(operation: WatchedOperation): void {
    this.#operations.add(operation);
    this.#timer ??= this.#startClock();
  }

  #startClock(): NodeJS.Timeout {
    let last = performance.now();
    return setInterval(() => {
      const time = performance.now();
      this.now += Math.min(time - last, MAX_TICK);
      last = time;
      for (const operation of this.#operations) this.#check(operation);
      if (this.#operations.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    }, TICK).unref();
  }

  #check(operation: WatchedOperation): void {
    // An operation that was not sent yet, or whose primary the driver has marked as failed, goes to the next primary.
    const { primary, start } = operation;
    if (start || !primary || this.#pendingHeartbeats.get(primary)?.failure) operation.primary = this.#primary;
    const heartbeat = this.#overdueHeartbeat(operation);
    if (!heartbeat) start?.();
    else if (this.now - operation.began >= this.#limit + DRIVER_TIMEOUT_MARGIN) {
      this.#operations.delete(operation);
      operation.abandon?.(heartbeat.failure?.message ?? `no response for ${this.#limit} ms`);
    }
  }

  /** Returns an overdue heartbeat if every server that could run the operation has timed out. */
  #overdueHeartbeat({ needsPrimary, primary, abandon }: WatchedOperation): PendingHeartbeat | undefined {
    if (!abandon || this.#pendingHeartbeats.size === 0) return undefined;
    const heartbeats = (needsPrimary && primary ? [primary] : this.#servers).map((each) =>
      this.#pendingHeartbeats.get(each),
    );
    return heartbeats.every((heartbeat) => heartbeat && this.now - heartbeat.since >= this.#limit)
      ? heartbeats[0]
      : undefined;
  }
}

/** A failure other than a timeout happens immediately, as will the next one. */
function isImmediateFailure(failure: Error | undefined): boolean {
  return failure !== undefined && failure.name !== 'MongoNetworkTimeoutError';
}
