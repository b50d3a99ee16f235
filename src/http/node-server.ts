import http, { type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { addedSetting } from '../core/added-names.ts';
import { ignore } from '../core/callable.ts';
import { timerDelay } from '../core/deadline.ts';
import { fault, HttpError, messageOf } from '../core/errors.ts';
import type { Settings } from '../core/settings.ts';
import { Problem } from '../output/problem.ts';
import type { Connections } from './connections.ts';
import { asksForWebSocket } from './upgrades.ts';

/** Node's server, set up so that every kind of request reaches `listener` and every socket is in `connections`. */
export function createServer(settings: Settings, connections: Connections, listener: RequestListener): http.Server {
  const idleTimeout = Math.ceil(timerDelay(settings.idleTimeout));
  const keepAlive = keepAliveTimeout(settings);
  // A body has an idle timeout but no total timeout, so that a slow upload can finish.
  const options = {
    requestTimeout: 0,
    // Node versions that have this option treat any other upgrade as a plain request.
    shouldUpgradeCallback: (request: IncomingMessage) =>
      server.listenerCount('upgrade') > 0 && asksForWebSocket(request),
    headersTimeout: idleTimeout,
    handshakeTimeout: idleTimeout,
    // Node would set and clear a timer per request. A periodic check of all sockets is cheaper.
    keepAliveTimeout: 0,
    connectionsCheckingInterval: Math.ceil(Math.min(Math.max(Math.min(idleTimeout, keepAlive) / 4, 10), 5000)),
  };
  const server: http.Server = settings.tls ? secureServer(options, settings.tls) : http.createServer(options);
  if (settings.tls) server.on('connection', (socket) => connections.addTcpSocket(socket));
  let checking: NodeJS.Timeout | undefined;
  const checkForStalls = (): void => {
    checking = setInterval(
      () => connections.dropStalled(idleTimeout, keepAlive),
      options.connectionsCheckingInterval,
    ).unref();
  };
  return server
    .on('listening', checkForStalls)
    .on('close', () => clearInterval(checking))
    .on(settings.tls ? 'secureConnection' : 'connection', (socket: Socket) => connections.add(socket))
    .on('request', listener)
    .on('checkContinue', (request, response) => listener(request, continueOnRead(request, response)))
    .on('connect', (request, socket: Socket) => {
      socket.on('error', ignore);
      connections.whenFree(socket, () =>
        listener(request, respondOnRawSocket(new http.ServerResponse(request), socket.resume())),
      );
    })
    .on('clientError', (error, socket) => {
      if (connections.canWriteError(socket as Socket)) socket.write(rawErrorResponse(parserError(error, idleTimeout)));
      socket.destroy();
    });
}

/** How long an idle connection is kept. As in Node, 0 means for ever. */
export function keepAliveTimeout(settings: Settings): number {
  const timeout = addedSetting(settings, 'keepAliveTimeout');
  return timeout > 0 ? timeout : Infinity;
}

function secureServer(options: http.ServerOptions, tls: NonNullable<Settings['tls']>): http.Server {
  try {
    // Without either, Node would listen all the same and fail each handshake.
    if (!tls.key || !tls.cert) throw new Error(`it has no ${tls.key ? 'cert' : 'key'}`);
    return process.getBuiltinModule('node:https').createServer({ ...options, ...tls });
  } catch (cause) {
    const advice = 'The setting tls needs { key, cert }, each as PEM text and not as a path';
    throw fault('BAD_SETTING', `${advice}: ${messageOf(cause)}`, { cause });
  }
}

/** Sends `100 Continue` only when the body is first read, so that a rejected request uploads nothing. */
function continueOnRead(request: IncomingMessage, response: ServerResponse): ServerResponse {
  const { writeHead } = response;
  let hasSentContinue = false;
  const sendContinue = (): void => {
    if (!hasSentContinue && !response.headersSent) response.writeContinue();
    hasSentContinue = true;
  };
  request.on('newListener', (event) => (event === 'data' || event === 'readable') && sendContinue());
  // A handler may start its response before reading, and `100 Continue` cannot be sent after that.
  response.writeHead = (status: number, ...rest: unknown[]) => {
    if (status < 300) sendContinue();
    return Reflect.apply(writeHead, response, [status, ...rest]);
  };
  return response;
}

/** Node passes the raw socket for a CONNECT or Upgrade request. This responds on it normally, and then closes it. */
export function respondOnRawSocket(response: ServerResponse, socket: Socket): ServerResponse {
  response.setHeader('connection', 'close').assignSocket(socket);
  response.on('finish', () => socket.resume().destroySoon());
  socket
    .setTimeout(0)
    .on('timeout', () => socket.destroy())
    .on('end', () => response.socket && socket.end())
    .on('drain', () => response.emit('drain'));
  return response;
}

/** The error for a request that Node's parser rejected. */
function parserError(error: NodeJS.ErrnoException & { reason?: string }, idleTimeout: number): Error {
  if (error.code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    return fault('REQUEST_TIMEOUT', `The headers did not arrive within ${idleTimeout} ms (the idleTimeout setting)`);
  }
  return error.code === 'HPE_HEADER_OVERFLOW'
    ? new HttpError(431, `The URL and headers, cookies included, are larger than ${http.maxHeaderSize} bytes`)
    : new HttpError(400, `The request is not valid HTTP: ${error.reason ?? error.code}`);
}

function rawErrorResponse(error: Error): string {
  const problem = new Problem(error, false);
  const body = JSON.stringify(problem);
  const headers = `content-type: application/problem+json\r\ncontent-length: ${Buffer.byteLength(body)}`;
  return `HTTP/1.1 ${problem.status} ${problem.title}\r\n${headers}\r\nconnection: close\r\n\r\n${body}`;
}
