import { App, Redis } from 'amphi';
import { rateLimit, redisStore, session } from 'amphi/middleware';
import pino from 'pino';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { serve } from '../support/http.js';
import { project } from '../support/project.js';
import { redisProgram, redisServer, startRedis } from '../support/redis.js';
import { expectChangesToMerge } from './session-sharing.js';
import { cookieOf, SECRET, sessionRoutes, visitor } from './support.js';

// Sessions outlive a deployment. Every later release must open this one, so these three are never to be edited.
const COOKIE = 'sid=abcdefghijklmnopqrstuvwxyz012345.vNdSN-UQzADRQdz0bGt6awPiz8_EhFIwoF7TnwrF2Mw';
const KEY = 'amphi:session:abcdefghijklmnopqrstuvwxyz012345';
const RECORD = '{"version":1,"data":{"user":"Jan","cart":[{"id":7}]},"flash":["Welcome"]}';

const store = redisStore('default');

function serveWith(url, declare) {
  const app = new App().register('redis', Redis, url).register('log', () => pino({ enabled: false }));
  onTestFinished(() => app.close());
  return serve(declare(app));
}

const sessions = (url, secret = SECRET) => serveWith(url, (app) => sessionRoutes(app.use(session({ secret, store }))));

describe.skipIf(!redisProgram)('in Redis', () => {
  let redis;
  beforeAll(async () => {
    redis = await startRedis();
  });
  beforeEach(async () => {
    await redis.call('flushall');
  });

  test('a session of version 1 opens, and is written back in the same form with its lifetime', async () => {
    await redis.call('set', KEY, RECORD);
    const jan = visitor(await sessions(redis.url), COOKIE);
    expect([(await jan.get('/get/cart')).json, (await jan.get('/flash')).json]).toEqual([[{ id: 7 }], ['Welcome']]);
    await jan.get('/flash/Welcome');
    expect([await redis.call('get', KEY), jan.cookie]).toEqual([RECORD, COOKIE]);
    expect(Math.round((await redis.call('ttl', KEY)) / 86_400)).toBe(14);
  });

  test.for([RECORD.replace('1', '2'), RECORD.slice(0, -1), 'null', '{"version":1,"data":"Jan","flash":[]}'])(
    'the record %s counts as no session, and is left as it is',
    async (record) => {
      await redis.call('set', KEY, record);
      const jan = visitor(await sessions(redis.url), COOKIE);
      expect((await jan.get('/get/user')).json).toBeNull();
      expect(cookieOf(await jan.get('/set/user/Joy'))).not.toBe(COOKIE);
      expect(await redis.call('get', KEY)).toBe(record);
    },
  );

  test('an older secret still opens a session, whose next change is signed with the newest', async () => {
    await redis.call('set', KEY, RECORD);
    const [both, newest] = [await sessions(redis.url, ['newer', SECRET]), await sessions(redis.url, 'newer')];
    const jan = visitor(both, COOKIE);
    expect((await jan.get('/get/user', newest)).json).toBeNull();
    await jan.get('/set/city/Oslo');
    expect((await jan.get('/get/user', newest)).text).toBe('Jan');
  });

  const prefixed = Object.fromEntries(
    ['get', 'set', 'replace', 'delete'].map((name) => [
      name,
      (c, key, ...rest) => store[name](c, `shop:${key}`, ...rest),
    ]),
  );
  test.for([
    ['the store', store],
    ['a store that wraps some of its methods', Object.assign(Object.create(store), prefixed)],
  ])('requests that change one session at once all keep their changes, in %s', async ([, used]) => {
    const app = new App().register('redis', Redis, redis.url);
    onTestFinished(() => app.close());
    await expectChangesToMerge([app], used);
  });

  test('so do requests to two processes', async () => {
    const source = `import { App, Redis } from 'amphi';
import { redisStore, session } from 'amphi/middleware';
new App().register('redis', Redis, '${redis.url}').use(session({ secret: 'x', store: redisStore() }))
  .get('/set/:key', (c) => c.session.set(c.params.key, 1)).run();`;
    const program = project({ 'app.js': source });
    const servers = await Promise.all([program.serve(), program.serve()]);
    const jan = visitor(servers[0]);
    await jan.get('/set/first');
    await Promise.all(Array.from({ length: 60 }, (_, n) => jan.get(`/set/${n}`, servers[n % 2])));
    const [key] = await redis.call('keys', 'amphi:session:*');
    expect(Object.keys(JSON.parse(await redis.call('get', key)).data)).toHaveLength(61);
    await Promise.all(servers.map((server) => server.stop()));
  });

  test('each limit counts apart, by its place, in whatever order the servers made them', async () => {
    const declare = (app) =>
      app
        .annotation('limit', (limit) => rateLimit({ limit, window: 60_000, store }))
        .get('/a', { limit: 1 }, () => 'a')
        .get('/b', { limit: 1 }, () => 'b');
    const [one, other] = [await serveWith(redis.url, declare), await serveWith(redis.url, declare)];
    const answers = [await one.get('/a'), await other.get('/b'), await other.get('/a'), await one.get('/b')];
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 429, 429]);
  });

  test('one limit on two routes, or two of one name, count together', async () => {
    const declare = (app) => {
      const use = rateLimit({ limit: 1, window: 60_000, store });
      const named = () => ({ use: rateLimit({ limit: 1, window: 60_000, store, name: 'logins' }) });
      const done = () => 'done';
      return app.get('/a', { use }, done).get('/b', { use }, done).get('/c', named(), done).get('/d', named(), done);
    };
    const [one, other] = [await serveWith(redis.url, declare), await serveWith(redis.url, declare)];
    const answers = [await one.get('/b'), await other.get('/a'), await one.get('/c'), await other.get('/d')];
    expect(answers.map(({ status }) => status)).toEqual([200, 429, 200, 429]);
  });

  test('a counter expires with its window, and a long key is not stored whole', async () => {
    const limit = rateLimit({ limit: 1, window: 60_000, store, key: () => 'k'.repeat(5000) });
    await (await serveWith(redis.url, (app) => app.use(limit))).get('/');
    const [key] = await redis.call('keys', '*');
    expect(key.length).toBeLessThan(200);
    expect(Math.round((await redis.call('ttl', key)) / 60)).toBe(1);
  });

  test('two processes share sessions, and admit exactly the limit of simultaneous requests', async () => {
    const app = project({
      'app.js': `import { App, Redis } from 'amphi';
        import { rateLimit, redisStore, session } from 'amphi/middleware';
        const store = redisStore('default');
        const app = new App().register('redis', Redis, '${redis.url}').use(session({ secret: '${SECRET}', store }));
        app.get('/login', (c) => { c.session.set('user', 'Jan'); c.flash('Welcome'); })
          .get('/peek', (c) => [c.session.get('user'), c.flash()])
          .get('/limited', { use: rateLimit({ limit: 10, window: 600_000, store }) }, () => 'ok')
          .run();`,
    });
    const servers = await Promise.all([app.serve(), app.serve()]);
    const jan = visitor(servers[0]);
    await jan.get('/login');
    expect((await jan.get('/peek', servers[1])).json).toEqual(['Jan', ['Welcome']]);
    expect((await jan.get('/peek')).json).toEqual(['Jan', []]);

    const answers = await Promise.all(Array.from({ length: 60 }, (_, index) => servers[index % 2].get('/limited')));
    const count = (wanted) => answers.filter(({ status }) => status === wanted).length;
    expect([count(200), count(429)]).toEqual([10, 50]);
    for (const server of servers) expect((await server.stop()).code).toBe(0);
  });
});

describe('while Redis is down', () => {
  test('a request that needs its session gets 503 and no cookie, and any other is served', async () => {
    const server = await sessions((await redisServer()).url);
    const [reading, writing] = [await visitor(server, COOKIE).get('/get/user'), await server.get('/set/user/Jan')];
    expect([reading.status, writing.status, cookieOf(writing)]).toEqual([503, 503, undefined]);
    expect((await server.get('/get/user')).status).toBe(200);
  });

  test('a call that it has failed does not wait for it again to save the session', async () => {
    const errors = [];
    const server = await serveWith((await redisServer()).url, (app) =>
      app
        .on('error', (error) => errors.push(error.code))
        .use(session({ secret: SECRET, store }))
        .get(
          '/',
          (c) => c.flash('Counted'),
          (c) => c.redis.default.incr('n'),
        ),
    );
    expect([(await server.get('/')).status, errors]).toEqual([503, ['STORE_DOWN']]);
  });

  test('a rate limit lets nothing through', async () => {
    const limit = rateLimit({ limit: 1, window: 1000, store });
    const server = await serveWith((await redisServer()).url, (app) => app.use(limit).get('/', () => 'ok'));
    expect((await server.get('/')).status).toBe(503);
  });
});
