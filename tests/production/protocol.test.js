import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { App } from 'amphi';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { serve } from '../support/http.js';
import { connect, eventually, gate, head, isListening, multipart, statusesIn } from './sockets.js';

const last = { connection: 'close' };
const json = { 'content-type': 'application/json' };
const problemIn = (text) => JSON.parse(text.slice(text.indexOf('{')));

function serving(settings, declare = (app) => app) {
  const app = new App({ bodyLimit: 100, ...settings })
    .get('/fast', () => 'fast')
    .get('/slow', () => new Promise((resolve) => setImmediate(resolve, 'slow')))
    .post('/echo', (c) => c.body.raw())
    .post('/private', { guard: () => false }, () => 'secret');
  return serve(declare(app));
}

describe('one connection', () => {
  test('answers pipelined requests in order', async () => {
    const post = `${head('POST /echo', { ...json, 'content-length': 7 })}{"a":1}`;
    const wire = await connect((await serving()).port, head('GET /slow') + post + head('GET /fast', last));
    expect(await wire.closed).toMatch(/slow.*\{"a":1\}.*fast$/s);
  });

  test('is answered though the client ends its half with the request', async () => {
    const wire = await connect((await serving()).port);
    wire.socket.end(`${head('POST /echo', { ...json, 'content-length': 7 })}{"a":1}`);
    expect(await wire.closed).toMatch(/\{"a":1\}$/);
  });

  test('is kept idle for longer than a load balancer keeps it, and then closed', async () => {
    vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
    onTestFinished(() => vi.useRealTimers());
    const wire = await connect((await serving()).port, head('GET /fast'));
    await once(wire.socket, 'data');
    for (const _ of ['first', 'second']) {
      vi.advanceTimersByTime(70_000);
      wire.socket.write(head('GET /fast'));
      await once(wire.socket, 'data');
    }
    vi.advanceTimersByTime(85_000);
    expect(statusesIn(await wire.closed)).toEqual([200, 200, 200]);
  });

  test('gives a slow handler its time after a large answer', async () => {
    const { port } = await serving({ idleTimeout: 300 }, (app) =>
      app.get('/large', () => 'x'.repeat(70_000)).get('/later', () => sleep(700, 'later')),
    );
    const wire = await connect(port, head('GET /large') + head('GET /later', last));
    expect(await wire.closed).toMatch(/later$/);
  });

  test.each([
    ['of a declared length', { 'content-length': 200_000 }, 'x'.repeat(200_000)],
    ['in chunks', { 'transfer-encoding': 'chunked' }, `30d40\r\n${'x'.repeat(200_000)}\r\n0\r\n\r\n`],
  ])('outlives a refused body %s', async (_, headers, body) => {
    const wire = await connect((await serving()).port, head('POST /echo', headers) + body + head('GET /fast', last));
    expect(statusesIn(await wire.closed)).toEqual([413, 200]);
  });

  test('ignores an offer to upgrade, and still reads the body', async () => {
    const headers = { ...json, 'content-length': 3, connection: 'Upgrade', upgrade: 'h2c' };
    const wire = await connect((await serving()).port, `${head('POST /echo', headers)}[1]`);
    await wire.until(/200 OK.*\[1\]$/s);
  });

  test('lets a handler be silent for longer than idleTimeout', async () => {
    const release = gate();
    const web = await serving({ idleTimeout: 500 }, (app) => app.get('/held', () => release));
    const held = web.get('/held');
    await (await connect(web.port)).closed;
    await (await connect(web.port)).closed;
    release.open('late');
    expect((await held).text).toBe('late');
  });
});

describe('Expect: 100-continue', () => {
  const expecting = (line, headers) => head(line, { expect: '100-continue', ...last, ...headers });
  const form = multipart([['a', '1']]);
  const relay = async function* (c) {
    yield 'ready';
    yield await c.getstdin();
  };

  test.each([
    ['JSON', '/echo', json, '{"a":"1"}'],
    ['multipart', '/echo', form.headers, form.body],
    ['a stream that is read after the answer has begun', '/relay', json, '{"a":"1"}'],
  ])('is invited to send %s', async (_, path, headers, body) => {
    const { port } = await serving({}, (app) => app.post('/relay', { stream: true }, relay));
    const wire = await connect(port, expecting(`POST ${path}`, { ...headers, 'content-length': body.length }));
    await wire.until(/100 Continue/);
    wire.socket.write(body);
    expect(statusesIn(await wire.closed)).toEqual([100, 200]);
    expect(wire.received).toContain('{"a":"1"}');
  });

  test.each([
    [413, '/echo', json],
    [403, '/private', form.headers],
  ])('is refused with %i before it sends anything', async (status, path, headers) => {
    const wire = await connect(
      (await serving()).port,
      expecting(`POST ${path}`, { ...headers, 'content-length': 101 }),
    );
    await wire.until(/\}$/);
    expect(statusesIn(wire.received)).toEqual([status]);
    wire.socket.destroy();
  });
});

