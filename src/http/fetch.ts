import http from 'node:http';
import type { Socket } from 'node:net';
import { Duplex, pipeline } from 'node:stream';
import { ignore } from '../core/callable.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { answerRequest, type Running } from './listener.ts';

/** Answers a web Request. It goes through Node's own HTTP over a socket in memory, so nothing differs from a real one. */
export async function fetchFrom(engine: Engine, request: Request, running?: Running): Promise<Response> {
  request.signal.throwIfAborted();
  const url = new URL(request.url);
  const [client, socket] = socketPair();
  if (url.protocol === 'https:') Object.assign(socket, { encrypted: true });
  http
    .createServer((incoming, response) => answerRequest(engine, incoming, response, running))
    .emit('connection', socket);

  const { method, body, signal } = request;
  const headers: Record<string, string> = {
    host: url.host,
    ...Object.fromEntries(request.headers),
    connection: 'close',
  };
  delete headers['transfer-encoding'];
  if (!body) delete headers['content-length'];
  else if (!headers['content-length']) headers['transfer-encoding'] = 'chunked';
  return new Promise((resolve, reject) => {
    const outgoing = http.request({
      method,
      path: url.pathname + url.search,
      headers,
      signal,
      createConnection: () => client,
    });
    outgoing.on('error', (error) => reject(signal.reason ?? error));
    outgoing.on('response', (incoming) => resolve(toResponse(incoming, request)));
    if (body) pipeline(body, outgoing, ignore);
    else outgoing.end();
  });
}

function toResponse(incoming: http.IncomingMessage, { method, signal }: Request): Response {
  const status = incoming.statusCode as number;
  const headers = Object.entries(incoming.headersDistinct)
    .filter(([name]) => name !== 'connection' && name !== 'transfer-encoding')
    .flatMap(([name, values = []]) => values.map((value) => [name, value]));
  const isEmpty = method === 'HEAD' || status === 204 || status === 205 || status === 304;
  if (isEmpty) incoming.resume();
  return new Response(isEmpty ? null : bodyOf(incoming, signal), {
    status,
    statusText: incoming.statusMessage,
    headers,
  });
}

/** Node's `Readable.toWeb` takes its limit in bytes for a number of chunks, and so would buffer a whole stream. */
function bodyOf(incoming: http.IncomingMessage, signal: AbortSignal): ReadableStream<Uint8Array> {
  const chunks = incoming[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next().catch((error) => Promise.reject(signal.reason ?? error));
      if (done) controller.close();
      else controller.enqueue(new Uint8Array(value));
    },
    cancel: () => void incoming.destroy(),
  });
}

/** Two ends of a connection. Each reads what the other wrote, with backpressure, and sees it close. */
function socketPair(): [Socket, Socket] {
  const waiting: ((() => void) | undefined)[] = [];
  const ends: Duplex[] = [0, 1].map((side) => {
    const other = 1 - side;
    const release = (): void => {
      const resume = waiting[other];
      waiting[other] = undefined;
      resume?.();
    };
    const end = new Duplex({
      read: release,
      write(chunk, _encoding, done) {
        // A later tick, as on a network: the HTTP parser must not be entered again from inside itself.
        process.nextTick(() => {
          if (ends[other].destroyed || ends[other].push(chunk) || chunk.length === 0) done();
          else waiting[side] = done;
        });
      },
      final(done) {
        ends[other].push(null);
        done();
      },
      destroy(error, done) {
        release();
        if (side === 0) process.nextTick(() => ends[other].destroy());
        else if (!end.writableFinished) process.nextTick(() => ends[other].push(null));
        done(error);
      },
    });
    return Object.assign(end, { setTimeout: () => end });
  });
  return ends as [Socket, Socket];
}
