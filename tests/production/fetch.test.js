import { App } from 'amphi';
import { expect, test } from 'vitest';
import { eventually, gate, plateau } from './sockets.js';

const at = (path, init) => new Request(`https://shop.test:8443${path}`, init);

test('app.fetch gives the app the URL, headers and body of a Request', async () => {
  const { fetch } = new App().post('/:city', (c) => [c.params.city, c.req.origin, c.req.cookies.a, c.input.n.asInt()]);
  const response = await fetch(
    at('/東京', { method: 'POST', headers: { cookie: 'a=1' }, body: new URLSearchParams('n=2') }),
  );
  expect(await response.json()).toEqual(['東京', 'https://shop.test:8443', '1', 2]);
});

test('app.fetch takes an upload', async () => {
  const body = new FormData();
  body.set('file', new Blob([new Uint8Array(300_000)]), 'résumé.pdf');
  const app = new App().post('/', (c) => [c.body.file.asFile().name, c.body.file.asFile().size]);
  expect(await (await app.fetch(at('/', { method: 'POST', body }))).json()).toEqual(['résumé.pdf', 300_000]);
});

test('app.fetch keeps cookies apart, and follows no redirect', async () => {
  const app = new App().get('/', (c) => {
    c.cookie('a', '1');
    c.cookie('b', '2');
    c.redirect('/next');
  });
  const { status, headers } = await app.fetch(at('/'));
  expect([status, headers.get('location'), headers.getSetCookie().length]).toEqual([302, '/next', 2]);
});

test.each([
  ['HEAD', '/text', {}, 200],
  ['GET', '/empty', {}, 204],
  ['GET', '/empty', { 'content-length': '5' }, 204],
  ['GET', '/text', { 'if-none-match': '"v1"' }, 304],
])('app.fetch answers %s %s %j without a body', async (method, path, headers, status) => {
  const app = new App().get('/empty', () => {}).get('/text', (c) => (c.etag('v1') ? undefined : 'text'));
  expect(await app.fetch(at(path, { method, headers }))).toMatchObject({ status, body: null });
});

test('app.fetch applies the limits', async () => {
  const response = await new App().post('/', () => 'ok').fetch(at('/', { method: 'POST', body: 'x'.repeat(2 ** 21) }));
  expect(await response.json()).toMatchObject({ status: 413, code: 'BODY_TOO_LARGE' });
});

test.each(['cancel', 'abort'])('a streamed Response obeys backpressure, and %s ends its source', async (how) => {
  const [ended, controller] = [gate(), new AbortController()];
  let made = 0;
  const app = new App().get('/', function* () {
    try {
      for (; ; made++) yield Buffer.alloc(64 * 1024);
    } finally {
      ended.open();
    }
  });
  const response = await app.fetch(at('/', { signal: controller.signal }));
  expect(await plateau(() => made)).toBeLessThan(50);
  if (how === 'cancel') await response.body.cancel();
  else {
    controller.abort();
    await expect(response.text()).rejects.toMatchObject({ name: 'AbortError' });
  }
  await ended;
});

test('aborting a Request rejects app.fetch, and aborts c.signal', async () => {
  const [begun, controller] = [gate(), new AbortController()];
  const app = new App().get('/', { before: (c) => begun.open(c.signal) }, gate);
  const fetching = app.fetch(at('/', { signal: controller.signal }));
  const signal = await begun;
  controller.abort(new Error('enough'));
  await expect(fetching).rejects.toThrow('enough');
  await eventually(() => signal.aborted);
  await expect(app.fetch(at('/', { signal: controller.signal }))).rejects.toThrow('enough');
});

test('a source that throws after the head fails the reading of the Response', async () => {
  const app = new App().on('error', () => {});
  app.get('/', function* () {
    yield 'first';
    throw new Error('broken');
  });
  await expect((await app.fetch(at('/'))).text()).rejects.toThrow();
});

test('app.fetch answers 500 when not even the head of an error can be made', async () => {
  const errors = [];
  const app = new App().on('error', (error) => errors.push(error));
  app.get('/', (c) => {
    c.res.headers['not a name'] = '1';
  });
  expect([(await app.fetch(at('/'))).status, errors.length > 0]).toEqual([500, true]);
});
