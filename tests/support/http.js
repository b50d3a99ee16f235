import http from 'node:http';
import { onTestFinished } from 'vitest';
import { overWeb, webHost } from './web-host.js';

/** Sends one request exactly as given (unlike fetch, which tidies paths and headers). */
export function request(port, method, path, { headers = {}, body, json, form, agent = false } = {}) {
  const payload = json === undefined ? (form ?? body) : JSON.stringify(json);
  const implied = {
    ...(json !== undefined && { 'content-type': 'application/json' }),
    ...(form !== undefined && { 'content-type': 'application/x-www-form-urlencoded' }),
    ...(payload !== undefined && !headers['transfer-encoding'] && { 'content-length': Buffer.byteLength(payload) }),
  };
  return new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port, method, path, headers: { ...implied, ...headers }, agent };
    const outgoing = http.request(options, (response) =>
      response.toArray().then((chunks) => resolve(summary(response, chunks)), reject),
    );
    outgoing.on('error', reject).end(payload);
  });
}

function summary(response, chunks) {
  const bytes = Buffer.concat(chunks);
  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    text: bytes.toString(),
    get json() {
      return JSON.parse(this.text);
    },
  };
}

/** `get`, `post`, … and `send(method, path, options)` for a server on a loopback port. */
export function client(port) {
  const send = (method, path, options) => request(port, method, path, options);
  const methods = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options'];
  const shortcuts = methods.map((name) => [name, (path, options) => send(name.toUpperCase(), path, options)]);
  return { port, url: `http://127.0.0.1:${port}`, send, ...Object.fromEntries(shortcuts) };
}

/** Serves an App from this process until the current test ends. */
export async function serve(app) {
  const server = await (overWeb ? webHost(app) : app.listen({ port: 0, host: '127.0.0.1' }));
  onTestFinished(() => server.close());
  return { ...client(server.port), close: () => server.close() };
}
