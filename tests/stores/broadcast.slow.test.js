import { App, Redis } from 'amphi';
import { describe, expect, test, vi } from 'vitest';
import { client } from '../support/http.js';
import { appWith } from '../support/project.js';
import { redisProgram, redisServer, startRedis, startRedisCluster } from '../support/redis.js';
import { storeApp } from './support.js';

const NEWS = `.on('news', (data) => console.log('heard', JSON.stringify(data)))
  .cmd('tell <text>', (c) => c.broadcast('news', { text: c.params.text }))
  .post('/tell/:text', (c) => c.broadcast('news', { text: c.params.text }))
  .cmd('mention', (c) => void c.broadcast('news'))`;

const newsApp = (config, name) => storeApp(Redis, config, NEWS, name);

function subscribed(nodes, channel, count) {
  const listeners = async (node) => (await node.call('pubsub', 'numsub', channel))[1];
  const total = async () => (await Promise.all(nodes.map(listeners))).reduce((sum, each) => sum + each);
  return vi.waitUntil(async () => (await total()) === count, { timeout: 10_000 });
}

describe.skipIf(!redisProgram).concurrent('a broadcast', () => {
  test('is heard once by every running server, from a server or a command, awaited or not', async () => {
    const redis = await startRedis();
    const app = newsApp(redis.url);
    const servers = await Promise.all([app.serve(), app.serve()]);
    await subscribed([redis], 'amphi:broadcast:shop:0', 2);
    await servers[0].post('/tell/one');
    expect(await app.cli('tell two')).toEqual({ stdout: '', stderr: '', code: 0 });
    await app.cli('mention');
    for (const server of servers) {
      await server.run.printed(/undefined/);
      const stdout = 'heard {"text":"one"}\nheard {"text":"two"}\nheard undefined\n';
      expect(await server.stop()).toMatchObject({ stdout, code: 0 });
    }
  });

  test('is not heard by another app or database, and a foreign message is passed over', async () => {
    const redis = await startRedis();
    const app = newsApp({ events: `${redis.url}/1` });
    const server = await app.serve();
    await subscribed([redis], 'amphi:broadcast:shop:1', 1);
    await Promise.all([newsApp(redis.url).cli('tell database'), newsApp(`${redis.url}/1`, 'blog').cli('tell app')]);
    await redis.call('publish', 'amphi:broadcast:shop:1', 'null');
    await redis.call('publish', 'amphi:broadcast:shop:1', '{"name":"news","data":"by hand"}');
    await server.run.printed(/heard/);
    expect(await server.stop()).toMatchObject({
      stdout: 'heard "by hand"\n',
      stderr: expect.stringMatching(/Ignored/),
    });
  });

  test('reaches a server that started without Redis, and again after Redis restarts', async () => {
    const redis = await redisServer();
    const server = await newsApp(redis.url).serve();
    await server.run.printed(/Broadcasts are not being received.*ECONNREFUSED/);
    expect((await server.post('/tell/lost')).status).toBe(503);
    for (const word of ['first', 'second']) {
      await redis.start();
      await subscribed([redis], 'amphi:broadcast:shop:0', 1);
      await server.post(`/tell/${word}`);
      await server.run.printed(new RegExp(word));
      await redis.kill();
    }
    expect(await server.stop()).toMatchObject({ stdout: 'heard {"text":"first"}\nheard {"text":"second"}\n', code: 0 });
  });

  test('is heard once by an app that listens twice, from when it listens until its last server closes', async (context) => {
    const redis = await startRedis();
    const heard = [];
    const app = new App()
      .register('redis', Redis, redis.url)
      .on('news', (data) => heard.push(data))
      .post('/tell/:text', (c) => c.broadcast('news', new Set([c.params.text])));
    const [first, second] = [await app.listen({ port: 0 }), await app.listen({ port: 0 })];
    context.onTestFinished(() => app.close());
    await client(first.port).post('/tell/one');
    await first.close();
    await client(second.port).post('/tell/two');
    await vi.waitUntil(() => heard.flat().includes('two'), { timeout: 10_000 });
    expect(heard).toEqual([['one'], ['two']]);
    await second.close();
    await vi.waitFor(async () => expect(await redis.call('pubsub', 'channels')).toEqual([]), { timeout: 10_000 });
  });

  test('crosses a Cluster', async () => {
    const nodes = await startRedisCluster();
    const app = newsApp({ default: { cluster: [nodes[0].url] } });
    const server = await app.serve();
    await subscribed(nodes, 'amphi:broadcast:shop:0', 1);
    await app.cli('tell all');
    await server.run.printed(/heard/);
    expect(await server.stop()).toMatchObject({ stdout: 'heard {"text":"all"}\n', code: 0 });
  });
});

test('a broadcast without a redis component says what is missing', async () => {
  expect(await appWith(NEWS).cli('tell nobody')).toMatchObject({ code: 1, stderr: expect.stringMatching(/redis/i) });
});

test.concurrent.for([
  ['is awaited fails the command', 'await c.broadcast("news")', 1, 1],
  ['is returned fails the command', 'return c.broadcast("news")', 1, 1],
  ['is caught is not reported', 'await c.broadcast("news").catch(() => {})', 0, 0],
  ['nobody awaits is reported once', 'c.broadcast("news")', 0, 1],
])('a failed broadcast that %s', async ([, statement, code, reports]) => {
  const app = storeApp(Redis, (await redisServer()).url, `.cmd('tell', async (c) => { ${statement}; })`);
  const outcome = await app.cli('tell');
  expect([outcome.code, outcome.stderr.split('is unavailable').length - 1]).toEqual([code, reports]);
});

test.concurrent.for([undefined, { default: '' }])(
  'a server whose Redis config is %j says nothing of it',
  async (config) => {
    const server = await newsApp(config).serve();
    await server.get('/');
    expect((await server.stop()).stderr).not.toMatch(/redis/i);
  },
);
