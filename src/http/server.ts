import http from 'node:http';
import net, { type AddressInfo, type Socket } from 'node:net';
import { ignore } from '../core/callable.ts';
import { timerDelay } from '../core/deadline.ts';
import { fault, messageOf } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Engine, RunningServer } from '../dispatch/engine.ts';
import { shutDown } from '../dispatch/shutdown.ts';
import { Connections } from './connections.ts';
import { drain } from './drain.ts';
import { answerRequest, type Running } from './listener.ts';

const broadcasting = lazy<typeof import('../dispatch/broadcasting.ts')>('../dispatch/broadcasting.ts');

export interface ListenOptions {
  /** By default `PORT`, or 5000. With 0 the system picks a free one. */
  port?: number | undefined;
  /** By default `HOST`, or 127.0.0.1. */
  host?: string | undefined;
}

export interface Server {
  url: string;
  port: number;
  /** Stops accepting, and resolves when the calls under way have finished. */
  close(): Promise<void>;
}

/** Longer than the 60 s of common load balancers, so that it is they who close an idle connection. */
const KEEP_ALIVE = 72_000;

export async function listen(engine: Engine, options: ListenOptions): Promise<Server> {
  const connections = new Connections();
  const running: Running = new Map();
  const server = createServer(engine, connections, (request, response) => {
    connections.began(request.socket, response);
    answerRequest(engine, request, response, running);
  });
  const host = options.host ?? (process.env.HOST || '127.0.0.1');
  const { port } = await bind(server, options.port ?? (process.env.PORT || 5000), host);
  server.on('error', (error) => engine.report(error, engine.app, 'The server failed to accept a connection'));

  const unsubscribe = engine.components.recipes.has('redis') ? broadcasting().receiveBroadcasts(engine) : undefined;
  let beginClosing = ignore;
  const closed = new Promise<void>((resolve) => {
    beginClosing = resolve;
  }).then(async () => {
    // The HTTP server's own close() would also destroy sockets whose answer is written but not yet sent.
    net.Server.prototype.close.call(server);
    await drain(engine, connections, running);
    server.close(ignore);
    await unsubscribe?.();
    engine.servers.delete(entry);
    if (!signalled) unwatch();
  });
  const close = (): Promise<void> => {
    beginClosing();
    return closed;
  };
  const entry: RunningServer = { close, closed };
  let signalled = false;
  const unwatch = engine.signals.watch({
    owner: engine.app,
    stop() {
      signalled = true;
      shutDown(engine);
    },
  });
  engine.servers.add(entry);
  return {
    url: `${engine.config.tls ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}`,
    port,
    close,
  };
}

function createServer(engine: Engine, connections: Connections, listener: http.RequestListener): http.Server {
  const { tls } = engine.config;
  const idleTimeout = Math.ceil(timerDelay(engine.config.idleTimeout));
  // A body is limited by its silences, not by its whole time, so that a slow upload can finish.
  const options = {
    requestTimeout: 0,
    headersTimeout: idleTimeout,
    keepAliveTimeout: KEEP_ALIVE,
    connectionsCheckingInterval: Math.ceil(Math.min(Math.max(idleTimeout / 4, 10), 5000)),
  };
  let server: http.Server;
  try {
    server = tls
      ? process.getBuiltinModule('node:https').createServer({ ...options, ...tls }, listener)
      : http.createServer(options, listener);
  } catch (cause) {
    throw fault('BAD_SETTING', `The setting tls needs the PEM text of a key and a certificate: ${messageOf(cause)}`, {
      cause,
    });
  }
  server.on(tls ? 'secureConnection' : 'connection', (socket: Socket) => connections.add(socket));
  server.on('connect', (request, socket: Socket) => listener(request, responseOn(request, socket)));
  return server;
}

/** Node hands a CONNECT request its bare socket. It is answered like any other, and then closed. */
function responseOn(request: http.IncomingMessage, socket: Socket): http.ServerResponse {
  const response = new http.ServerResponse(request);
  response.setHeader('connection', 'close').assignSocket(socket);
  response.on('finish', () => socket.destroySoon());
  socket
    .on('error', ignore)
    .on('drain', () => response.emit('drain'))
    .resume();
  return response;
}

const BIND_FAILURES: Record<string, string> = {
  EADDRINUSE: 'the port is already in use',
  EACCES: 'this user may not use that port',
  EADDRNOTAVAIL: 'that is not an address of this machine',
  ENOTFOUND: 'that host name is not known',
};

function bind(server: http.Server, port: number | string, host: string): Promise<AddressInfo> {
  return new Promise((resolve, reject) => {
    const refuse = (reason: string): void =>
      reject(fault('CANNOT_LISTEN', `Cannot listen on ${host}:${port}: ${reason}`));
    if (!/^\d+$/.test(String(port)) || Number(port) > 65535) return refuse('a port is a whole number from 0 to 65535');
    const failed = (error: NodeJS.ErrnoException): void => refuse(BIND_FAILURES[error.code ?? ''] ?? error.message);
    server.once('error', failed).listen({ port: Number(port), host }, () => {
      server.off('error', failed);
      resolve(server.address() as AddressInfo);
    });
  });
}
