import { once } from 'node:events';
import { expect, test } from 'vitest';
import WebSocket from 'ws';
import { mongoProgram, mongoUrl } from '../support/mongo.js';
import { redisProgram, startRedis } from '../support/redis.js';
import { deployed, source } from './build.js';

test.skipIf(!redisProgram || !mongoProgram)(
  'a built file carries the packages for stores, jobs and sockets',
  async () => {
    const site = source('', {
      'app.ts': `import { App, Mongo, Redis } from 'amphi';
      export default new App({ root: import.meta.dirname })
        .register('redis', Redis, process.env.REDIS_URL)
        .register('mongo', Mongo, process.env.MONGO_URL)
        .job('save <name>', async (c) => { await c.mongo.names.insertOne({ name: c.params.name }); c.log.info('Saved it'); })
        .job('nightly', { schedule: '0 3 * * *' }, () => {})
        .cmd('later <name>', (c) => c.enqueue('save', { name: c.params.name }))
        .ws('/names', async function* (c) { yield (await c.mongo.names.findOne()).name; });`,
    });
    const [app, redis, MONGO_URL] = await Promise.all([deployed(site), startRedis(), mongoUrl()]);
    expect(app.report.stderr).toBe('');
    const env = { REDIS_URL: redis.url, MONGO_URL };
    expect(await app.cli('later Jan', { env })).toMatchObject({ stderr: '', code: 0 });

    const server = await app.serve([], { env });
    await server.run.printed(/Saved it/);
    const [, address] = await server.run.printed(/http:\/\/(\S+)/);
    const [message] = await once(new WebSocket(`ws://${address}/names`), 'message');
    expect(String(message)).toBe('Jan');
    expect((await server.stop()).code).toBe(0);
    expect(app.report.stdout).not.toMatch(/\(native code\)/);
  },
);

test('a built file serves its tools', async () => {
  const app = await deployed(source(".tool('greet <name>', (c) => ({ hello: c.params.name })).mcp('/mcp')"));
  const server = await app.serve();
  const { text } = await server.post('/mcp', {
    json: { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name: 'greet', arguments: { name: 'Jan' } } },
    headers: { accept: 'application/json, text/event-stream' },
  });
  expect(text).toContain('"structuredContent":{"hello":"Jan"}');
  await server.stop();
});
