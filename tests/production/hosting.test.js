import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { App } from 'amphi';
import express from 'express';
import { expect, onTestFinished, test } from 'vitest';
import { client, serve } from '../support/http.js';
import { appWith } from '../support/project.js';
import { connect, gate, head } from './sockets.js';

test('behind a parser that has read the body, reading it is an error and not an empty body', async () => {
  const app = new App()
    .on('error', () => {})
    .post('/body', (c) => c.body.n.asInt(5))
    .post('/input', (c) => c.input.n.asInt(5))
    .post('/stream', { stream: true }, (c) => c.stdin.text())
    .post('/unread', () => 'fine');
  const server = express().use(express.json()).use(app.requestListener).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const web = client(server.address().port);
  for (const path of ['/body', '/input', '/stream'])
    expect((await web.post(path, { json: { n: 1 } })).json).toMatchObject({ code: 'BODY_UNAVAILABLE' });
  expect((await web.post('/unread', { json: { n: 1 } })).text).toBe('fine');
  expect((await web.post('/body', { form: 'n=1' })).json).toBe(1);
});

test('a web Request whose body has been read is the same error', async () => {
  const request = new Request('http://localhost/', { method: 'POST', body: '{"n":1}' });
  await request.text();
  const response = await new App()
    .on('error', () => {})
    .post('/', (c) => c.body.n.asInt(5))
    .fetch(request);
  expect(await response.json()).toMatchObject({ code: 'BODY_UNAVAILABLE' });
});

test('under app.fetch, c.req.raw is a Node request with the body, and the host may give the address', async () => {
  const app = new App().post('/a', { stream: true }, async ({ req: { raw, ip } }) => [
    raw instanceof IncomingMessage,
    `${raw.method} ${raw.url} ${raw.headers.host} ${raw.socket.remoteAddress} ${ip}`,
    await text(raw),
  ]);
  const request = new Request('http://shop.test/a?b=1#c', { method: 'POST', body: 'sent' });
  const response = await app.fetch(request, { requestIP: () => ({ address: '203.0.113.9' }) });
  expect(await response.json()).toEqual([true, 'POST /a?b=1 shop.test 203.0.113.9 203.0.113.9', 'sent']);
});

test.each([
  ['GET', {}],
  ['POST', { json: { a: 1 } }],
])('the Node request of a %s finishes after the answer', async (method, options) => {
  const kept = gate();
  const web = await serve(new App().all('/', (c) => kept.open(c.req.raw)));
  await web.send(method, '/', { ...options, headers: { connection: 'keep-alive' } });
  await expect(finished(await kept)).resolves.toBeUndefined();
});

test('the Node request finishes when it is first asked for after the answer', async () => {
  const kept = gate();
  const web = await serve(new App().get('/', (c) => kept.open({ c })));
  await web.send('GET', '/', { headers: { connection: 'keep-alive' } });
  await expect(finished((await kept).c.req.raw)).resolves.toBeUndefined();
});

test('the Node request finishes for instrumentation that got it from Node', async () => {
  const ended = gate();
  const watch = ({ request }) => request.on('close', () => ended.open(request.readableEnded));
  subscribe('http.server.request.start', watch);
  onTestFinished(() => unsubscribe('http.server.request.start', watch));
  const web = await serve(new App().get('/', () => 'ok'));
  await web.send('GET', '/', { headers: { connection: 'keep-alive' } });
  expect(await ended).toBe(true);
});

test('an ended call is garbage while its connection stays open, whatever it used', async () => {
  const app = appWith(`.use((c, next) => { c.defer(() => {}); c.signal; c.req.raw.owner = c; return next(); })
    .all('/large', () => { const result = { text: 'x'.repeat(100_000) }; results.push(new WeakRef(result)); return result; })
    .get('/held', async () => { await sleep(20); gc(); return [results.length, results.filter((each) => each.deref()).length]; });
    const results = []`);
  const web = await app.serve([], { node: ['--expose-gc'] });
  for (const request of [head('GET /large'), `${head('POST /large', { 'content-length': 2 })}{}`])
    await (await connect(web.port, request)).until(/x"\}$/);
  expect((await web.get('/held')).json).toEqual([2, 0]);
  await web.stop();
});

test('keepAliveTimeout is announced, and an idle connection is closed after it', async () => {
  const announced = async (settings) => {
    const wire = await connect((await serve(new App(settings).get('/', () => 'ok'))).port, head('GET /'));
    await wire.until(/ok$/);
    return [/keep-alive: (.*)/i.exec(wire.received)?.[1], wire];
  };
  expect((await announced({}))[0]).toBe('timeout=72');
  expect((await announced({ keepAliveTimeout: Infinity }))[0]).toBeUndefined();
  const [header, wire] = await announced({ keepAliveTimeout: 1000 });
  expect(header).toBe('timeout=1');
  await wire.closed;
});

test('a shutdown that waits in vain for a listener says so', async () => {
  const app = appWith(
    `.set('shutdownTimeout', 300).on('slow', () => sleep(60_000)).get('/', (c) => void c.emit('slow'))`,
  );
  const web = await app.serve();
  await web.get('/');
  const { stderr } = await web.stop();
  expect(stderr).toMatch(/Stopped waiting for a listener/);
  expect(stderr).not.toMatch(/Cut off/);
});
