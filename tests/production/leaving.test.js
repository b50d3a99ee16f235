import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { appWith, tempFolder } from '../support/project.js';
import { connect, eventually, head, multipart, statusesIn } from './sockets.js';

const app = appWith(`.set('idleTimeout', Number(process.env.IDLE));
const state = { begun: 0, handled: 0, open: 0 };
const during = async (work) => { state.begun++; state.open++; try { return await work(); } finally { state.open--; } };
app
  .get('/state', () => ({ ...state, sockets: process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length }))
  .post('/whole', () => ++state.handled)
  .post('/stream', { stream: true }, (c) => during(async () => { await c.getstdin(); state.handled++; }))
  .get('/wait', (c) => during(() => sleep(60_000, 0, { signal: c.signal })))
  .get('/large', () => { state.begun++; return Buffer.alloc(32 * 2 ** 20); })
  .get('/small', () => { state.begun++; return Buffer.alloc(60_000); })
  .get('/endless', function* () { state.begun++; state.open++; try { for (;;) yield 'x'.repeat(9999); } finally { state.open--; } })`);

const upload = multipart([['file', Buffer.alloc(400_000), 'big.bin']]);
const packed = gzipSync('1'.repeat(100_000));

/** Requests that stop halfway, each as its path, its headers and what is sent of its body. */
const HALVES = [
  [
    'an upload',
    '/whole',
    { ...upload.headers, 'content-length': upload.body.length },
    upload.body.subarray(0, 200_000),
  ],
  ['JSON', '/whole', { 'content-length': 10 }, '[1,'],
  ['chunks', '/whole', { 'transfer-encoding': 'chunked' }, '3\r\n[1,\r\n'],
  ['gzip', '/whole', { 'content-length': packed.length, 'content-encoding': 'gzip' }, packed.subarray(0, 40)],
  ['a streamed body', '/stream', { 'content-length': 10 }, 'line\n'],
];

function served(IDLE) {
  const server = { temp: tempFolder() };
  beforeAll(async () => {
    const { temp } = server;
    Object.assign(server, await app.serve([], { env: { IDLE, TMPDIR: temp, TEMP: temp } }));
  });
  const state = async () => (await server.get('/state')).json;
  const uploads = () => readdirSync(server.temp).filter((name) => name.startsWith('amphi-upload'));
  return Object.assign(server, {
    uploads,
    async begin(path, times = 1) {
      const { begun } = await state();
      const { socket } = await connect(server.port, head(`GET ${path}`).repeat(times));
      socket.pause();
      await eventually(async () => (await state()).begun > begun);
      return socket;
    },
    async sendHalf(path, headers, part) {
      const wire = await connect(server.port, head(`POST ${path}`, { ...headers, expect: '100-continue' }));
      await wire.until(/100/);
      wire.socket.write(part);
      return wire;
    },
    /** The one socket left is that of the question. */
    async expectNothingLeft() {
      await expect.poll(state, { timeout: 20_000 }).toMatchObject({ handled: 0, open: 0, sockets: 1 });
      await eventually(() => uploads().length === 0);
      expect(server.run.stderr).toBe(`Listening on ${server.url}\n`);
    },
  });
}

describe('a client that leaves', () => {
  const server = served('60000');

  test.each(HALVES)('halfway through %s leaves nothing behind, and is not handled', async (name, ...request) => {
    const { socket } = await server.sendHalf(...request);
    if (name === 'an upload') await eventually(() => server.uploads().length > 0);
    socket.destroy();
    await server.expectNothingLeft();
  });

  test.each(['/wait', '/endless', '/large'])('during %s leaves nothing behind', async (path) => {
    (await server.begin(path)).resetAndDestroy();
    await server.expectNothingLeft();
  });
});

describe('a client that stalls', () => {
  const server = served('400');

  test('halfway through a body of any kind gets 408, and leaves nothing behind', async () => {
    const wires = await Promise.all(HALVES.map(([, ...request]) => server.sendHalf(...request)));
    for (const { closed } of wires) expect(await closed).toMatch(/ 408 .*idleTimeout/s);
    await server.expectNothingLeft();
  });

  test('before or within its headers gets 408', async () => {
    const wires = await Promise.all(['', 'GET / HTTP/1.1\r\nho'].map((text) => connect(server.port, text)));
    for (const { closed } of wires) expect(statusesIn(await closed)).toEqual([408]);
  });

  test.each([
    ['a stream', '/endless', 1],
    ['a large answer', '/large', 1],
    ['many small answers', '/small', 500],
  ])('instead of reading %s is dropped', async (_, path, times) => {
    await server.begin(path, times);
    await server.expectNothingLeft();
  });
});
