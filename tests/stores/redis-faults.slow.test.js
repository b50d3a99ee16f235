import { once } from 'node:events';
import { Redis } from 'amphi';
import { describe, expect, test, vi } from 'vitest';
import { redisProgram, redisServer, startRedis } from '../support/redis.js';
import { component, outage, storeApp } from './support.js';

const waitForBlocked = (server) =>
  vi.waitUntil(async () => /blocked_clients:1/.test(await server.call('info')), { timeout: 5000 });

describe.skipIf(!redisProgram).concurrent('when Redis', () => {
  test('is down at the start, calls fail by its address, and work once it is up with nothing replayed', async () => {
    const server = await redisServer({ password: 'swordfish' });
    const count = `(c) => c.redis.default.incr('n')`;
    const app = storeApp(Redis, server.url, `.get('/count', ${count}).cmd('count', ${count})`);
    const web = await app.serve();

    const [response, command] = await Promise.all([web.get('/count'), app.cli('count')]);
    expect([response.status, response.json.code, command.code]).toEqual([503, 'STORE_DOWN', 1]);
    expect(response.text).not.toContain(String(server.port));
    expect(command.stderr).toContain(
      `Redis "default" at 127.0.0.1:${server.port} is unavailable: connect ECONNREFUSED`,
    );
    await web.run.printed(new RegExp(`Redis .+ at 127.0.0.1:${server.port}`));

    await server.start();
    expect((await web.get('/count')).json).toBe(1);
    expect(command.stderr + (await web.stop()).stderr).not.toContain('swordfish');
  });

  test('is down, a write that nobody awaits still fails the command', async () => {
    const app = storeApp(Redis, (await redisServer()).url, `.cmd('write', (c) => void c.redis.default.incr('n'))`);
    expect(await app.cli('write')).toMatchObject({ code: 1, stderr: expect.stringContaining('is unavailable') });
  });

  test('is down, pipelines, transactions and scripts fail, and are not run later', async (context) => {
    const server = await redisServer();
    const redis = component(context, Redis, {
      default: server.url,
      auto: { url: server.url, enableAutoPipelining: true },
    });
    redis.default.defineCommand('bump', { numberOfKeys: 1, lua: "return redis.call('incr', KEYS[1])" });
    await outage(redis.default.pipeline().incr('n').incr('n').exec());
    await outage(redis.default.multi().incr('n').exec());
    await outage(redis.default.bump('n'));
    await outage(redis.auto.incr('n'));
    await server.start();
    expect(await redis.default.multi().incr('n').exec()).toEqual([[null, 1]]);
    expect([await redis.default.bump('n'), await redis.auto.incr('n')]).toEqual([2, 3]);
  });

  test('dies mid-call, what was under way fails and is not sent again', async (context) => {
    const server = await startRedis();
    const client = component(context, Redis, server.url).default;
    await client.ping();
    server.freeze();
    const calls = [client.incr('n'), client.pipeline().incr('n').exec(), client.multi().incr('n').exec()];
    await Promise.all([...calls.map(outage), server.kill()]);
    await server.start();
    expect(await client.incr('n')).toBe(1);
  });

  test('restarts between two calls, the second works, in the same database', async (context) => {
    const server = await startRedis();
    const client = component(context, Redis, `${server.url}/2`).default;
    await client.ping();
    await Promise.all([new Promise((resolve) => client.once('close', resolve)), server.kill()]);
    await server.start();
    await client.set('key', 'value');
    expect(await server.call('info', 'keyspace')).toContain('db2:keys=1');
  });

  test('stops answering, calls fail even while more keep coming, and work when it answers again', async (context) => {
    const server = await startRedis();
    const client = component(context, Redis, server.url).default;
    await client.set('key', 'value');
    server.freeze();
    const traffic = setInterval(() => client.ping().catch(() => {}), 50);
    const logged = await outage(client.get('key')).finally(() => clearInterval(traffic));
    expect(logged).toContain('no response for 3000 ms');
    server.thaw();
    expect(await client.get('key')).toBe('value');
  });

  test('accepts a connection and says nothing, a command fails and exits', async () => {
    const server = await startRedis();
    server.freeze();
    const app = storeApp(Redis, server.url, `.cmd('count', (c) => c.redis.default.incr('n'))`);
    expect(await app.cli('count')).toMatchObject({ code: 1, stderr: expect.stringContaining('no response') });
    server.thaw();
    expect(await server.call('get', 'n')).toBeNull();
  });

  test('is alive, a blocking command may wait longer than any other', async (context) => {
    const server = await startRedis();
    const client = component(context, Redis, { default: { url: server.url, socketTimeout: 1000 } }).default;
    expect(await client.blpop('jobs', 2.5)).toBeNull();
  });

  test('stops answering during a blocking command, that fails too', async (context) => {
    const server = await startRedis();
    const waiting = component(context, Redis, server.url).default.blpop('jobs', 0);
    await waitForBlocked(server);
    server.freeze();
    await outage(waiting);
  });

  test('comes back, a subscription goes on by itself', async (context) => {
    const server = await startRedis();
    const subscriber = component(context, Redis, server.url).default.duplicate();
    await subscriber.subscribe('news');
    await server.kill();
    await server.start();
    await vi.waitUntil(async () => (await server.call('pubsub', 'numsub', 'news'))[1] === 1, { timeout: 5000 });
    const [message] = await Promise.all([once(subscriber, 'message'), server.call('publish', 'news', 'back')]);
    expect(message).toEqual(['news', 'back']);
  });
});
