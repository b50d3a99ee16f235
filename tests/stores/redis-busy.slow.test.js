import { Redis } from 'amphi';
import { describe, expect, test } from 'vitest';
import { redisProgram, startRedis, startRedisCluster, startSentinel } from '../support/redis.js';
import { storeApp } from './support.js';

const CONFIGS = {
  server: async () => (await startRedis()).url,
  Sentinel: async () => {
    const { host, port } = await startSentinel(await startRedis());
    return { name: 'main', sentinels: [{ host, port }] };
  },
  Cluster: async () => ({ cluster: (await startRedisCluster()).map((node) => node.url) }),
};

describe.skipIf(!redisProgram).concurrent('a process that is busy for longer than Redis may stay silent', () => {
  test.for(Object.keys(CONFIGS))('gets the results of its first commands from a %s', async (kind) => {
    const count = `async (c) => {
      const results = Promise.all([c.redis.default.incr(c.params.key), c.redis.default.multi().ping().exec()]);
      if (c.params.key === 'later') await new Promise(setImmediate);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3500);
      return JSON.stringify(await results);
    }`;
    const app = storeApp(Redis, { default: await CONFIGS[kind]() }, `.cmd('count <key>', ${count})`);
    for (const run of await Promise.all([app.cli('count now'), app.cli('count later')])) {
      expect(run).toEqual({ stdout: '[1,[[null,"PONG"]]]\n', stderr: '', code: 0 });
    }
  });
});
