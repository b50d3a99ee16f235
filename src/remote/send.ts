// Sends one request, once. It uses node:http because fetch rewrites a path such as /%2E%2E and may buffer an upload.
import { once } from 'node:events';
import type { ClientRequest, IncomingMessage } from 'node:http';
import { ignore } from '../core/callable.ts';
import { fault, messageOf, statusTitle } from '../core/errors.ts';
import { type Header, headerBytes, type RemoteServer } from './server.ts';

export interface Outgoing {
  method: string;
  /** The path and the query, encoded. */
  target: string;
  headers: Header[];
  body?: Uint8Array | AsyncIterable<Uint8Array> | undefined;
  /** Whether it holds a secret besides the server's own credentials. */
  hasSecret?: boolean;
}

/** The part of a web Response that is needed here. */
export interface Incoming {
  status: number;
  statusText: string;
  headers: Iterable<Header> & { get(name: string): string | null };
  body: AsyncIterable<Uint8Array> | null;
}

const CONNECT_TIMEOUT = 10_000;
/** How long an upload waits for `100 Continue`, which not every proxy sends. */
const CONTINUE_TIMEOUT = 1000;

/** Resolves when the head of the response has come. The connection stays open until `signal` is aborted. */
export async function sendToServer(server: RemoteServer, outgoing: Outgoing, signal: AbortSignal): Promise<Incoming> {
  const { origin, protocol } = server.url;
  if ((server.headers.length > 0 || outgoing.hasSecret) && !server.isPrivate)
    throw fault('REMOTE_REFUSED', `Credentials are not sent over plain HTTP to ${origin}: use https://`);
  signal.throwIfAborted();
  const { method, target, body } = outgoing;
  const headers = headersOf(server, outgoing);
  const client = process.getBuiltinModule(protocol === 'https:' ? 'node:https' : 'node:http');
  // A connection of its own: no proxy from the environment, and no reused socket that may be stale.
  const request = client.request(server.url, { method, path: target, headers, agent: false });
  signal.addEventListener('abort', () => request.destroy(), { once: true });

  let isConnected = false;
  const timer = setTimeout(() => request.destroy(new Error('the connection timed out')), CONNECT_TIMEOUT).unref();
  request.once('socket', (socket) =>
    socket.once(protocol === 'https:' ? 'secureConnect' : 'connect', () => {
      isConnected = true;
      clearTimeout(timer);
    }),
  );
  let unreadable: Error | undefined;
  const lost = (error: unknown, when: string): unknown => {
    if (signal.aborted) return signal.reason;
    if (unreadable) return unreadable;
    if (!isConnected) return fault('REMOTE_FAILED', `Cannot reach ${origin}: ${causeOf(error)}`);
    const mayHaveRun =
      method === 'GET' || method === 'HEAD' ? '' : '. The command may have run, and was not sent again';
    return fault('REMOTE_FAILED', `The connection to ${origin} was lost ${when} (${causeOf(error)})${mayHaveRun}`);
  };

  const responding = once(request.on('error', ignore), 'response');
  if (!body || body instanceof Uint8Array) request.end(body);
  else {
    upload(request, body, 'expect' in headers).catch((error) => {
      unreadable = fault('REMOTE_FAILED', `The input could not be read, so the request was cut off: ${causeOf(error)}`);
      // Ending the body normally would make partial input look complete.
      request.destroy(unreadable);
    });
  }
  try {
    const [response] = await responding;
    return incoming(response, (error) => lost(error, 'before the end of the response'));
  } catch (error) {
    throw lost(error, 'before it responded');
  } finally {
    clearTimeout(timer);
  }
}

function headersOf(server: RemoteServer, { headers, body }: Outgoing): Record<string, string | string[]> {
  const all: Record<string, string | string[]> = Object.create(null);
  // With `Connection: close`, a server that rejects an upload would close mid-upload, and its error response could be
  // lost.
  Object.assign(all, { 'user-agent': 'amphi', 'accept-encoding': 'identity', connection: 'keep-alive' });
  for (const list of [headers, server.headers]) {
    for (const [name] of list) {
      const values = list.filter(([other]) => other === name).map(([, value]) => headerBytes(value));
      all[name] = values.length > 1 ? values : values[0];
    }
  }
  delete all['content-length'];
  if (body instanceof Uint8Array) all['content-length'] = String(body.length);
  else if (body) {
    all['transfer-encoding'] = 'chunked';
    // With this header Node writes the head as UTF-8, which would encode other bytes twice.
    if (!/[\x80-\xff]/.test(Object.values(all).join())) all.expect = '100-continue';
  }
  return all;
}

/** Reads the input only as fast as the server takes it, and not at all if the server refuses at once. */
async function upload(request: ClientRequest, body: AsyncIterable<Uint8Array>, asksFirst: boolean): Promise<void> {
  let isRefused = false;
  let wake = ignore;
  request.on('response', ({ statusCode = 0 }) => {
    isRefused = statusCode >= 300;
    if (!isRefused) wake();
  });
  for (const event of ['continue', 'close']) request.on(event, () => wake());
  if (asksFirst) {
    await new Promise<void>((resolve) => {
      wake = resolve;
      setTimeout(resolve, CONTINUE_TIMEOUT).unref();
    });
  }
  if (isRefused || request.destroyed) return;
  for await (const chunk of body) {
    // The callback, since Node stops passing on 'drain' once a response has come whole.
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (request.write(chunk, () => resolve())) resolve();
    });
    if (isRefused || request.destroyed) return;
  }
  request.end();
}

function incoming(response: IncomingMessage, lost: (error: unknown) => unknown): Incoming {
  const { statusCode: status = 0, statusMessage, rawHeaders } = response;
  const pairs = rawHeaders.flatMap((name, at): Header[] => (at % 2 ? [] : [[name.toLowerCase(), rawHeaders[at + 1]]]));
  const get = (name: string): string | null => pairs.find(([other]) => other === name)?.[1] ?? null;
  let failure: unknown;
  // Node drops what it has buffered of a response that fails, so that is moved to a stream which simply ends.
  const received = response.pipe(new (process.getBuiltinModule('node:stream').PassThrough)());
  response.on('error', (error) => {
    failure = error;
    response.unpipe(received);
    received.end(response.read() ?? undefined);
  });
  async function* body(): AsyncIterable<Uint8Array> {
    yield* received;
    if (failure) throw lost(failure);
  }
  const headers = Object.assign(pairs, { get });
  return { status, statusText: statusMessage || statusTitle(status), headers, body: body() };
}

/** OpenSSL's messages are long, and end in a line break. */
function causeOf(error: unknown): string {
  const message = messageOf(error).trim();
  return /wrong version number|packet length too long/.test(message) ? 'it does not speak HTTPS' : message;
}
