import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { serve } from '../support/http.js';
import { answer, appOver } from './answer.js';

const TEXT = JSON.stringify({ rows: Array(200).fill('a row of text') });
const PACKERS = [
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['br', brotliCompressSync],
];

it.each(PACKERS)('a copy of a Response that was fetched as %s is readable', async (coding, pack) => {
  const upstream = await serve(appOver().get('/', (c) => c.header('content-encoding', coding).send(pack(TEXT))));
  const { text, headers } = await answer(async () => {
    const got = await fetch(upstream.url);
    return new Response(got.body, got);
  });
  expect([text, headers['content-encoding']]).toEqual([TEXT, undefined]);
});

it.each(PACKERS)('a Response that the handler packed as %s keeps its encoding', async (coding, pack) => {
  const { bytes, headers } = await answer(() => new Response(pack(TEXT), { headers: { 'content-encoding': coding } }));
  expect([bytes, headers['content-encoding']]).toEqual([pack(TEXT), coding]);
});

it('a Response stays the answer when the next handler only sets a header', async () => {
  const made = () => new Response('made', { status: 201 });
  const app = appOver()
    .get('/header', made, (c) => c.header('x-more', '1'))
    .get('/replaced', made, async (c) => `was ${await c.previous.text()}`)
    .get('/read', made, async (c) => void (await c.previous.text()));
  const web = await serve(app);
  expect(await web.get('/header')).toMatchObject({ status: 201, text: 'made', headers: { 'x-more': '1' } });
  expect(await web.get('/replaced')).toMatchObject({ status: 200, text: 'was made' });
  expect(await web.get('/read')).toMatchObject({ status: 204 });
});

it.each([
  ['text', (c) => c.send(205, 'text')],
  ['data', (c) => c.status(205).echo('x') && { a: 1 }],
  ['a stream', (c) => c.send(205, ['a'].values())],
  ['a writer', (c) => c.start(205).end('a')],
])('a 205 has no body, though it was given %s', async (_what, handler) => {
  const { status, text, headers, errors } = await answer(handler);
  expect([status, text, headers['content-length'], errors]).toEqual([205, '', '0', []]);
});

it.each([
  ['bytes', () => Buffer.of(0xd6, 0xd0)],
  ['a stream of bytes', () => [Buffer.of(0xd6, 0xd0)].values()],
])('%s go as they are, labelled with any charset', async (_what, body) => {
  const { bytes, headers } = await answer((c) => c.send(body(), { type: 'text', charset: 'GBK' }));
  expect([[...bytes], headers['content-type']]).toEqual([[0xd6, 0xd0], 'text/plain; charset=gbk']);
});

it('a charset cannot add to the header, nor label text that is not in it', async () => {
  const sent = [
    [Buffer.of(1), 'gbk; x=1'],
    [['中'].values(), 'gbk'],
  ];
  for (const [body, charset] of sent)
    expect((await answer((c) => c.send(body, { charset }))).errors).toMatchObject([{ code: 'BAD_CHARSET' }]);
});