describe('a request that Node cannot read', () => {
  test.each([
    ['a bad request line', 'what is this\r\n\r\n', 400, /not valid HTTP/],
    ['two lengths', head('POST /echo', { 'content-length': 1, 'Content-Length': 2 }), 400, /Content-Length/],
    ['a bad chunk', `${head('POST /echo', { 'transfer-encoding': 'chunked' })}zz\r\n`, 400, /chunk size/],
    ['large headers', head('GET /fast', { cookie: 'x'.repeat(17_000) }), 431, /16384 bytes/],
  ])('is told why: %s', async (_, text, status, detail) => {
    const web = await serving();
    const answer = await (await connect(web.port, text)).closed;
    expect(problemIn(answer)).toMatchObject({ status, detail: expect.stringMatching(detail) });
    expect((await web.get('/fast')).text).toBe('fast');
  });

  test('has its refusal kept out of an answer that is under way', async () => {
    const endless = async function* (c) {
      yield 'first';
      await once(c.signal, 'abort');
    };
    const wire = await connect((await serving({}, (app) => app.get('/', endless))).port, head('GET /'));
    await wire.until(/first/);
    wire.socket.write('what is this\r\n\r\n');
    expect(statusesIn(await wire.closed)).toEqual([200]);
  });
});

describe('CONNECT', () => {
  const target = head('CONNECT example.test:443');

  test('is answered by its route, and then closed', async () => {
    const { port } = await serving({}, (app) => app.connect('/:to', (c) => c.params.to));
    expect(await (await connect(port, target)).closed).toMatch(/^HTTP\/1.1 200.*example\.test:443$/s);
  });

  test('is a miss like any other without a route', async () => {
    expect(statusesIn(await (await connect((await serving()).port, target)).closed)).toEqual([404]);
  });

  test.each(['/fast', '/slow'])('waits its turn behind %s', async (path) => {
    const wire = await connect((await serving()).port, head(`GET ${path}`) + target);
    expect(statusesIn(await wire.closed)).toEqual([200, 404]);
  });

  test('aborts c.signal when the client leaves', async () => {
    const begun = gate();
    const { port } = await serving({}, (app) =>
      app.connect('*', (c) => {
        begun.open(c.signal);
        return once(c.signal, 'abort');
      }),
    );
    const wire = await connect(port, target);
    const aborted = once(await begun, 'abort');
    wire.socket.destroy();
    await aborted;
  });
});

test('a request sent behind the last answer of a closing server is not run, since it could not be answered', async () => {
  const [held, released, orders] = [gate(), gate(), []];
  const server = await new App()
    .get('/held', (c) => {
      held.open(c.req.raw.socket);
      return released;
    })
    .get('/order', () => orders.push('taken'))
    .listen({ port: 0 });
  const wire = await connect(server.port, head('GET /held'));
  const socket = await held;
  const closed = server.close();
  await eventually(async () => !(await isListening(server.port)));
  wire.socket.write(head('GET /order'));
  await eventually(() => socket.bytesRead === (head('GET /held') + head('GET /order')).length);
  released.open('done');
  expect([statusesIn(await wire.closed), orders]).toEqual([[200], []]);
  await closed;
});

test.each(['end', 'close'])(
  'a listener on the raw request hears %s, though nothing reads the request',
  async (event) => {
    const heard = gate();
    const server = await serving({}, (app) =>
      app.all('/watched', (c) => void c.req.raw.on(event, () => heard.open(event))),
    );
    const wire = await connect(server.port, head('GET /watched'));
    expect(await heard).toBe(event);
    expect(wire.socket.destroyed).toBe(false);
  },
);
