import { setTimeout as sleep } from 'node:timers/promises';
import { HttpError, handler, Router } from 'amphi';
import { cors, session } from 'amphi/middleware';
import { testApp } from 'amphi/testing';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { head, statusesIn, connect as wire } from '../production/sockets.js';
import { appsWith, newApp } from '../routing/support.js';
import { serve } from '../support/http.js';
import { deferred } from '../support/run.js';
import { connect, shout } from './client.js';

const HANDSHAKE = {
  connection: 'Upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': 13,
  'sec-websocket-key': 'AAAAAAAAAAAAAAAAAAAAAA==',
};

describe('before the upgrade', () => {
  it('middleware, guards and the schema run, and a refusal is an HTTP response', async () => {
    const room = handler({ input: z.object({ size: z.int() }) }, (c) => [
      c.params.name,
      c.data.size,
      c.via,
      c.surface,
      c.route.pattern,
    ]);
    const app = newApp().group('/rooms', (rooms) =>
      rooms
        .use((c, next) => c.header('x-seen', '1') && next())
        .ws('/:name', { guard: async (c) => c.req.header('x-key') }, room),
    );
    const web = await serve(app);
    const headers = { 'x-key': 'k' };
    expect(await connect(web, '/rooms/a?size=2')).toMatchObject({ status: 403, headers: { 'x-seen': '1' } });
    expect(await connect(web, '/rooms/a?size=x', { headers })).toMatchObject({
      status: 400,
      text: expect.stringContaining('size'),
    });
    const socket = await connect(web, '/rooms/a?size=2', { headers });
    expect(socket.headers['x-seen']).toBe('1');
    expect(JSON.parse(await socket.next())).toEqual(['a', 2, 'socket', 'http', '/rooms/:name']);
  });

  it('the guard of a route that it forwards to runs too', async () => {
    const app = newApp()
      .get('/private', { name: 'private', guard: () => false }, shout)
      .ws('/open', 'private');
    expect((await connect(await serve(app), '/open')).status).toBe(403);
  });

  it('the session is read, and a change to it is saved', async () => {
    const count = (c) => c.session.set('visits', (c.session.get('visits') ?? 0) + 1);
    const app = newApp()
      .use(session({ secret: 'x'.repeat(40) }))
      .ws('/', { before: count }, (c) => c.session.get('visits'));
    const web = await serve(app);
    const cookie = (await connect(web, '/')).headers['set-cookie'][0].split(';')[0];
    expect(await (await connect(web, '/', { headers: { cookie } })).next()).toBe('2');
  });

  it("another site's page is refused, unless the route's cors allows it", async () => {
    const allowFriend = (c, next) => {
      c.header('access-control-allow-origin', 'https://friend.example');
      return next();
    };
    const app = newApp()
      .ws('/own', shout)
      .ws('/by-hand', { use: allowFriend }, shout)
      .ws('/shared', { use: cors({ origin: 'https://friend.example' }) }, shout);
    const web = await serve(app);
    const status = async (path, origin) => (await connect(web, path, { origin })).status;
    const tries = [
      ['/own', web.url],
      ['/own', 'https://friend.example'],
      ['/own', 'null'],
      ['/shared', 'https://friend.example'],
      ['/shared', 'https://other.example'],
      ['/by-hand', 'https://friend.example'],
      ['/by-hand', 'https://other.example'],
    ];
    expect(await Promise.all(tries.map((each) => status(...each)))).toEqual([101, 403, 403, 101, 403, 101, 403]);
  });

  it('no message is lost while a guard waits', async () => {
    const [entered, allowed] = [deferred(), deferred()];
    const guard = () => entered.resolve() ?? allowed.promise;
    const web = await serve(newApp().ws('/', { guard }, shout));
    const frame = (letter) => Buffer.from([0x81, 0x81, 0, 0, 0, 0, letter.charCodeAt(0)]);
    const client = await wire(web.port, Buffer.concat([Buffer.from(head('GET /', HANDSHAKE)), frame('a')]));
    await entered.promise;
    client.socket.write(frame('b'));
    allowed.resolve(true);
    await client.until(/ 101 .*A..B$/s);
    expect(statusesIn(client.received)).toEqual([101]);
    client.socket.destroy();
  });

  it('a broken handshake is a 400, and the handler does not run', async () => {
    const app = newApp().ws('/', () => app.errors.push('ran'));
    const client = await wire((await serve(app)).port, head('GET /', { ...HANDSHAKE, 'sec-websocket-key': 'short' }));
    expect([await client.closed, app.errors]).toEqual([expect.stringMatching(/^HTTP\/1.1 400 .*BAD_UPGRADE/s), []]);
  });

  it('middleware may choose the subprotocol', async () => {
    const web = await serve(newApp().ws('/', { before: (c) => c.header('sec-websocket-protocol', 'v2') }, shout));
    expect((await connect(web, '/', { protocols: ['v1', 'v2'] })).ws.protocol).toBe('v2');
  });
});

