import { once } from 'node:events';
import http from 'node:http';
import { afterEachFile } from '../support/cleanup.js';

const servers = [];

afterEachFile(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

/** Serves a request listener on loopback until the test file ends. `seen` has each request, and `reset` empties it. */
export async function serving(listener) {
  const seen = [];
  const server = http.createServer((request, response) => {
    seen.push({ method: request.method, url: request.url, headers: request.headers });
    listener(request, response);
  });
  servers.push(server.listen(0, '127.0.0.1'));
  await once(server, 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, seen, reset: () => seen.splice(0) };
}
