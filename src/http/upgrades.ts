// Requests with an Upgrade header, which Node hands over with their bare socket once a server listens for any.
import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';

export function asksForWebSocket({ method, headers }: IncomingMessage): boolean {
  return method === 'GET' && headers.upgrade?.toLowerCase() === 'websocket';
}

/** Gives the socket back to the server, which then reads the request again as a plain one, with its body. */
export function declineUpgrade(server: Server, request: IncomingMessage, socket: Duplex, early: Buffer): void {
  const fields = request.rawHeaders.map((text, index, all) =>
    index % 2 && all[index - 1].toLowerCase() === 'connection' ? text.replace(/\bupgrade\b/gi, '') : text,
  );
  socket.unshift(Buffer.concat([serializeHead(request, fields), early]));
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
}

/** The bytes of a request's head. `fields` alternates names and values. */
export function serializeHead({ method, url, httpVersion }: IncomingMessage, fields: string[]): Buffer {
  const lines = fields.map((text, index) => text + (index % 2 ? '\r\n' : ': ')).join('');
  return Buffer.from(`${method} ${url} HTTP/${httpVersion}\r\n${lines}\r\n`, 'latin1');
}
