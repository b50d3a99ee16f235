import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { NodeTransport } from '../http/node-transport.ts';
import { isOwnOrigin } from '../input/origin.ts';
import { headersFor } from '../output/head.ts';

const library = lazy<typeof import('ws')>('ws');

/** A browser sends its cookies to a socket from any site's page, and applies no CORS rule of its own. */
export function assertAllowedOrigin({ req, reply }: Call): void {
  const origin = req.header('origin');
  const allowed = reply.ownHeaders?.['access-control-allow-origin'];
  if (origin === undefined || allowed === '*' || allowed === origin || isOwnOrigin(origin, req)) return;
  throw fault(
    'CROSS_SITE',
    "This socket was opened from another site's page. To allow that site, give the route cors()",
  );
}

/** Responds with 101 and the call's headers. Returns undefined if the client has disconnected. */
export function completeHandshake(
  call: Call,
  { raw, rawResponse }: NodeTransport,
  early: Buffer,
): WebSocket | undefined {
  const { bodyLimit = call.config.bodyLimit } = call.match?.route.declared.options ?? {};
  call.reply.tidyHeaders();
  const own = headersFor(204, call.reply.ownHeaders, undefined, undefined);
  const { 'sec-websocket-protocol': protocol, ...headers } = { ...rawResponse.getHeaders(), ...own };
  delete headers.connection;
  const server = new (library().WebSocketServer)({
    noServer: true,
    clientTracking: false,
    // To ws, 0 is no limit, and the limit has 31 bits.
    maxPayload: Math.min(Math.max(bodyLimit, 1), 2 ** 31 - 1),
    ...(protocol !== undefined && { handleProtocols: () => String(protocol) }),
  });
  let ws: WebSocket | undefined;
  let handshakeError: Error | undefined;
  server.on('wsClientError', (error) => {
    handshakeError = fault('BAD_UPGRADE', `The WebSocket handshake is not valid: ${error.message}`, {
      headers: { 'sec-websocket-version': '13' },
    });
  });
  server.on('headers', (lines) => {
    for (const [name, values] of Object.entries(headers))
      for (const value of [values].flat()) lines.push(`${name}: ${value}`);
    rawResponse.detachSocket(raw.socket as Socket);
  });
  server.handleUpgrade(raw, raw.socket, early, (opened) => {
    ws = opened;
  });
  if (handshakeError) throw handshakeError;
  return ws;
}
