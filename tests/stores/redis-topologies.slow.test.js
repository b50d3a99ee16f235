import { Redis } from 'amphi';
import { Cluster } from 'ioredis';
import { describe, expect, test, vi } from 'vitest';
import { clusterReady, redisProgram, startRedis, startRedisCluster, startSentinel } from '../support/redis.js';
import { component, outage, storeApp } from './support.js';

const addressOf = ({ host, port }) => ({ host, port });

describe.skipIf(!redisProgram).concurrent('Sentinel', () => {
  const configFor = (...sentinels) => ({ default: { name: 'main', sentinels: sentinels.map(addressOf) } });

  test('the client follows a failover', async (context) => {
    const master = await startRedis({ config: 'repl-diskless-sync-delay 0\n' });
    const replica = await startRedis({ config: `replicaof ${master.host} ${master.port}\n` });
    await vi.waitUntil(async () => /state=online/.test(await master.call('info', 'replication')), { timeout: 10_000 });
    const sentinel = await startSentinel(master);
    const client = component(context, Redis, configFor(sentinel)).default;
    await client.incr('n');
    expect(await client.wait(1, 5000)).toBe(1);

    await vi.waitFor(() => sentinel.call('sentinel', 'failover', 'main'), { timeout: 15_000, interval: 200 });
    await master.kill();
    await vi.waitFor(() => client.incr('n'), { timeout: 10_000, interval: 200 });
    expect(await replica.call('get', 'n')).toBe('2');
  });

  test('calls fail while the sentinels are down, and work once one is back', async (context) => {
    const sentinel = await startSentinel(await startRedis());
    const client = component(context, Redis, configFor(sentinel)).default;
    await sentinel.kill();
    expect(await outage(client.incr('n'))).toContain(`at 127.0.0.1:${sentinel.port}`);
    await sentinel.start();
    expect(await client.incr('n')).toBe(1);
  });

  test('a command passes over a sentinel that hangs, and exits by itself', async () => {
    const master = await startRedis();
    const [hanging, sound] = [await startSentinel(master), await startSentinel(master)];
    hanging.freeze();
    const app = storeApp(Redis, configFor(hanging, sound), `.cmd('count', (c) => c.redis.default.incr('n'))`);
    expect(await app.cli('count')).toEqual({ stdout: '1\n', stderr: '', code: 0 });
  });
});

describe.skipIf(!redisProgram).concurrent('a Cluster of three', () => {
  // These keys hash to the first, second and third node.
  const KEYS = ['b', 'c', 'a'];
  const configFor = (nodes) => ({ default: { cluster: nodes.map((node) => node.url) } });

  test('keys reach their nodes, with the password of the one node that is named', async (context) => {
    const nodes = await startRedisCluster({ password: 'swordfish' });
    const client = component(context, Redis, configFor(nodes.slice(0, 1))).default;
    expect(client).toBeInstanceOf(Cluster);
    expect(await client.multi().incr('a').exec()).toEqual([[null, 1]]);
    await Promise.all(KEYS.map((key) => client.set(key, key)));
    expect(await Promise.all(nodes.map((node, index) => node.call('get', KEYS[index])))).toEqual(KEYS);

    const wrong = { default: { cluster: [nodes[0].url.replace('swordfish', 'marlinspike')] } };
    const logged = await outage(component(context, Redis, wrong).default.get('a'));
    expect(logged).toMatch(/WRONGPASS|NOAUTH/);
    expect(logged).not.toContain('marlinspike');
  });

  test('a command exits by itself, once the writes that it did not await are stored', async () => {
    const nodes = await startRedisCluster();
    const write = `({ redis }) => { redis.default.incr('b'); redis.default.pipeline().incr('a').exec(); }`;
    const app = storeApp(Redis, configFor(nodes), `.cmd('write', ${write})`);
    expect(await app.cli('write')).toEqual({ stdout: '', stderr: '', code: 0 });
    expect([await nodes[0].call('get', 'b'), await nodes[2].call('get', 'a')]).toEqual(['1', '1']);
  });

  test('calls fail while every node is down, and work once they are back with nothing replayed', async (context) => {
    const nodes = await startRedisCluster();
    const client = component(context, Redis, configFor(nodes)).default;
    await Promise.all(nodes.map((node) => node.kill()));
    expect(await outage(client.incr('a'))).toContain(`127.0.0.1:${nodes[2].port}`);
    await outage(client.pipeline().incr('a').exec());
    await outage(client.multi().incr('a').exec());
    await Promise.all(nodes.map((node) => node.start()));
    await clusterReady(nodes);
    expect(await client.multi().incr('a').exec()).toEqual([[null, 1]]);
  });

  test('a node that hangs or dies fails its own keys alone, until it is back', async (context) => {
    const nodes = await startRedisCluster();
    const client = component(context, Redis, configFor(nodes)).default;
    await Promise.all(KEYS.map((key) => client.get(key)));
    nodes[2].freeze();
    await Promise.all([outage(client.get('a')), expect(client.incr('b')).resolves.toBe(1)]);
    await Promise.all([outage(client.incr('a')), nodes[2].kill()]);
    await nodes[2].start();
    await clusterReady(nodes);
    expect(await client.incr('a')).toBe(1);
  });

  test('calls fail while every node hangs', async (context) => {
    const nodes = await startRedisCluster();
    const client = component(context, Redis, configFor(nodes)).default;
    for (const node of nodes) node.freeze();
    await Promise.all([outage(client.incr('a')), outage(client.multi().incr('a').exec())]);
    for (const node of nodes) node.thaw();
    await vi.waitFor(async () => expect(await client.get('a')).toBeNull(), { timeout: 5000 });
  });
});
