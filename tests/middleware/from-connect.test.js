import { AsyncLocalStorage } from 'node:async_hooks';
import { gunzipSync } from 'node:zlib';
import { fromConnect, requestId } from 'amphi/middleware';
import compression from 'compression';
import cors from 'cors';
import helmet from 'helmet';
import morgan from 'morgan';
import { describe, expect, test, vi } from 'vitest';
import { newApp, open } from '../routing/support.js';
import { overWeb } from '../support/web-host.js';

const TEXT = 'some text '.repeat(500);
const site = (connect, handler = () => TEXT) =>
  open(
    newApp()
      .use(requestId(), fromConnect(connect))
      .all('/', handler)
      .cmd('go', () => 'ran'),
  );

describe.skipIf(overWeb)('on a Node server', () => {
  test('helmet sets its headers, on an error too, and a command skips it', async () => {
    const web = await site(helmet());
    for (const path of ['/', '/missing'])
      expect((await web.get(path)).headers).toMatchObject({
        'x-dns-prefetch-control': 'off',
        'x-request-id': expect.any(String),
      });
    expect((await web.cli('go')).stdout).toBe('ran\n');
  });

  test('a header that was set before it may hold any text', async () => {
    const app = newApp().before((c) => c.header('x-city', '東京'));
    const web = await open(app.use(fromConnect(helmet())).get('/', () => 'ok'));
    expect(await web.get('/')).toMatchObject({ status: 200, headers: { 'x-city': encodeURIComponent('東京') } });
  });

  test('morgan logs the status and the length', async () => {
    const lines = [];
    await (await site(morgan('tiny', { stream: { write: (line) => lines.push(line) } }))).get('/?a=1');
    expect(await vi.waitUntil(() => lines[0])).toMatch(/^GET \/\?a=1 200 5000 - [\d.]+ ms/);
  });

  test('cors answers a preflight by itself, and its Vary adds to that of the handler', async () => {
    const handler = vi.fn((c) => c.header('vary', 'Cookie').send('ok'));
    const web = await site(cors({ origin: ['https://shop.example'] }), handler);
    const headers = { origin: 'https://shop.example', 'access-control-request-method': 'PUT' };
    const granted = { 'access-control-allow-origin': 'https://shop.example', 'x-request-id': expect.any(String) };
    expect(await web.options('/', { headers })).toMatchObject({ status: 204, headers: granted });
    expect(handler).not.toHaveBeenCalled();
    expect((await web.put('/', { headers })).headers).toMatchObject({ ...granted, vary: 'Origin, Cookie' });
  });

  test.each([
    ['a whole body', () => TEXT, TEXT],
    ['a long stream', () => Array(1000).fill(TEXT).values(), `${TEXT}\n`.repeat(1000)],
  ])('compression packs %s', async (_what, handler, expected) => {
    const warned = vi.fn();
    process.once('warning', warned);
    const { bytes } = await (await site(compression(), handler)).get('/', { headers: { 'accept-encoding': 'gzip' } });
    process.off('warning', warned);
    expect(String(gunzipSync(bytes))).toBe(expected);
    expect(warned).not.toHaveBeenCalled();
  });

  test('what it keeps on the request, or in an async context, is there for the handler', async () => {
    const storage = new AsyncLocalStorage();
    const connect = (request, _response, next) =>
      setImmediate(() => storage.run('kept', () => Object.assign(request, { user: 'jan' }) && next()));
    expect((await (await site(connect, (c) => [c.req.raw.user, storage.getStore()])).get('/')).json).toEqual([
      'jan',
      'kept',
    ]);
  });

  test.each([
    ['passes an error on', (_request, _response, next) => next(new Error('secret')), { status: 500 }],
    ['throws', () => JSON.parse('secret'), { status: 500 }],
    ['rejects', () => Promise.reject(new Error('secret')), { status: 500 }],
    [
      'refuses with a status',
      (_request, _response, next) => next(Object.assign(new Error('No entry'), { status: 401 })),
      { status: 401, detail: 'No entry' },
    ],
  ])('the call fails if it %s', async (_what, connect, problem) => {
    const { json, text } = await (await site(connect)).get('/');
    expect([json, text]).toEqual([expect.objectContaining(problem), expect.not.stringContaining('secret')]);
  });
});

test('under app.fetch it fails rather than being skipped', async () => {
  const app = newApp()
    .use(fromConnect(helmet()))
    .get('/', () => 1);
  expect([(await app.fetch(new Request('http://localhost/'))).status, app.errors[0].message]).toEqual([
    500,
    expect.stringContaining('serve'),
  ]);
});
