import { once } from 'node:events';
import http from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';

/** Whether `serve` reaches the app through `app.fetch`, as the vitest project `web` asks. */
export const overWeb = process.env.AMPHI_TEST_TRANSPORT === 'web';

/** A host such as Bun or Deno: it turns each request on a port into a web Request for `app.fetch`. */
export async function webHost(app) {
  const server = http.createServer((incoming, outgoing) =>
    relay(app, incoming, outgoing).catch(() => outgoing.destroy()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { port: server.address().port, close };
}

async function relay(app, incoming, outgoing) {
  const { method, url, headers, socket } = incoming;
  const leaving = new AbortController();
  outgoing.on('close', () => outgoing.writableFinished || leaving.abort());
  const hasBody = 'content-length' in headers || 'transfer-encoding' in headers;
  const body = hasBody ? incoming.iterator({ destroyOnReturn: false }) : null;
  const init = { method: 'POST', headers, body, duplex: 'half', signal: leaving.signal };
  const request = new Request(url[0] === '/' ? `http://127.0.0.1${url}` : url, init);
  // The constructor refuses some of what a host passes on, such as TRACE.
  Object.defineProperty(request, 'method', { value: method });
  const response = await app.fetch(request, { remoteAddr: { hostname: socket.remoteAddress } });
  outgoing.writeHead(response.status, [...response.headers].flat()).flushHeaders();
  await pipeline(response.body ? Readable.from(response.body) : [], outgoing);
}
