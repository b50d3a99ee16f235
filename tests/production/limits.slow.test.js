import { brotliCompressSync, constants, deflateSync, gzipSync } from 'node:zlib';
import { App } from 'amphi';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { serve } from '../support/http.js';
import { appWith } from '../support/project.js';
import { connect, gate, head, multipart, statusesIn } from './sockets.js';

const MiB = 2 ** 20;
const heapOf = (size) => ({ node: [`--max-old-space-size=${size}`] });

const app = appWith(`
  .post('/', (c) => void c.body.raw())
  .post('/own', { bodyLimit: 2 * ${MiB}, uploadLimit: 1000 }, (c) => void c.body.raw())
  .post('/stream', { stream: true }, (c) => c.stdin.lines().forEach(() => {}).then(() => {}))
  .post('/bounded', { stream: true, bodyLimit: 1000 }, (c) => c.getstdin().then(() => {}))
  .post('/echo', (c) => [c.body.raw(), c.query.raw(), {}.polluted ?? null])
  .cmd('measure', (c) => c.stdin.lines().forEach((line) => c.echo(line.length)))`);

const json = (body, headers) => ({ body, headers: { 'content-type': 'application/json', ...headers } });
const text = (size) => `"${'x'.repeat(size - 2)}"`;
const packed = (coding, pack) => (size) => json(pack(text(size)), { 'content-encoding': coding });
const brotli = (data) => brotliCompressSync(data, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } });
const many = (count, make) => Array.from({ length: count }, (_, index) => make(`k${index}`));
const twoFiles = (size) => multipart([size - 10, 10].map((part) => ['file', Buffer.alloc(part), 'a.bin']));

describe('under a 48 MiB heap', () => {
  let web;
  beforeAll(async () => {
    web = await app.serve([], heapOf(48));
  });

  test.each([
    ['bodyLimit', 'a declared length', MiB, 413, '/', (size) => json(text(size))],
    ['bodyLimit', 'chunks', MiB, 413, '/', (size) => json(text(size), { 'transfer-encoding': 'chunked' })],
    ['bodyLimit', 'gzip', MiB, 413, '/', packed('gzip', gzipSync)],
    ['bodyLimit', 'deflate', MiB, 413, '/', packed('deflate', deflateSync)],
    ['bodyLimit', 'brotli', MiB, 413, '/', packed('br', brotli)],
    ['bodyLimit', 'multipart text', MiB, 413, '/', (size) => multipart([['a', 'x'.repeat(size)]])],
    ['bodyLimit', 'a route with its own', 2 * MiB, 413, '/own', (size) => json(text(size))],
    ['bodyLimit', 'a stream route with its own', 1000, 413, '/bounded', (size) => json(text(size))],
    ['uploadLimit', 'all files together', 100 * MiB, 413, '/', twoFiles],
    ['uploadLimit', 'a route with its own', 1000, 413, '/own', twoFiles],
    ['fileLimit', 'an upload', 100, 413, '/', (count) => multipart(many(count, (key) => [key, 'x', 'a.txt']))],
    ['fieldLimit', 'a form', 10_000, 400, '/', (count) => ({ form: many(count, (key) => `${key}=1`).join('&') })],
    ['fieldLimit', 'one repeated key', 10_000, 400, '/', (count) => ({ form: many(count, () => 'a=1').join('&') })],
    ['fieldLimit', 'multipart', 10_000, 400, '/', (count) => multipart(many(count, (key) => [key, '1']))],
    ['depthLimit', 'JSON', 32, 400, '/', (depth) => json('['.repeat(depth) + ']'.repeat(depth))],
    ['depthLimit', 'a form', 32, 400, '/', (depth) => ({ form: `a${'[a]'.repeat(depth - 1)}=1` })],
  ])('%s on %s takes %i, and refuses one more with %i', async (setting, _, limit, status, path, make) => {
    expect((await web.post(path, make(limit))).status).toBe(204);
    expect((await web.post(path, make(limit + 1))).json).toMatchObject({
      status,
      detail: expect.stringContaining(setting),
    });
  });

  test('a small body that inflates to a gigabyte is refused', async () => {
    const bomb = Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(MiB))));
    expect((await web.post('/own', json(bomb, { 'content-encoding': 'gzip' }))).status).toBe(413);
  });

  test('a client that sends far too much still gets to read the refusal', async () => {
    expect((await web.post('/', json(Buffer.alloc(30 * MiB)))).status).toBe(413);
  });

  test('a refused body is not discarded without end', async () => {
    const { socket, closed } = await connect(web.port, head('POST /', { 'content-length': 2 ** 40 }));
    const piece = Buffer.alloc(MiB);
    while (!socket.destroyed) await new Promise((resolve) => socket.write(piece, resolve));
    expect(statusesIn(await closed)).toEqual([413]);
  });

  test('a stream route takes more than the heap could hold', async () => {
    const body = Buffer.alloc(110 * MiB, `${'x'.repeat(999)}\n`);
    expect((await web.post('/stream', { body })).status).toBe(204);
  });

  test.each([
    ['JSON', json('{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":1}}}')],
    ['a form', { form: '__proto__[polluted]=1&constructor[prototype][polluted]=1' }],
    ['multipart', multipart([['__proto__[polluted]', '1']])],
  ])('no key of %s or a query reaches a prototype', async (_, options) => {
    expect((await web.post('/echo?a[__proto__][polluted]=1', options)).json[2]).toBe(null);
  });
});

test('lineLimit takes a line of 64 MiB, and refuses a longer one', async () => {
  const measure = (size) => app.cli('measure', { stdin: Buffer.alloc(size + 1, 'x').fill('\n', size), ...heapOf(192) });
  expect(await measure(64 * MiB)).toMatchObject({ code: 0, stdout: String(64 * MiB) });
  expect(await measure(64 * MiB + 1)).toMatchObject({ code: 1, stderr: expect.stringContaining('lineLimit') });
});

test('idleTimeout allows any number of silences under 60 s, and refuses a longer one', async () => {
  let arrived = gate();
  const read = (c) => c.stdin.lines().forEach(() => void setImmediate(arrived.open));
  const { port } = await serve(new App().post('/', { stream: true }, read));
  const wire = await connect(port, head('POST /', { 'content-length': 1000 }));
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  for (const silence of [59_999, 59_999, 60_001]) {
    arrived = gate();
    wire.socket.write('a line\n');
    await arrived;
    expect(wire.received).toBe('');
    vi.advanceTimersByTime(silence);
  }
  expect(statusesIn(await wire.closed)).toEqual([408]);
});
