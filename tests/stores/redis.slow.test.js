import { once } from 'node:events';
import { Redis } from 'amphi';
import { Redis as Client } from 'ioredis';
import { beforeAll, describe, expect, test } from 'vitest';
import { redisProgram, startRedis } from '../support/redis.js';
import { component, outage, storeApp } from './support.js';

describe('the config', () => {
  test.for([undefined, '', {}])('%j is refused, with the forms that it may take', (config, context) => {
    expect(() => component(context, Redis, config)).toThrow(/no config.*Give it a URL/);
  });

  test('a client whose URL is unset never falls back on a default address', (context) => {
    const redis = component(context, Redis, { default: undefined, jobs: { url: undefined, db: 2 } });
    expect(() => redis.default).toThrow('Redis "default" has no URL');
    expect(() => redis.jobs).toThrow('Redis "jobs" has no URL');
  });

  test("options are not taken for clients' names", (context) => {
    expect(() => component(context, Redis, { host: '127.0.0.1', port: 1 })).toThrow(/"host" where a client's name/);
  });

  test('an unknown client is reported with the known ones', (context) => {
    const redis = component(context, Redis, { jobs: 'redis://127.0.0.1:1' });
    expect(() => redis.default).toThrow('Redis has no client "default". Its config names: jobs.');
  });

  test.for(['close', 'then', 'constructor'])('a client cannot be named %s', (name, context) => {
    expect(() => component(context, Redis, { [name]: 'redis://127.0.0.1:1' })).toThrow(`the name "${name}"`);
  });

  test.for([
    'redis://:tuna/fish@127.0.0.1:1',
    'redis://tuna:1/fish@127.0.0.1:1',
    'redis://:tuna#fish@127.0.0.1:1',
    'redis://:tuna%fish@127.0.0.1:1',
    'redis://jan:p@tuna/fish@127.0.0.1:1',
    'redis://jan:p@tuna?fish@127.0.0.1:1',
    'redis://jan:p@tuna#fish@127.0.0.1:1',
    'redis://:tuna%fffish@127.0.0.1:1',
    'jan:tuna@127.0.0.1:1',
    'redis://:swordfish@127.0.0.1:1/sessions',
    'http://:swordfish@127.0.0.1:1',
  ])('%s is refused without being shown', (url, context) => {
    const redis = component(context, Redis, url);
    expect(() => redis.default).toThrow(/^(?!.*(tuna|fish)).*is not valid/);
  });

  test.for([
    { host: 'redis://:tuna@127.0.0.1' },
    { name: 'main', sentinels: [{ host: ':tuna@127.0.0.1', port: 1 }] },
    { cluster: [{ host: ':tuna@127.0.0.1', port: 1 }] },
    { cluster: ['redis://jan:p@tuna/fish@127.0.0.1:1'] },
  ])('the login in %j is refused without being shown', (config, context) => {
    const redis = component(context, Redis, { default: config });
    expect(() => redis.default).toThrow(/^(?!.*(tuna|fish)).*is not valid/);
  });
});

describe.skipIf(!redisProgram)('a running Redis', () => {
  let server;
  beforeAll(async () => {
    server = await startRedis({ password: 'swordfish' });
  });
  const connections = async () => Number(/total_connections_received:(\d+)/.exec(await server.call('info'))[1]);

  test("each name is one of ioredis's own clients, given by URL or by options", async (context) => {
    const { host, port, url } = server;
    const redis = component(context, Redis, {
      default: url,
      byOptions: { host, port, password: 'swordfish', db: 3 },
      byBoth: { url: `${url}/3`, keyPrefix: 'a:' },
    });
    expect(redis.default).toBeInstanceOf(Client);
    expect(redis.default).toBe((await redis).default);
    await redis.byBoth.set('key', 'three');
    expect([await redis.default.get('a:key'), await redis.byOptions.get('a:key')]).toEqual([null, 'three']);
  });

  test('the first commands share one connection, made only then', async (context) => {
    const before = await connections();
    const client = component(context, Redis, server.url).default;
    expect(client.status).toBe('wait');
    const counts = await Promise.all(Array.from({ length: 50 }, () => client.incr('shared')));
    expect(counts).toEqual(Array.from({ length: 50 }, (_, index) => index + 1));
    expect(await connections()).toBe(before + 1);
  });

  test("a command that Redis refuses keeps Redis's error, in a pipeline too", async (context) => {
    const client = component(context, Redis, server.url).default;
    await client.set('word', 'text');
    await expect(client.incr('word')).rejects.toMatchObject({ name: 'ReplyError' });
    const [[refusal], read] = await client.pipeline().incr('word').get('word').exec();
    expect([refusal.name, read]).toEqual(['ReplyError', [null, 'text']]);
  });

  test.for([
    ['a wrong password', ':marlinspike@', /WRONGPASS/],
    ['no password', '', /NOAUTH/],
  ])('%s is an outage that says so, and shows no password', async ([, login, reason], context) => {
    const client = component(context, Redis, `redis://${login}127.0.0.1:${server.port}`).default;
    for (let attempt = 0; attempt < 3; attempt++) {
      const logged = await outage(client.get('key'));
      expect(logged).toMatch(reason);
      expect(logged).not.toContain('marlinspike');
    }
  });

  test('a database that does not exist is an outage, and nothing lands in database 0', async (context) => {
    const client = component(context, Redis, `${server.url}/99`).default;
    expect(await outage(client.set('stray', '1'))).toMatch(/DB index is out of range/);
    expect(await server.call('get', 'stray')).toBeNull();
  });

  test('a closed component opens no new connection', async (context) => {
    const redis = component(context, Redis, { default: server.url, unused: server.url });
    await redis.default.ping();
    await Promise.all([once(redis.default, 'end'), redis.close()]);
    await expect(redis.default.ping()).rejects.toThrow('Connection is closed');
    await expect(redis.unused.ping()).rejects.toThrow('Connection is closed');
  });

  test('a command exits by itself, once the writes that it did not await are stored', async () => {
    const app = storeApp(
      Redis,
      server.url,
      `.cmd('write', ({ redis }) => {
        redis.default.duplicate().subscribe('news');
        for (let i = 0; i < 1000; i++) redis.default.incr('unawaited');
        redis.default.multi().incr('unawaited').exec().then(() => redis.default.incr('unawaited'));
      })`,
    );
    expect(await app.cli('write')).toEqual({ stdout: '', stderr: '', code: 0 });
    expect(await server.call('get', 'unawaited')).toBe('1002');
  });

  test('a blocking command that nobody awaits does not hold up the exit', async () => {
    const app = storeApp(
      Redis,
      server.url,
      `.cmd('leave', (c) => void c.redis.default.blpop('no', 0).catch(() => {}))`,
    );
    expect(await app.cli('leave')).toEqual({ stdout: '', stderr: '', code: 0 });
  });
});
