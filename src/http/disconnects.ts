import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** For each socket, the watched responses that are waiting behind an earlier one. */
const queues = new WeakMap<Socket, Set<ServerResponse>>();

/** Calls `left` if the connection closes before the response has been sent, or has closed already. */
export function watchClient(response: ServerResponse, left: () => void): void {
  const { socket } = response.req;
  if (response.writableFinished) return;
  if (response.destroyed || socket.destroyed) left();
  else {
    response.on('close', () => response.writableFinished || left());
    if (!response.socket) enqueue(response, socket);
  }
}

/** Node tells only the response at the front of a pipeline that its socket has closed. */
function enqueue(response: ServerResponse, socket: Socket): void {
  const queue = queues.get(socket) ?? new Set();
  if (!queues.has(socket)) {
    queues.set(socket, queue);
    socket.on('close', () => {
      for (const each of queue) each.emit('close');
    });
  }
  queue.add(response);
  response.once('socket', () => queue.delete(response));
}

/** Flushes what was written, then aborts the connection so that the client can tell that the response is incomplete. */
export function abortResponse(response: ServerResponse): void {
  const { socket } = response;
  if (!socket) {
    response.once('socket', () => setImmediate(abortResponse, response));
    return;
  }
  response.flushHeaders();
  // HTTP/1.0, which proxies still speak, has no chunks: there a plain close marks the end of a whole body.
  const needsReset = response.req.httpVersion === '1.0' && socket.remotePort && !('encrypted' in socket);
  if (needsReset) socket.write('', () => socket.resetAndDestroy());
  else socket.end(() => socket.destroy());
}
