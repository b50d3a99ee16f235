import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** The open sockets of a server, each with the latest response on it. */
export class Connections {
  readonly #latest = new Map<Socket, ServerResponse | undefined>();
  /** For an idle socket, how much it had read when last looked at. */
  readonly #quietAt = new WeakMap<Socket, number>();
  #closing = false;

  get size(): number {
    return this.#latest.size;
  }

  add(socket: Socket): void {
    this.#latest.set(socket, undefined);
    socket.on('close', () => this.#latest.delete(socket));
  }

  began(socket: Socket, response: ServerResponse): void {
    if (!socket.destroyed) this.#latest.set(socket, response);
    if (this.#closing) response.setHeader('connection', 'close');
  }

  /**
   * Closes the sockets that have been idle since the last sweep. A busy client's next request is already on its way,
   * so it is answered, with `Connection: close`, where closing at once would lose it.
   */
  sweep(): void {
    this.#closing = true;
    for (const [socket, response] of this.#latest) {
      if (response && !response.writableFinished) {
        if (!response.headersSent) response.setHeader('connection', 'close');
      } else if (this.#quietAt.get(socket) === socket.bytesRead) socket.destroy();
      else this.#quietAt.set(socket, socket.bytesRead);
    }
  }

  destroyAll(): void {
    for (const socket of this.#latest.keys()) socket.destroy();
  }
}
