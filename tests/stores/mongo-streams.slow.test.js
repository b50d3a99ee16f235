import { Mongo } from 'amphi';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { mongoProgram, startReplicaSet } from '../support/mongo.js';
import { component, databaseOf, storeApp } from './support.js';

const ROUTES = `
  .get('/changes', (c) => c.mongo.orders.watch())
  .get('/resumed', (c) => c.mongo.orders.watch([], { resumeAfter: { _data: c.query.after.asStr() } }))
  .get('/patient', (c) => c.mongo.orders.watch([], { maxAwaitTimeMS: 60000 }))
  .get('/tail', (c) => c.mongo.orders.find({}, { tailable: true, awaitData: true }))
  .get('/all', (c) => c.mongo.orders.find().batchSize(1))
  .get('/ids', async function* (c) {
    for await (const change of c.mongo.orders.watch()) yield change.documentKey;
  })
  .get('/refused', { use: async (c, next) => { await next(); c.send(403, 'no'); } }, async (c) => {
    const cursor = c.mongo.orders.find().batchSize(1);
    await cursor.hasNext();
    return cursor;
  })
  .cmd('changes', (c) => c.mongo.orders.watch())`;

describe.skipIf(!mongoProgram)('a returned cursor or change stream', () => {
  let set;
  let server;
  beforeAll(async () => {
    set = await startReplicaSet(1);
    server = await set.primary();
  });

  const cursorsBecome = (count) => vi.waitFor(async () => expect(await server.openCursors()).toBe(count), 10_000);

  async function shop(context, options = '') {
    const url = set.url() + options;
    const { orders } = component(context, Mongo, url);
    await databaseOf(orders).createCollection('orders', { capped: true, size: 4096 });
    await orders.insertMany([{ _id: 1 }, { _id: 2 }, { _id: 3 }]);
    await cursorsBecome(0);
    return { orders, app: storeApp(Mongo, url, ROUTES) };
  }

  /** Starts readers of server-sent events, and gives the function that makes them leave. */
  async function readers(web, paths) {
    const leaving = new AbortController();
    const options = { signal: leaving.signal, headers: { accept: 'text/event-stream' } };
    await Promise.all(paths.map((path) => fetch(`http://127.0.0.1:${web.port}${path}`, options)));
    return () => leaving.abort();
  }

  async function stopsQuietly(web) {
    expect(await web.stop()).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/error|warn/i) });
  }

  test('is closed when its reader leaves, even while it waits', async (context) => {
    const web = await (await shop(context)).app.serve();
    const leave = await readers(web, [...Array(20).fill('/changes'), '/tail', '/patient']);
    await cursorsBecome(22);
    leave();
    await cursorsBecome(0);
    await stopsQuietly(web);
  });

  test('is closed when its readers outnumber the connections', async (context) => {
    const web = await (await shop(context, '&maxPoolSize=4')).app.serve();
    const leave = await readers(web, Array(8).fill('/changes'));
    await cursorsBecome(8);
    leave();
    await cursorsBecome(0);
    await stopsQuietly(web);
  });

  test('is closed when its reader leaves before the server has opened it', async (context) => {
    const { orders, app } = await shop(context);
    const changes = orders.watch([], { maxAwaitTimeMS: 1 });
    await changes.tryNext();
    const after = changes.resumeToken._data;
    await changes.close();
    const web = await app.serve();
    const opened = async () => (await server.command({ serverStatus: 1 })).metrics.cursor.totalOpened;
    const before = await opened();
    const data = { failCommands: ['aggregate', 'find'], blockConnection: true, blockTimeMS: 1000 };
    await server.command({ configureFailPoint: 'failCommand', mode: { times: 3 }, data });
    (await readers(web, ['/changes', `/resumed?after=${after}`, '/tail']))();
    await vi.waitUntil(async () => (await opened()) >= before + 3, 10_000);
    await cursorsBecome(0);
    await stopsQuietly(web);
  });

  test('is closed after HEAD, and when a middleware answers instead', async (context) => {
    const web = await (await shop(context)).app.serve();
    expect([(await web.send('HEAD', '/all')).status, (await web.get('/refused')).status]).toEqual([200, 403]);
    await cursorsBecome(0);
    await stopsQuietly(web);
  });

  test('gives each change once, when the stream has to resume', async (context) => {
    const { orders, app } = await shop(context);
    const run = app.begin('changes');
    await cursorsBecome(1);
    const data = { failCommands: ['getMore'], closeConnection: true };
    await server.command({ configureFailPoint: 'failCommand', mode: { times: 1 }, data });
    await orders.insertOne({ _id: 4 });
    await run.printed(/"documentKey":\{"_id":4\}/);
    await orders.insertOne({ _id: 5 });
    await run.printed(/"documentKey":\{"_id":5\}/);
    run.child.kill('SIGINT');
    expect(
      (await run.done).stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).documentKey._id),
    ).toEqual([4, 5]);
  });

  test('ends at shutdown with nothing logged, also inside a generator', async (context) => {
    const web = await (await shop(context)).app.serve();
    await readers(web, ['/changes', '/tail', '/ids']);
    const lines = web.get('/changes');
    await cursorsBecome(4);
    await stopsQuietly(web);
    expect(await lines).toMatchObject({ status: 200, text: '' });
    await cursorsBecome(0);
  });

  test('prints changes in a command until Ctrl-C', async (context) => {
    const { orders, app } = await shop(context);
    const run = app.begin('changes');
    await cursorsBecome(1);
    await orders.insertOne({ _id: 4 });
    await run.printed(/"documentKey":\{"_id":4\}/);
    run.child.kill('SIGINT');
    expect(await run.done).toMatchObject({ code: 130, stderr: '' });
    await cursorsBecome(0);
  });
});
