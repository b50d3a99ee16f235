import { App, HttpError, Redis } from 'amphi';
import { redisStore, session } from 'amphi/middleware';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { serve } from '../support/http.js';
import { redisProgram, startRedis } from '../support/redis.js';
import { cookieOf, SECRET, sessionRoutes, visitor } from './support.js';

describe.for(['memory', ...(redisProgram ? ['Redis'] : [])])('a session in %s', (kind) => {
  let redis;
  beforeAll(async () => {
    if (kind === 'Redis') redis = await startRedis();
  });

  async function visit(declare = () => {}) {
    const app = new App().use(session({ secret: SECRET, store: redis && redisStore('default') }));
    if (redis) app.register('redis', Redis, redis.url);
    onTestFinished(() => app.close());
    declare(sessionRoutes(app));
    const server = await serve(app);
    return { server, jan: visitor(server) };
  }

  test('keeps values for their own visitor, until they are deleted', async () => {
    const { server, jan } = await visit();
    await jan.get('/set/user/Jan');
    await jan.get(encodeURI('/set/city/Łódź'));
    await jan.get('/delete/user');
    expect([(await jan.get('/get/user')).json, (await jan.get('/get/city')).text]).toEqual([null, 'Łódź']);
    expect((await server.get('/get/city')).json).toBeNull();
  });

  test('sets no cookie until something is stored, nor when nothing changed', async () => {
    const { jan } = await visit();
    for (const path of ['/get/user', '/flash', '/delete/user', '/regenerate', '/destroy', '/missing']) {
      expect(cookieOf(await jan.get(path)), path).toBeUndefined();
    }
    expect(cookieOf(await jan.get('/set/user/Jan'))).toMatch(/^sid=[\w-]{32}\.[\w-]{43}$/);
    expect(cookieOf(await jan.get('/get/user'))).toBeUndefined();
  });

  test('gives flash messages once, oldest first', async () => {
    const { jan } = await visit();
    await jan.get('/flash/one');
    await jan.get('/get/user');
    await jan.get('/flash/two');
    expect([(await jan.get('/flash')).json, (await jan.get('/flash')).json]).toEqual([['one', 'two'], []]);
  });

  test('moves to a new id on regenerate, and the old one opens nothing', async () => {
    const { server, jan } = await visit();
    await jan.get('/set/user/Jan');
    const old = visitor(server, jan.cookie);
    await jan.get('/regenerate');
    expect([(await jan.get('/get/user')).text, (await old.get('/get/user')).json]).toEqual(['Jan', null]);
  });

  test('ends on destroy: the cookie is cleared, and its id is never used again', async () => {
    const { server, jan } = await visit();
    await jan.get('/set/user/Jan');
    const { cookie } = jan;
    expect((await jan.get('/destroy')).headers['set-cookie'][0]).toMatch(/^sid=; Max-Age=0/);
    const copy = visitor(server, cookie);
    expect((await copy.get('/get/user')).json).toBeNull();
    await copy.get('/set/user/Joy');
    expect(copy.cookie).not.toBe(cookie);
  });

  test('starts afresh when something is stored after destroy', async () => {
    const { jan } = await visit((app) =>
      app.get('/leave', (c) => {
        c.session.destroy();
        c.flash('Goodbye');
      }),
    );
    await jan.get('/set/user/Jan');
    await jan.get('/leave');
    expect([(await jan.get('/get/user')).json, (await jan.get('/flash')).json]).toEqual([null, ['Goodbye']]);
  });

  test('is not brought back by a slow request that began before it ended', async () => {
    let finish;
    const { server, jan } = await visit((app) =>
      app.get('/slow', async (c) => {
        await new Promise((resolve) => {
          finish = resolve;
        });
        c.session.set('seen', true);
      }),
    );
    await jan.get('/set/user/Jan');
    const copy = visitor(server, jan.cookie);
    const slow = copy.get('/slow');
    await vi.waitUntil(() => finish, { timeout: 10_000 });
    await jan.get('/destroy');
    finish();
    expect([cookieOf(await slow), (await copy.get('/get/user')).json]).toEqual([undefined, null]);
  });

  const answers = {
    redirect: (c) => c.redirect('/'),
    error: () => Promise.reject(new HttpError(409)),
    interruption: (c) => c.interrupt(401),
    generator: () =>
      (function* () {
        yield 'line';
      })(),
    'web Response': () => new Response('text', { headers: { 'set-cookie': 'other=1' } }),
    writer: async (c) => {
      const writer = c.start(200);
      await writer.write('text');
      await writer.end();
    },
  };

  test.for(Object.keys(answers))('is saved before the head of any %s', async (name) => {
    const { server } = await visit((app) => app.get('/answer', (c) => c.session.set('user', 'Jan'), answers[name]));
    const cookie = (await server.get('/answer')).headers['set-cookie'].find((line) => line.startsWith('sid='));
    expect((await visitor(server, cookie.split(';')[0]).get('/get/user')).text).toBe('Jan');
  });

  test('keeps what a generator stores before its first item', async () => {
    const { jan } = await visit((app) =>
      app.get('/lines', async function* (c) {
        c.session.set('user', 'Jan');
        yield 'line';
      }),
    );
    await jan.get('/lines');
    expect((await jan.get('/get/user')).text).toBe('Jan');
  });

  test('notices a value that is changed in place', async () => {
    const { jan } = await visit((app) =>
      app.get('/begin', (c) => c.session.set('cart', [])).get('/add', (c) => c.session.get('cart').push('pen')),
    );
    for (const path of ['/begin', '/add', '/add']) await jan.get(path);
    expect((await jan.get('/get/cart')).json).toEqual(['pen', 'pen']);
  });

  test.for(['__proto__', 'constructor', 'flash', 'version'])('takes %s as a key like any other', async (key) => {
    const { jan } = await visit();
    expect((await jan.get(`/get/${key}`)).json).toBeNull();
    await jan.get(`/set/${key}/value`);
    expect((await jan.get(`/get/${key}`)).text).toBe('value');
  });
});

