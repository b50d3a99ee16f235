import { request as httpRequest, type IncomingMessage, type ServerResponse } from 'node:http';
import { connect } from 'node:net';
import { type Duplex, pipeline } from 'node:stream';
import { within } from '../../core/deadline.ts';
import { serializeHead } from '../../http/upgrades.ts';
import { showProblem } from './problem.ts';

const REQUEST_HOP = /^(connection|keep-alive|upgrade|expect)$/i;
const RESPONSE_HOP = /^(connection|keep-alive|transfer-encoding)$/i;
/** How long to wait for a process that dropped a request to exit, before assuming that it is still alive. */
const EXIT_TIMEOUT = 2000;

/** Streams a request to the app's process, and its response back. Headers are passed unchanged, including Host. */
export function proxyRequest(
  request: IncomingMessage,
  response: ServerResponse,
  { port, ended }: { port: number; ended: Promise<void> },
): void {
  // With `Connection: close`, the app would abort a rejected upload before its error response could be read.
  const headers = [...withoutHeaders(REQUEST_HOP, request.rawHeaders), 'Connection', 'keep-alive'];
  // HTTP/1.0 may leave it out, but this hop is HTTP/1.1.
  if (request.headers.host === undefined) headers.push('Host', 'localhost');
  const upstream = httpRequest({
    host: '127.0.0.1',
    port,
    method: request.method,
    path: request.url,
    headers,
    agent: false,
  });

  upstream.on('response', (upstreamResponse) => {
    response.writeHead(
      upstreamResponse.statusCode ?? 502,
      upstreamResponse.statusMessage,
      withoutHeaders(RESPONSE_HOP, upstreamResponse.rawHeaders),
    );
    response.flushHeaders();
    // A failure destroys both sides, which is how the client learns of it.
    pipeline(upstreamResponse, response, () => {});
  });
  upstream.on('error', async () => {
    // A process's sockets close before its exit is reported. Without this wait, the client's retry would go to the dead
    // process.
    await within(EXIT_TIMEOUT, ended);
    if (!response.headersSent)
      showProblem(request, response, 502, 'The app exited before it responded. See the terminal.');
  });
  response.on('close', () => {
    upstream.destroy();
    request.unpipe(upstream).resume();
  });
  request.pipe(upstream);
}

/** Node hands over the bare socket of a CONNECT or a WebSocket request, so the app gets the bytes. */
export function tunnel(request: IncomingMessage, socket: Duplex, early: Buffer, port: number): Duplex {
  const upstream = connect({ port, host: '127.0.0.1', noDelay: true });
  upstream.write(Buffer.concat([serializeHead(request, request.rawHeaders), early]));
  socket.on('close', () => upstream.destroy()).pipe(upstream);
  pipeline(upstream, socket, () => socket.destroy());
  return upstream;
}

function withoutHeaders(names: RegExp, rawHeaders: string[]): string[] {
  return rawHeaders.filter((_, index) => !names.test(rawHeaders[index - (index % 2)]));
}