describe('a plain request', () => {
  it('is 426 at the path of a socket, unless a GET route shares it', async () => {
    const app = newApp({ routeOrder: 'specific' })
      .get('/users/:id', () => 'user')
      .ws('/users/live', shout)
      .ws('/both', shout)
      .get('/both', () => 'page')
      .ws('/only', shout);
    const web = await serve(app);
    expect(await web.get('/users/live')).toMatchObject({ status: 426, headers: { upgrade: 'websocket' } });
    const statuses = [
      await web.get('/both'),
      await web.post('/both'),
      await web.post('/only'),
      await web.get('/users/7'),
    ];
    expect(statuses.map(({ status }) => status)).toEqual([200, 405, 426, 200]);
    expect(await (await connect(web, '/both')).ask('a')).toBe('A');
    expect(Object.keys(app.openapi().paths)).toEqual(['/users/{id}', '/both']);
  });

  it('that offers another upgrade, or a WebSocket where there is none, is answered as it is', async () => {
    const app = newApp()
      .ws('/ws', shout)
      .post('/echo', (c) => c.body.raw())
      .get('/page', () => 'page');
    const web = await serve(app);
    const h2c = head('POST /echo', { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'content-length': 7 });
    // A client waits for the answer to its offer, since that decides which protocol comes next.
    const client = await wire(web.port, `${h2c}{"a":1}`);
    await client.until(/\{"a":1\}$/);
    client.socket.write(`${h2c}{"a"`);
    await sleep(20);
    client.socket.write(':2}');
    await client.until(/\{"a":2\}$/);
    client.socket.write(head('GET /page', HANDSHAKE));
    await client.until(/page$/);
    expect(statusesIn(client.received)).toEqual([200, 200, 200]);
    expect((await connect(web, '/nowhere')).status).toBe(404);
  });
});

it('a router may have sockets, also one that loads on first use', async () => {
  const app = appsWith({
    'handlers/chat.js': `import { Router } from 'amphi'; export default new Router().ws('/', (c) => c.mountpoint);`,
  })();
  const web = await serve(app.mount('/lazy', 'chat').mount('/eager', new Router().ws('/', shout)));
  expect([await (await connect(web, '/lazy')).next(), await (await connect(web, '/eager')).ask('a')]).toEqual([
    '/lazy',
    'A',
  ]);
});

it('testApp opens a socket with no port, and with its cookies', async () => {
  const app = newApp()
    .get('/login', (c) => void c.cookie('user', 'jan'))
    .ws('/', { guard: (c) => c.req.cookies.user }, shout)
    .ws('/fail', () => Promise.reject(new HttpError(409, 'Taken')));
  const t = testApp(app);
  await expect(t.ws('/')).rejects.toMatchObject({ status: 403 });
  await t.get('/login');
  const socket = await t.ws('/');
  socket.send({ a: 'b' });
  expect(await socket.receive()).toBe('{"A":"B"}');
  const failing = await t.ws('/fail');
  await expect(failing.receive()).rejects.toThrow('{"code":1008,"reason":"Taken"}');
  await t.close();
  expect((await socket.closed).code).toBe(1000);
});
