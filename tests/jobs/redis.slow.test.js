import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { outage } from '../stores/support.js';
import { clusterReady, redisProgram, redisServer, startRedis, startRedisCluster } from '../support/redis.js';
import { behaviourSuite } from './behaviour.js';
import { jobApp, until } from './support.js';

describe.skipIf(!redisProgram)('on Redis', () => {
  let server;
  beforeAll(async () => {
    server = await startRedis();
  });

  describe.concurrent('as everywhere', () => behaviourSuite(() => server.url));

  test('what is stored is version 1', async (context) => {
    const redis = await startRedis();
    const { app, serve } = jobApp(context, { default: { url: redis.url, keyPrefix: 'eu:' } }, { name: 'shop' });
    app.job('mail:send', () => {}).job('purge', { schedule: '0 3 1 1 *', timezone: 'Europe/Oslo' }, () => {});
    const id = await app.enqueue('mail:send', { to: 'Jan' }, { key: 'jan', delay: 600_000 });
    await serve();
    const prefix = 'eu:amphi:jobs:v1:shop';
    const stored = (name) => redis.call('hmget', `${prefix}:${name}`, 'name', 'data', 'opts', 'pattern', 'tz');
    const [name, data, options] = await stored(`{mail%3Asend}:${id}`);
    expect([name, data, JSON.parse(options)]).toEqual([
      'mail:send',
      '{"to":"Jan"}',
      { jobId: id, attempts: 3, backoff: { type: 'exponential', delay: 1000 }, delay: 600_000, de: { id: 'jan' } },
    ]);
    await until(async () => (await stored('{purge}:repeat:schedule'))[0]);
    expect((await stored('{purge}:repeat:schedule')).slice(3)).toEqual(['0 3 1 1 *', 'Europe/Oslo']);
    expect(await redis.call('smembers', `${prefix}:schedules`)).toEqual(['purge']);
    expect((await redis.call('keys', '*')).filter((key) => !key.startsWith(`${prefix}:`))).toEqual([]);
  });

  test('a job that plain BullMQ stored in that form is worked, and checked when it runs', async (context) => {
    const { app, serve, errors } = jobApp(context, server.url, { name: 'foreign' });
    const ran = [];
    app.job('show <id:int>', (c) => void ran.push(c.params.id));
    const connection = { host: server.host, port: server.port };
    const queue = new Queue('{show}', { connection, prefix: 'amphi:jobs:v1:foreign' });
    for (const data of [{ id: 'x' }, null, 'text', { id: 7 }]) await queue.add('show', data, { attempts: 3 });
    await Promise.all([queue.close(), serve()]);
    await until(() => ran.length > 0);
    expect([ran, errors.map(({ code }) => code)]).toEqual([[7], Array(3).fill('INVALID_INPUT')]);
  });

  test('a schedule follows the code: changed, removed, and gone with its job', async (context) => {
    const release = async (declare, expected) => {
      const { app, serve, client } = jobApp(context, server.url, { name: 'releases' });
      declare(app);
      await serve();
      const pattern = (job) => server.call('hget', `amphi:jobs:v1:releases:{${job}}:repeat:schedule`, 'pattern');
      await vi.waitFor(async () => expect(await Promise.all([...'abc'].map(pattern))).toEqual(expected), 10_000);
      await client.close();
    };
    const yearly = (app, name) => app.job(name, { schedule: '@yearly' }, () => {});
    await release((app) => [...'abc'].map((name) => yearly(app, name)), Array(3).fill('@yearly'));
    await release(
      (app) => app.job('a', { schedule: '@monthly' }, () => {}).job('b', () => {}),
      ['@monthly', null, null],
    );
    expect(await server.call('keys', 'amphi:jobs:v1:releases:*:delayed')).toEqual([
      'amphi:jobs:v1:releases:{a}:delayed',
    ]);
  });

  test.for([
    ['forward', '2027-03-28T00:10Z', '2027-03-28T01:00Z'],
    ['back, after its run', '2027-10-31T01:10Z', '2027-11-01T01:30Z'],
  ])('a daily job is scheduled once in the night when the clocks go %s', async ([, now, next], context) => {
    const { app, serve } = jobApp(context, server.url, { name: now });
    app.job('night', { schedule: '30 2 * * *', timezone: 'Europe/Oslo' }, () => {});
    vi.useFakeTimers({ now: new Date(now), toFake: ['Date'] });
    context.onTestFinished(() => vi.useRealTimers());
    await serve();
    const stored = await until(() => server.call('zscore', `amphi:jobs:v1:${now}:{night}:repeat`, 'schedule'));
    expect(new Date(Number(stored))).toEqual(new Date(next));
  });
});