describe('the cookie', () => {
  const start = (options, settings) =>
    serve(sessionRoutes(new App(settings).use(session({ secret: SECRET, ...options }))));
  const lineOf = async (server, headers) => (await server.get('/set/a/1', { headers })).headers['set-cookie'][0];

  test('is HttpOnly and SameSite=Lax for 14 days, and Secure over HTTPS', async () => {
    const server = await start({}, { trustProxy: true });
    expect(await lineOf(server)).toMatch(/; Max-Age=1209600; Path=\/; HttpOnly; SameSite=Lax$/);
    expect(await lineOf(server, { 'x-forwarded-proto': 'https' })).toContain('; Secure');
  });

  test('takes the name and attributes that are given', async () => {
    const server = await start({ maxAge: 60_000, cookie: { name: 'shop', sameSite: 'strict', path: '/set' } });
    expect(await lineOf(server)).toMatch(/^shop=.*; Max-Age=60; Path=\/set; HttpOnly; SameSite=Strict$/);
  });

  test('opens nothing unless it is whole and signed', async () => {
    const server = await start();
    const [id, signature] = cookieOf(await server.get('/set/user/Jan')).split('.');
    const other = cookieOf(await server.get('/set/user/Joy')).split('.')[1];
    for (const cookie of [id, `${id}.`, `${id}.${other}`, `${id}.${signature}x`, `${id}.${'é'.repeat(43)}`, 'sid=%']) {
      expect((await visitor(server, cookie).get('/get/user')).json, cookie).toBeNull();
    }
    expect((await visitor(server, `${id}.${signature}`).get('/get/user')).text).toBe('Jan');
  });

  test('is named in Vary when the answer used the session', async () => {
    const server = await start();
    expect([(await server.get('/get/a')).headers.vary, (await server.get('/')).headers.vary]).toEqual([
      'Cookie',
      'Accept',
    ]);
  });

  test('is set once where a route has the middleware twice', async () => {
    const app = new App().use(session({ secret: SECRET }), (c, next) => {
      c.session.set('outer', 1);
      return next();
    });
    const server = await serve(app.get('/', { use: session({ secret: SECRET }) }, (c) => c.session.get('outer')));
    const response = await server.get('/');
    expect([response.json, response.headers['set-cookie'].length]).toEqual([1, 1]);
  });
});

describe('a mistake', () => {
  async function errorOf(app) {
    const errors = [];
    const server = await serve(app.on('error', (error) => errors.push(error.message)));
    await server.get('/').catch(() => {});
    return errors.join('\n');
  }
  const withSession = () => new App().use(session({ secret: SECRET }));

  test.for(['session', 'flash'])('c.%s without the middleware says to add it', async (name) => {
    expect(await errorOf(new App().get('/', (c) => c[name]))).toContain('app.use(session({ secret }))');
  });

  test('a value that JSON cannot hold is refused by its key', async () => {
    const loop = {};
    loop.self = loop;
    expect(await errorOf(withSession().get('/', (c) => c.session.set('cart', loop)))).toContain(
      '"cart" cannot be stored',
    );
  });

  test('a change after the head has gone is an error, not a silent loss', async () => {
    const app = withSession().get('/', async (c) => {
      await c.start(200).write('begun');
      c.session.set('late', true);
    });
    expect(await errorOf(app)).toContain('The session was saved when the response started');
  });

  test('redisStore without the component says to register it', async () => {
    const app = new App().use(session({ secret: SECRET, store: redisStore() })).get('/', (c) => c.flash('Hello'));
    expect(await errorOf(app)).toContain("app.register('redis', Redis, url)");
  });
});

test('a function that gives the secret is called once, by the first request', async () => {
  const secret = vi.fn(() => SECRET);
  const jan = visitor(await serve(sessionRoutes(new App().use(session({ secret })))));
  expect(secret).not.toHaveBeenCalled();
  await jan.get('/set/user/Jan');
  expect([(await jan.get('/get/user')).text, secret.mock.calls.length]).toEqual(['Jan', 1]);
});
