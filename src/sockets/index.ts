import { type IncomingMessage, ServerResponse } from 'node:http';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Connections } from '../http/connections.ts';
import { type Running, runCall } from '../http/listener.ts';
import { respondOnRawSocket } from '../http/node-server.ts';
import { NodeTransport } from '../http/node-transport.ts';
import { heartbeatOf } from './heartbeat.ts';
import { SocketCall } from './socket-call.ts';

/** Runs the `ws` route that a WebSocket request asks for, and returns whether there is one. */
export function takeSocket(
  engine: Engine,
  request: IncomingMessage,
  early: Buffer,
  connections: Connections,
  running: Running,
): boolean {
  const { socket } = request;
  const response = new ServerResponse(request);
  const call = new SocketCall(engine, new NodeTransport(request, response), early, heartbeatOf(engine.config));
  try {
    call.match = engine.matcher.upgrade(call, call.path);
  } catch {
    // Handling it as a plain request will hit the same error and report it.
  }
  if (!call.match) return false;
  if (!connections.admit(socket, response)) socket.destroy();
  else {
    // Before the handshake, an error is sent as an ordinary HTTP response.
    respondOnRawSocket(response, socket);
    runCall(call, undefined, running);
  }
  return true;
}