describe.skipIf(!redisProgram).concurrent('while Redis', () => {
  test('is down, enqueue fails and adds nothing later, and a worker starts by itself', async (context) => {
    const server = await redisServer();
    const { app, serve, logged, client } = jobApp(context, {
      default: { url: server.url, maxRetriesPerRequest: null },
    });
    const ran = [];
    app.job('note <n:int>', (c) => void ran.push(c.params.n)).job('tick', { schedule: '@yearly' }, () => {});
    await serve();
    await outage(app.enqueue('note', { n: 1 }));
    expect(await client.cli('jobs')).toMatchObject({ code: 1, stderr: expect.stringContaining('is unavailable') });
    for (const n of [2, 3]) {
      await server.start();
      await app.enqueue('note', { n });
      // Redis starts empty each time, so the schedule has to be stored again.
      await until(async () => ran.includes(n) && (await server.call('keys', '*:repeat:schedule')).length === 1);
      await server.kill();
    }
    expect(ran).toEqual([2, 3]);
    expect(logged.filter((line) => /processed/.test(line)).slice(0, 2)).toEqual([
      expect.stringMatching(/Redis is unavailable/),
      expect.stringMatching(/is back/),
    ]);
  });

  test('hangs, enqueue fails and the job is gone when it wakes', async (context) => {
    const server = await startRedis();
    const { app, serve, counts } = jobApp(context, server.url);
    const ran = [];
    app.job('note <n:int>', (c) => void ran.push(c.params.n));
    await serve();
    await app.enqueue('note', { n: 1 });
    await until(async () => (await counts('note')).completed === 1);
    server.freeze();
    // The later ones are sent shortly before the connection is given up.
    const add = (wait) => sleep(wait).then(() => outage(app.enqueue('note', { n: 2 }, wait ? {} : { key: 'k' })));
    await Promise.all([0, 1700, 2600].map(add));
    server.thaw();
    await app.enqueue('note', { n: 3 }, { key: 'k' });
    await until(() => ran.length > 1);
    expect(ran).toEqual([1, 3]);
  });

  test('is slow, enqueue succeeds and the job is there', async (context) => {
    const server = await startRedis();
    const { app, counts } = jobApp(context, { default: { url: server.url, socketTimeout: 20_000 } });
    await app.job('note', () => {}).enqueue('note');
    await server.call('client', 'pause', 2400);
    await app.enqueue('note');
    expect(await counts('note')).toMatchObject({ waiting: 2 });
  });
});

describe.skipIf(!redisProgram)('on a Cluster, with a keyPrefix', () => {
  let nodes;
  const config = () => ({ default: { cluster: nodes.map((node) => node.url), redisOptions: { keyPrefix: 'eu:' } } });
  beforeAll(async () => {
    nodes = await startRedisCluster();
  });

  describe.concurrent('as everywhere', () => behaviourSuite(config));

  test('enqueue fails while the nodes are down, and a worker goes on when they are back', async (context) => {
    const { app, serve, counts } = jobApp(context, config());
    const ran = [];
    app.job('note <n:int>', (c) => void ran.push(c.params.n));
    await serve();
    await app.enqueue('note', { n: 1 });
    await until(async () => (await counts('note')).completed === 1);
    await Promise.all(nodes.map((node) => node.kill()));
    await outage(app.enqueue('note', { n: 2 }));
    await Promise.all(nodes.map((node) => node.start()));
    await clusterReady(nodes);
    await app.enqueue('note', { n: 3 });
    await until(() => ran.length > 1);
    expect(ran).toEqual([1, 3]);
  });
});
