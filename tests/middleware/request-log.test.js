import { App } from 'amphi';
import { cors, requestLog } from 'amphi/middleware';
import pino from 'pino';
import { expect, test, vi } from 'vitest';
import { serve } from '../support/http.js';

async function logging(declare, middleware = requestLog()) {
  const lines = [];
  const app = new App()
    .register('log', () => pino({}, { write: (line) => lines.push(JSON.parse(line)) }))
    .on('error', () => {})
    .use(middleware);
  const server = await serve(declare(app));
  return { server, logged: (count) => vi.waitUntil(() => lines.length >= count && lines, { timeout: 10_000 }) };
}

test('each request gets one line, with the status that was sent and without its query', async () => {
  const { server, logged } = await logging((app) =>
    app
      .get('/ok', () => 'ok')
      .post('/empty', () => {})
      .get('/broken', () => Promise.reject(new Error('broken'))),
  );
  await server.get('/ok?token=swordfish');
  await server.post('/empty');
  await server.get('/broken');
  await server.get('/caf%c3%a9%d0%b4');
  const lines = await logged(4);
  expect(lines.map(({ msg }) => msg)).toEqual([
    'GET /ok 200',
    'POST /empty 204',
    'GET /broken 500',
    'GET /caf%c3%a9%d0%b4 404',
  ]);
  expect(lines[0]).toMatchObject({ status: 200, ip: '127.0.0.1', ms: expect.any(Number) });
  expect(JSON.stringify(lines)).not.toMatch(/swordfish|left/);
});

test('a request whose client left says so', async () => {
  const leaving = new AbortController();
  const { server, logged } = await logging((app) =>
    app.get(
      '/',
      ({ signal }) =>
        new Promise((resolve) => {
          signal.onabort = () => resolve('late');
          leaving.abort();
        }),
    ),
  );
  await expect(fetch(server.url, { signal: leaving.signal })).rejects.toThrow();
  expect(await logged(1)).toMatchObject([{ left: true }]);
});

test('it works without the call too', async () => {
  const { server, logged } = await logging((app) => app.get('/', () => 'ok'), requestLog);
  await server.get('/');
  expect(await logged(1)).toMatchObject([{ msg: 'GET / 200' }]);
});

test('a preflight is logged, and is still answered only where there is a cors', async () => {
  const { server, logged } = await logging((app) =>
    app.put('/open', { use: cors({ origin: '*' }) }, () => 'ok').put('/closed', () => 'ok'),
  );
  const headers = { origin: 'https://shop.example', 'access-control-request-method': 'PUT' };
  expect((await server.send('OPTIONS', '/open', { headers })).headers['access-control-allow-origin']).toBe('*');
  expect((await server.send('OPTIONS', '/closed', { headers })).headers.allow).toBe('PUT, OPTIONS');
  expect(await logged(2)).toMatchObject([{ msg: 'OPTIONS /open 204' }, { msg: 'OPTIONS /closed 204' }]);
});
