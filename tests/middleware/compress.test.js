import { randomBytes } from 'node:crypto';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { compress } from 'amphi/middleware';
import { describe, expect, test } from 'vitest';
import { plateau } from '../production/sockets.js';
import { appsWith } from '../routing/support.js';
import { serve } from '../support/http.js';
import { deferred } from '../support/run.js';

const TEXT = 'é, and some more text. '.repeat(200);
const UNPACK = { gzip: gunzipSync, br: brotliDecompressSync };
const newApp = appsWith({ 'public/page.txt': TEXT });
const site = (handler, options) => serve(newApp().use(compress(options)).static('/files').get('/', handler));
const taking = (coding, more) => ({ headers: { 'accept-encoding': coding, ...more } });

describe.each(['gzip', 'br'])('%s', (coding) => {
  test.each([
    ['text', () => TEXT, TEXT],
    ['a large result', () => Array(100).fill(TEXT), JSON.stringify(Array(100).fill(TEXT))],
    ['a stream', () => Array(100).fill(TEXT).values(), `${TEXT}\n`.repeat(100)],
    ['an empty stream', () => [].values(), ''],
    ['a Response', () => new Response(TEXT), TEXT],
  ])('compresses %s', async (_what, handler, expected) => {
    const { headers, bytes } = await (await site(handler)).get('/', taking(coding));
    expect([headers['content-encoding'], String(UNPACK[coding](bytes))]).toEqual([coding, expected]);
    expect(headers.vary).toMatch(/Accept-Encoding/);
    expect(Number(headers['content-length'] ?? bytes.length)).toBe(bytes.length);
  });

  test('sends each event as it comes', async () => {
    const second = deferred();
    const web = await site(async function* () {
      yield 'first';
      yield await second.promise;
    });
    const response = await fetch(web.url, taking(coding, { accept: 'text/event-stream' }));
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    expect([response.headers.get('content-encoding'), (await reader.read()).value]).toEqual([
      coding,
      'data: first\n\n',
    ]);
    second.resolve('second');
    expect((await reader.read()).value).toBe('data: second\n\n');
  });
});

test.each([
  ['gzip, deflate, br', 'br'],
  ['gzip, br;q=0.5', 'gzip'],
  ['*', 'br'],
  ['br;q=0, gzip;q=0', undefined],
  ['deflate', undefined],
  ['', undefined],
])('Accept-Encoding "%s" gets %s', async (accepted, coding) => {
  const { headers } = await (await site(() => TEXT)).get('/', taking(accepted));
  expect([headers['content-encoding'], headers.vary]).toEqual([coding, 'Accept-Encoding']);
});

test.each([
  ['a small body', () => 'small'],
  ['no-transform', (c) => c.cacheControl('no-transform').send(TEXT)],
  ['a packed type', (c) => c.send(Buffer.from(TEXT), { type: 'png' })],
  ['no body', () => {}],
])('%s is left alone', async (_what, handler) => {
  expect((await (await site(handler)).get('/', taking('gzip'))).headers['content-encoding']).toBeUndefined();
});

test('threshold says what is small, and an error is compressed too', async () => {
  const { status, bytes } = await (await site(() => 1, { threshold: 0 })).get('/missing', taking('gzip'));
  expect([status, JSON.parse(gunzipSync(bytes)).code]).toEqual([404, 'NOT_FOUND']);
});

test('a file keeps its validators right, and a range is of the plain bytes', async () => {
  const web = await site(() => 1);
  const plain = await web.get('/files/page.txt');
  const packed = await web.get('/files/page.txt', taking('gzip'));
  const etag = `W/${plain.headers.etag}`;
  expect([String(gunzipSync(packed.bytes)), packed.headers.etag, packed.headers['accept-ranges']]).toEqual([
    TEXT,
    etag,
    undefined,
  ]);
  expect(await web.get('/files/page.txt', taking('gzip', { 'if-none-match': etag }))).toMatchObject({
    status: 304,
    headers: { etag, vary: 'Accept-Encoding' },
  });
  expect(await web.head('/files/page.txt', taking('gzip'))).toMatchObject({
    text: '',
    headers: { etag, 'content-encoding': 'gzip' },
  });
  expect(await web.get('/files/page.txt', taking('gzip', { range: 'bytes=2-' }))).toMatchObject({
    status: 206,
    text: TEXT.slice(1),
  });
});

test('a stream obeys backpressure, and one that fails does not pass for whole', async () => {
  let made = 0;
  const piece = randomBytes(600_000).toString('base64');
  const endless = await site(function* () {
    for (; ; made++) yield piece;
  });
  const response = await fetch(endless.url, taking('gzip'));
  expect(await plateau(() => made)).toBeLessThan(100);
  await response.body.cancel();
  const failing = await site(function* () {
    yield TEXT;
    throw new Error('broken');
  });
  await expect(failing.get('/', taking('gzip'))).rejects.toThrow();
});

test('c.res.transform is open to any middleware, and its failure is reported', async () => {
  const app = newApp()
    .get('/upper', (c) => {
      c.res.transform = () => (chunk) => Buffer.from(String(chunk).toUpperCase());
      return 'text';
    })
    .get('/broken', (c) => {
      c.res.transform = () => () => Promise.reject(new Error('broken'));
      return 'text';
    });
  const web = await serve(app);
  expect([(await web.get('/upper')).text, (await web.get('/broken')).status, app.errors]).toEqual([
    'TEXT',
    500,
    [new Error('broken')],
  ]);
});
