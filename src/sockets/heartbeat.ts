import { timerDelay } from '../core/deadline.ts';

interface Pingable {
  /** Terminates the connection if nothing was received since the last check, and otherwise pings it. */
  checkAlive(): void;
}

/** One timer for all the sockets of an app. A peer that is gone is found within `idleTimeout`. */
export class Heartbeat {
  readonly #peers = new Set<Pingable>();
  readonly #interval: number;
  #timer: NodeJS.Timeout | undefined;

  constructor(idleTimeout: number) {
    this.#interval = timerDelay(idleTimeout / 2);
  }

  add(peer: Pingable): void {
    this.#peers.add(peer);
    // Timers run before I/O, so after the process was blocked, a pong may still be unread.
    this.#timer ??= setInterval(() => setImmediate(() => this.#beat()), this.#interval).unref();
  }

  delete(peer: Pingable): void {
    this.#peers.delete(peer);
    if (this.#peers.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #beat(): void {
    for (const peer of this.#peers) peer.checkAlive();
  }
}

const heartbeats = new WeakMap<object, Heartbeat>();

export function heartbeatOf(config: { idleTimeout: number }): Heartbeat {
  const heartbeat = heartbeats.get(config) ?? new Heartbeat(config.idleTimeout);
  heartbeats.set(config, heartbeat);
  return heartbeat;
}
