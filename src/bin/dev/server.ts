import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { within } from '../../core/deadline.ts';
import { messageOf } from '../../core/errors.ts';
import type { Address } from '../../http/address.ts';
import { asksForWebSocket, declineUpgrade } from '../../http/upgrades.ts';
import { serveFile } from './files.ts';
import { listenOn } from './listen.ts';
import { showProblem } from './problem.ts';
import { proxyRequest, tunnel } from './proxy.ts';
import { Reloader } from './reloader.ts';

export interface DevOptions {
  address: Address;
  appFile: string;
  documentRoot: string | undefined;
}

/** Serves the document root, and passes the rest to the app's own process, until a signal ends it. */
export async function serveForDevelopment({ address, appFile, documentRoot }: DevOptions): Promise<void> {
  const reloader = new Reloader(appFile, documentRoot);
  const { servers, url } = await listenOn(address, () => frontServer(reloader)).catch(async (error) => {
    await reloader.stop();
    throw error;
  });

  let stopping = false;
  const stop = async () => {
    if (stopping) process.exit(130);
    stopping = true;
    const closed = servers.map((server) => new Promise((resolve) => server.close(resolve)));
    await reloader.stop();
    // A browser's spare connection, which has sent nothing yet, does not count as idle.
    await within(200, Promise.all(closed));
    process.exit(0);
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
  console.error(`Dev server at ${url} (Ctrl-C stops it)`);
}

function frontServer(reloader: Reloader): Server {
  const handle = async (request: IncomingMessage, response: ServerResponse) => {
    const root = reloader.documentRoot;
    if (serveFile(request, response, root)) return;
    const lease = await reloader.lease();
    if ('problem' in lease) return showProblem(request, response, 500, lease.problem);
    if (response.destroyed) return lease.release();
    response.on('close', lease.release);
    // An app that has only now started may keep its public files elsewhere.
    if (reloader.documentRoot !== root && serveFile(request, response, reloader.documentRoot)) return;
    proxyRequest(request, response, lease);
  };

  // The app applies its own time limits.
  const server = createServer({ requestTimeout: 0 }, (request, response) => {
    logWhenDone(request, response);
    handle(request, response).catch((error) => showProblem(request, response, 500, messageOf(error)));
  });
  const passSocket = async (request: IncomingMessage, socket: Duplex, early: Buffer) => {
    socket.on('error', () => socket.destroy());
    const lease = await reloader.lease();
    if ('problem' in lease) return void socket.end('HTTP/1.1 500 Internal Server Error\r\n\r\n');
    if (socket.destroyed) return lease.release();
    // An open WebSocket must not keep old code running: a reload closes it, and the client connects again.
    const upstream = tunnel(request, socket, early, lease.port);
    const responded = new Promise((resolve) => upstream.once('data', resolve).once('close', resolve));
    responded.then(lease.release);
  };
  return server.on('connect', passSocket).on('upgrade', (request: IncomingMessage, socket: Duplex, early: Buffer) => {
    if (asksForWebSocket(request)) passSocket(request, socket, early);
    else declineUpgrade(server, request, socket, early);
  });
}

function logWhenDone(request: IncomingMessage, response: ServerResponse): void {
  const began = performance.now();
  response.on('close', () => {
    const status = response.headersSent ? response.statusCode : '---';
    const url = request.url?.replace(/[^!-~]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
    const time = new Date().toTimeString().slice(0, 8);
    console.error(`${time} ${status} ${request.method} ${url} ${Math.round(performance.now() - began)} ms`);
  });
}
