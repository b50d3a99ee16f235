import { Mongo } from 'amphi';
import { describe, expect, test, vi } from 'vitest';
import { mongoServer } from '../support/mongo.js';
import { component, databaseOf, outage, storeApp } from './support.js';

const startMongo = async (options) => (await mongoServer(options)).start();

describe.concurrent('when MongoDB', () => {
  test('is down at the start, calls fail by its address, and work once it is up with nothing replayed', async () => {
    const server = await mongoServer();
    const add = 'async ({ mongo }) => { await mongo.users.insertOne({}); return mongo.users.countDocuments(); }';
    const app = storeApp(Mongo, server.url, `.get('/add', ${add}).cmd('add', ${add})`);
    const web = await app.serve();

    const [response, command] = await Promise.all([web.get('/add'), app.cli('add')]);
    expect([response.status, response.json.code, command.code]).toEqual([503, 'STORE_DOWN', 1]);
    expect(command.stderr).toContain(`MongoDB at 127.0.0.1:${server.port} is unavailable: connect ECONNREFUSED`);

    await server.start();
    expect((await web.get('/add')).json).toBe(1);
    expect((await web.stop()).code).toBe(0);
  });

  test('is down, cursors and calls that join the attempt fail with its cause, and no password', async (context) => {
    const { url } = await mongoServer();
    const { users } = component(context, Mongo, url.replace('//', '//jan:swordfish@'));
    const operations = [
      users.findOne(),
      users.insertMany([{}]),
      users.bulkWrite([{ insertOne: { document: {} } }]),
      users.find().toArray(),
      users.aggregate().next(),
      databaseOf(users).command({ ping: 1 }),
    ];
    for (const logged of await Promise.all(operations.map(outage))) {
      expect(logged).toContain('ECONNREFUSED');
      expect(logged).not.toContain('swordfish');
    }
  });

  test('refuses the password, that is an outage that says so', async (context) => {
    const { url } = await startMongo();
    const logged = await outage(component(context, Mongo, url.replace('//', '//jan:swordfish@')).users.findOne());
    expect(logged).toContain('Authentication failed');
    expect(logged).not.toContain('swordfish');
  });

  test('dies mid-call, the write fails and is not sent again', async (context) => {
    const server = await startMongo();
    const { users } = component(context, Mongo, server.url);
    await users.findOne();
    server.freeze();
    await Promise.all([outage(users.insertOne({})), outage(users.insertMany([{}])), server.kill()]);
    await server.start();
    expect(await users.countDocuments()).toBe(0);
  });

  test('stops answering, calls fail, and work when it answers again', async (context) => {
    const server = await startMongo();
    const { users } = component(context, Mongo, server.url);
    await users.insertOne({});
    server.freeze();
    await Promise.all([outage(users.findOne()), outage(users.find().toArray())]);
    await outage(users.findOne());
    server.thaw();
    await vi.waitFor(async () => expect(await users.countDocuments()).toBe(1), { timeout: 5000 });
  });

  test('stops answering between two batches, the cursor fails as soon as any other call', async (context) => {
    const server = await startMongo();
    const { users } = component(context, Mongo, server.url);
    await users.insertMany([{}, {}, {}]);
    const cursor = users.find().batchSize(1);
    await cursor.next();
    server.freeze();
    await outage(cursor.toArray());
  });

  test('is alive, a slow operation takes as long as it needs', async (context) => {
    const { url } = await startMongo({ useStandIn: true });
    const { users } = component(context, Mongo, url);
    expect(await databaseOf(users).command({ sleep: 1, millis: 5000 })).toEqual({ ok: 1 });
  });
});
