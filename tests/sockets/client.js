import { on, once } from 'node:events';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import WebSocket from 'ws';

/** Opens a socket with `ws`. A refused upgrade gives `{ status, headers, text }` instead. */
export async function connect({ port }, path, { protocols, scheme = 'ws', ...options } = {}) {
  const ws = new WebSocket(`${scheme}://127.0.0.1:${port}${path}`, protocols, options);
  onTestFinished(() => ws.on('error', () => {}).terminate());
  const messages = on(ws, 'message', { close: ['close'] });
  const closed = new Promise((resolve) => ws.on('close', (code, reason) => resolve([code, String(reason)])));
  const next = async () => {
    const { done, value } = await messages.next();
    return done ? undefined : value[1] ? value[0] : String(value[0]);
  };
  const rest = async () => {
    const message = await next();
    return message === undefined ? [] : [message, ...(await rest())];
  };
  const ask = (message) => {
    ws.send(message);
    return next();
  };
  const upgraded = once(ws, 'upgrade');
  return Promise.race([
    Promise.all([upgraded, once(ws, 'open')]).then(([[{ headers }]]) => ({
      status: 101,
      headers,
      ws,
      next,
      rest,
      ask,
      closed,
    })),
    once(ws, 'unexpected-response').then(async ([, response]) => ({
      status: response.statusCode,
      headers: response.headers,
      text: await text(response),
    })),
  ]);
}

export async function* shout(c) {
  for await (const line of c.stdin.lines()) yield line.toUpperCase();
}
