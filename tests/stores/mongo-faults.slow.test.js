import { setTimeout as sleep } from 'node:timers/promises';
import { Mongo } from 'amphi';
import { describe, expect, test, vi } from 'vitest';
import { mongoProgram, mongoServer, mongoUrl, startMongo } from '../support/mongo.js';
import { component, databaseOf, outage, storeApp } from './support.js';

describe.skipIf(!mongoProgram).concurrent('when MongoDB', () => {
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
      users.find().stream().toArray(),
      users.watch().next(),
      databaseOf(users).command({ ping: 1 }),
      databaseOf(users).admin().ping(),
      databaseOf(users).client.db('other').collection('users').findOne(),
    ];
    for (const logged of await Promise.all(operations.map(outage))) {
      expect(logged).toContain('ECONNREFUSED');
      expect(logged).not.toContain('swordfish');
    }
  });

  test('dies mid-call, the write fails and is not sent again', async (context) => {
    const server = await startMongo();
    const { users } = component(context, Mongo, server.url);
    await users.findOne();
    await server.freeze();
    await Promise.all([outage(users.insertOne({})), outage(users.insertMany([{}])), server.kill()]);
    await server.start();
    expect(await users.countDocuments()).toBe(0);
  });

  test('stops answering, calls fail, and work when it answers again with nothing replayed', async (context) => {
    const server = await startMongo();
    const { users } = component(context, Mongo, server.url);
    await users.insertOne({});
    await server.freeze();
    await Promise.all([outage(users.findOne()), outage(users.find().toArray())]);
    await outage(users.insertOne({ late: true }));
    server.thaw();
    await vi.waitFor(() => users.insertOne({}), { timeout: 5000 });
    expect(await users.countDocuments()).toBe(2);
  });

  test.for([
    ['stops answering', 'freeze'],
    ['dies', 'kill'],
  ])('%s between two batches, the cursor fails as soon as any other call', async ([, fault], context) => {
    const server = await startMongo();
    const { users } = component(context, Mongo, server.url);
    await users.insertMany([{}, {}, {}]);
    const [first, second] = [users.find().batchSize(1), users.find().batchSize(1)];
    await Promise.all([first.next(), second.next()]);
    await server[fault]();
    await outage(first.toArray());
    await outage(second.forEach(() => {}));
  });

  test('stops answering, commands fail and exit, whether or not they had connected', async () => {
    const server = await startMongo();
    const ask = `async (c) => { await c.mongo.users.findOne(); c.echo('ready'); await c.stdin.text(); return c.mongo.users.findOne(); }`;
    const app = storeApp(Mongo, server.url, `.cmd('ask', ${ask})`);
    const run = app.begin('ask');
    await run.printed(/ready/);
    await server.freeze();
    const fresh = app.cli('ask');
    run.child.stdin.end();
    const failed = (reason) => ({ code: 1, stderr: expect.stringMatching(`^MongoDB at .* ${reason}.*\n$`) });
    const ends = Promise.all([run.done, fresh]);
    // The driver would hold its sockets for ten seconds or more.
    expect(await Promise.race([ends, sleep(9000)])).toMatchObject([failed('no response'), failed('timed out')]);
  });

  test('stops answering for less than a timeout that was raised, the call waits', async (context) => {
    const server = await startMongo();
    const [patient, usual] = [`${server.url}?serverSelectionTimeoutMS=30000`, server.url].map(
      (url) => component(context, Mongo, url).users,
    );
    await Promise.all([patient.insertOne({}), usual.findOne()]);
    await server.freeze();
    const count = patient.countDocuments();
    await outage(usual.findOne());
    await outage(usual.findOne());
    server.thaw();
    expect(await count).toBe(1);
  });

  test('is alive, a slow operation takes as long as it needs', async (context) => {
    const { users } = component(context, Mongo, await mongoUrl());
    const slow = { sleep: 1, millis: 5500, lock: 'none' };
    expect(await databaseOf(users).admin().command(slow)).toEqual({ ok: 1 });
  });

  test.for([
    [
      'just after the first operations start',
      `const early = users.insertOne({}); await pause(); const late = users.insertOne({}); busy(); await early; await late;`,
    ],
    [
      'while a heartbeat and a write are in flight',
      `await users.insertOne({});
      await new Promise((resolve) => (users.db ?? users.s.db).client.once('serverHeartbeatStarted', resolve));
      const write = users.insertOne({}); await new Promise(setImmediate); busy(); await write;`,
    ],
  ])('is alive and the process is busy %s, that is no outage', async ([, steps]) => {
    const work = `async ({ mongo: { users } }) => {
      const pause = () => new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
      const busy = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 4500);
      ${steps}
      return users.countDocuments();
    }`;
    const app = storeApp(Mongo, await mongoUrl(), `.cmd('work', ${work})`);
    expect(await app.cli('work')).toEqual({ stdout: '2\n', stderr: '', code: 0 });
  });
});
