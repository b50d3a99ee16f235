import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished, vi } from 'vitest';

export const eventually = (condition) => vi.waitUntil(condition, { timeout: 20_000, interval: 10 });

/** The text of a request's head. */
export function head(line, headers = {}) {
  const lines = Object.entries({ host: 'test', ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${line} HTTP/1.1\r\n${lines.join('')}\r\n`;
}

/** A bare connection that has sent `text`. `until(pattern)` waits for an answer; `closed` gives all that came. */
export async function connect(port, text = '') {
  const socket = net.connect(port, '127.0.0.1').setEncoding('latin1');
  const wire = { socket, received: '', error: undefined };
  socket.on('data', (chunk) => {
    wire.received += chunk;
  });
  socket.on('error', (error) => {
    wire.error = error;
  });
  wire.closed = new Promise((resolve) => socket.on('close', () => resolve(wire.received)));
  wire.until = (pattern) => eventually(() => pattern.test(wire.received));
  onTestFinished(() => socket.destroy());
  await once(socket, 'connect');
  if (text) socket.write(text);
  return wire;
}

export const statusesIn = (text) => [...text.matchAll(/HTTP\/1\.1 (\d{3})/g)].map(([, status]) => Number(status));

export function isListening(port) {
  return new Promise((resolve) => {
    const socket = net.connect(port, '127.0.0.1').on('error', () => resolve(false));
    socket.on('connect', () => resolve(!!socket.destroy()));
  });
}

/** A promise with its own `open`, for holding a handler at a known point. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return Object.assign(opened, { open });
}

/** A multipart body, as options for a request. Each part is `[name, content, filename?]`. */
export function multipart(parts) {
  const pieces = parts.flatMap(([name, content, filename]) => [
    `--edge\r\nContent-Disposition: form-data; name="${name}"${filename ? `; filename="${filename}"` : ''}\r\n\r\n`,
    content,
    '\r\n',
  ]);
  const body = Buffer.concat([...pieces, '--edge--\r\n'].map((piece) => Buffer.from(piece)));
  return { headers: { 'content-type': 'multipart/form-data; boundary=edge' }, body };
}

/** Waits until a count has stopped growing, and gives it. */
export async function plateau(count) {
  let [last, same] = [0, 0];
  await eventually(() => {
    same = count() === last && last > 0 ? same + 1 : 0;
    last = count();
    return same === 10;
  });
  return last;
}
