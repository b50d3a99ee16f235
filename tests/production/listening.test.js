import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import path from 'node:path';
import { App } from 'amphi';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { client, serve } from '../support/http.js';
import { appWith, tempFolder } from '../support/project.js';
import { needs } from '../support/requirements.js';
import { connect, gate, head, isListening, statusesIn } from './sockets.js';

const openssl = needs('openssl');

describe('app.listen', () => {
  test('gives its URL and port, on loopback unless told otherwise', async () => {
    vi.stubEnv('HOST', '');
    vi.stubEnv('PORT', '0');
    onTestFinished(() => vi.unstubAllEnvs());
    const server = await new App().get('/', () => 'here').listen({ host: '' });
    expect(server.url).toBe(`http://127.0.0.1:${server.port}`);
    expect(await (await fetch(server.url)).text()).toBe('here');
    await Promise.all([server.close(), server.close()]);
    expect(await isListening(server.port)).toBe(false);
  });

  test('says why it cannot listen', async () => {
    const { port } = await serve(new App());
    await expect(new App().listen({ port, host: '127.0.0.1' })).rejects.toThrow(`:${port}: the port is already in use`);
    await expect(new App().listen({ port: 70_000 })).rejects.toMatchObject({ code: 'CANNOT_LISTEN' });
  });

  test('closes one server, and leaves the others, the components and the process as they were', async () => {
    const close = vi.fn();
    const listeners = process.listenerCount('SIGTERM');
    const app = new App().register('store', () => ({ close })).get('/', (c) => !!c.store);
    const [one, other] = [await serve(app), await serve(app)];
    await one.get('/');
    await one.close();
    expect((await other.get('/')).json).toBe(true);
    await other.close();
    expect([close.mock.calls.length, process.listenerCount('SIGTERM')]).toEqual([0, listeners]);
    await app.close();
    expect(close).toHaveBeenCalledOnce();
  });
});

describe('a server that is closing', () => {
  test('sends all of a large answer to a slow reader', async () => {
    const sent = gate();
    const size = 16 * 2 ** 20;
    const web = await serve(new App().get('/', { after: sent.open }, () => Buffer.alloc(size, '~')));
    const [idle, slow] = [await connect(web.port), await connect(web.port, head('GET /'))];
    slow.socket.pause();
    await sent;
    const closing = web.close();
    await idle.closed;
    slow.socket.resume();
    await closing;
    const text = await slow.closed;
    expect(text.length - text.indexOf('~')).toBe(size);
  });

  test('waits for a body that is still arriving', async () => {
    const web = await serve(new App().post('/', (c) => c.getstdin()));
    const sender = await connect(web.port, head('POST /', { 'content-length': 4, expect: '100-continue' }));
    await sender.until(/100/);
    const idle = await connect(web.port, head('GET /'));
    await idle.until(/405/);
    web.close();
    await idle.closed;
    sender.socket.write('late');
    expect(await sender.closed).toMatch(/connection: close.*late$/is);
  });

  test('does not run a request that it could not answer', async () => {
    const [begun, release, later] = [gate(), gate(), vi.fn()];
    const web = await serve(new App().get('/', { before: begun.open }, () => release).get('/later', later));
    const [idle, busy] = [await connect(web.port), await connect(web.port, head('GET /'))];
    await begun;
    web.close();
    await idle.closed;
    await new Promise((resolve) => busy.socket.write(head('GET /later'), resolve));
    await isListening(web.port);
    setTimeout(release.open, 20, 'first');
    expect(statusesIn(await busy.closed)).toEqual([200]);
    expect(later).not.toHaveBeenCalled();
  });
});

test('app.requestListener plugs into a node:http server, and keeps the headers that it set', async () => {
  const { requestListener } = new App({ bodyLimit: 10 }).post('/:id', (c) => [c.params.id, c.body.raw()]);
  const server = http.createServer((request, response) => requestListener(request, response.setHeader('x-own', '1')));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const web = client(server.address().port);
  expect(await web.post('/7', { json: [1] })).toMatchObject({ text: '["7",[1]]', headers: { 'x-own': '1' } });
  expect((await web.post('/7', { json: 'more than ten' })).status).toBe(413);
});

describe.skipIf(!openssl)('with the tls setting', () => {
  const tls = {};
  beforeAll(() => {
    const cwd = tempFolder();
    const key = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key';
    const line = `req -x509 ${key} -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1`;
    execFileSync(openssl, line.split(' '), { cwd, stdio: 'ignore' });
    for (const name of ['key', 'cert']) tls[name] = readFileSync(path.join(cwd, name), 'utf8');
  });

  test.each([[[]], [['--workers', '1']]])('serve %j answers HTTPS, and stops with connections open', async (extra) => {
    const web = await appWith(`.set('tls', ${JSON.stringify(tls)}).get('/', (c) => c.req.secure)`).serve(extra);
    const url = `https://127.0.0.1:${web.port}`;
    await connect(web.port);
    const [response] = await once(https.get(url, { ca: tls.cert }), 'response');
    expect(String(await response.toArray())).toBe('true');
    expect(await web.stop()).toMatchObject({ code: 0, stderr: `Listening on ${url}\n` });
  });

  test('a handshake that never begins is dropped at idleTimeout, or when the server closes', async () => {
    await (await connect((await serve(new App({ tls, idleTimeout: 50 }))).port)).closed;
    const web = await serve(new App({ tls }));
    const silent = await connect(web.port);
    await (await connect(web.port, head('GET /'))).closed;
    await web.close();
    expect(await silent.closed).toBe('');
  });

  test.each([
    ['paths', () => ({ key: 'key.pem', cert: 'cert.pem' })],
    ['no cert', () => ({ key: tls.key })],
    ['no key', () => ({ cert: tls.cert })],
  ])('one with %s is refused', async (_, given) => {
    await expect(serve(new App({ tls: given() }))).rejects.toMatchObject({ code: 'BAD_SETTING' });
  });
});
