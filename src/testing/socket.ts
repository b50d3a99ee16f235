import { on, once } from 'node:events';
import http from 'node:http';
import type { Socket } from 'node:net';
import { Duplex, PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import WebSocket from 'ws';
import { HttpError } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { Connections } from '../http/connections.ts';
import { handleRequest, type Running } from '../http/listener.ts';
import { NodeTransport } from '../http/node-transport.ts';
import { toJson } from '../output/json.ts';
import { acceptUpgrades } from '../server/upgrades.ts';

/** The client's end of a WebSocket. */
export interface TestSocket {
  /** Text and bytes go as they are, and anything else as JSON. */
  send(message: unknown): void;
  /** The next message, as text or bytes. It rejects if the socket closes first. */
  receive(): Promise<string | Uint8Array>;
  /** Closes the socket, and gives `closed`. */
  close(): TestSocket['closed'];
  readonly closed: Promise<{ code: number; reason: string }>;
}

/** Opens a socket over a connection in memory. A refused upgrade rejects with an HttpError of its status. */
export async function openSocket(engine: Engine, request: Request, running: Running): Promise<TestSocket> {
  const [client, served] = connectionInMemory();
  const server = http.createServer((incoming, outgoing) =>
    handleRequest(engine, new NodeTransport(incoming, outgoing), running),
  );
  acceptUpgrades(engine, server, new Connections(), running);
  server.emit('connection', served);

  const ws = new WebSocket(request.url, {
    headers: Object.fromEntries(request.headers),
    createConnection: () => client,
  });
  const messages = on(ws, 'message', { close: ['close'] } as object);
  const closed: TestSocket['closed'] = new Promise((resolve) =>
    ws.on('close', (code, reason) => resolve({ code, reason: String(reason) })),
  );
  const refused = once(ws, 'unexpected-response').then(async ([, response]) => {
    throw new HttpError(
      response.statusCode,
      `The upgrade was refused with ${response.statusCode}: ${await text(response)}`,
    );
  });
  await Promise.race([once(ws, 'open'), refused]);
  return {
    closed,
    send: (message) =>
      ws.send(typeof message === 'string' || message instanceof Uint8Array ? message : toJson(message)),
    async receive() {
      const { done, value } = await messages.next();
      if (!done) return value[1] ? value[0] : String(value[0]);
      throw new Error(`The socket closed with ${toJson(await closed)}`);
    },
    close() {
      ws.close(1000);
      return closed;
    },
  };
}

function connectionInMemory(): [Socket, Socket] {
  const [up, down] = [new PassThrough(), new PassThrough()];
  const end = (readable: PassThrough, writable: PassThrough): Socket => {
    const socket: Duplex = Object.assign(Duplex.from({ readable, writable }), {
      setTimeout: () => socket,
      destroySoon: () => socket.end(),
    });
    return socket as Socket;
  };
  return [end(down, up), end(up, down)];
}
