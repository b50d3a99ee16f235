import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import { ignore } from '../core/callable.ts';
import { lazy } from '../core/lazy.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Connections } from '../http/connections.ts';
import type { Running } from '../http/listener.ts';
import { asksForWebSocket, declineUpgrade } from '../http/upgrades.ts';

const sockets = lazy<typeof import('../sockets/index.ts')>('../sockets/index.ts');

/** Accepts WebSocket upgrades for the app's `ws` routes. Any other upgrade is handled as a plain request. */
export function acceptUpgrades(engine: Engine, server: Server, connections: Connections, running: Running): void {
  server.on('upgrade', (request: IncomingMessage, socket: Socket, early: Buffer) => {
    socket.on('error', ignore);
    connections.whenFree(socket, () => {
      if (asksForWebSocket(request) && sockets().takeSocket(engine, request, early, connections, running)) return;
      declineUpgrade(server, request, socket.off('error', ignore), early);
    });
  });
}
