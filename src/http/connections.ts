import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';

/** Replaces a finished response, so that an idle socket does not keep its last request in memory. */
const SENT = {
  writableFinished: true,
  closed: true,
  req: { complete: true },
  hasHeader: () => false,
} as unknown as ServerResponse;
/** How long a closing server waits for the rest of a connection's first request headers. */
const PARTIAL_HEADERS_TIMEOUT = 1000;
/** How long a closing server keeps accepting connections from the system's backlog. */
const BACKLOG_TIMEOUT = 100;

/** The open sockets of a server, each with the latest response on it. */
export class Connections {
  readonly #latest = new Map<Socket, ServerResponse | undefined>();
  /** The TCP sockets under TLS ones, which exist before their handshake is done. */
  readonly #tcpSockets = new Set<Socket>();
  /** For an idle socket, how much it had read when last looked at. */
  readonly #bytesReadAtSweep = new WeakMap<Socket, number>();
  /** For a socket that waits on its client, its count of bytes when that was first seen. */
  readonly #waiting = new WeakMap<Socket, { bytes: number; since: number }>();
  #accepted = 0;
  #closingSince = 0;

  get size(): number {
    return this.#latest.size;
  }

  add(socket: Socket): void {
    // A socket comes a second time when its upgrade is declined.
    if (this.#latest.has(socket)) return;
    this.#accepted++;
    this.#latest.set(socket, undefined);
    socket.on('close', () => this.#latest.delete(socket));
  }

  addTcpSocket(socket: Socket): void {
    this.#accepted++;
    this.#tcpSockets.add(socket);
    socket.on('close', () => this.#tcpSockets.delete(socket));
  }

  /**
   * Records a request, and returns whether to run it. One pipelined after a `Connection: close` response could never be
   * responded to.
   */
  admit(socket: Socket, response: ServerResponse): boolean {
    if (this.#closingSince) {
      if (this.#latest.get(socket)?.hasHeader('connection')) return false;
      response.setHeader('connection', 'close');
    }
    if (!socket.destroyed) this.#latest.set(socket, response);
    return true;
  }

  /** Drops the reference to a response once it is sent, for responses that retain a call or app data. */
  forgetWhenSent(response: ServerResponse): void {
    const forget = (): void => {
      const { socket, complete } = response.req;
      if (complete && !this.#closingSince && this.#latest.get(socket) === response) this.#latest.set(socket, SENT);
    };
    if (response.closed) forget();
    else response.on('close', forget);
  }

  /** Runs `then` once the socket's pending responses have been sent. */
  whenFree(socket: Socket, then: () => void): void {
    const response = this.#latest.get(socket);
    if (!response || response.closed) then();
    else response.once('close', () => socket.writable && then());
  }

  /** Whether an error written to the socket now would be read as the response to the request being received. */
  canWriteError(socket: Socket): boolean {
    if (!socket.writable || !this.#latest.has(socket)) return false;
    const response = this.#latest.get(socket);
    if (!response) return true;
    return response.req.complete ? response.writableFinished : response.socket !== null && !response.headersSent;
  }

  /**
   * Closes idle keep-alive connections, and those whose client stopped reading a small response. Large responses and
   * streams have their own timeout.
   */
  dropStalled(idleTimeout: number, keepAliveTimeout: number): void {
    for (const [socket, response] of this.#latest) {
      const isBlocked = socket.writableLength > 0;
      if (isBlocked ? socket.timeout : !response?.writableFinished) continue;
      const seen = this.#waiting.get(socket);
      const bytes = socket.bytesWritten + (isBlocked ? 0 : socket.bytesRead);
      if (seen?.bytes !== bytes) this.#waiting.set(socket, { bytes, since: Date.now() });
      else if (Date.now() - seen.since > (isBlocked ? idleTimeout : keepAliveTimeout)) socket.destroy();
    }
  }

  /** Closing the port resets the connections in its backlog, and Node takes as few as one for each turn of its loop. */
  async acceptWaiting(): Promise<void> {
    const deadline = Date.now() + BACKLOG_TIMEOUT;
    for (let seen = -1; seen !== this.#accepted && Date.now() < deadline; ) {
      seen = this.#accepted;
      await nextTurn();
      await nextTurn();
    }
  }

  /**
   * Closes sockets that have been idle since the last sweep. A busy client's next request may already be in flight, so
   * it gets a response with `Connection: close` instead of being lost.
   */
  sweep(): void {
    this.#closingSince ||= Date.now();
    const waitsForHeads = Date.now() < this.#closingSince + PARTIAL_HEADERS_TIMEOUT;
    for (const [socket, response] of this.#latest) {
      if (response && !response.writableFinished) {
        if (!response.headersSent) response.setHeader('connection', 'close');
      } else if (this.#bytesReadAtSweep.get(socket) !== socket.bytesRead)
        this.#bytesReadAtSweep.set(socket, socket.bytesRead);
      else if (response || socket.bytesRead === 0 || !waitsForHeads) socket.destroy();
    }
  }

  destroyAll(): void {
    for (const socket of [...this.#latest.keys(), ...this.#tcpSockets]) socket.destroy();
  }
}
