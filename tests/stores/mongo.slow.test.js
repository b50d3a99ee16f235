import { Mongo } from 'amphi';
import { GridFSBucket, MongoClient } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { mongoProgram, mongoUrl, startMongo } from '../support/mongo.js';
import { component, databaseOf, outage, storeApp } from './support.js';

describe.skipIf(!mongoProgram)('a running MongoDB', () => {
  test('documents are added, found, changed and deleted', async (context) => {
    const { users } = component(context, Mongo, await mongoUrl());
    const { insertedId } = await users.insertOne({ name: 'Jan', views: 0 });
    await users.insertMany([{ name: 'Joy' }, { name: 'jim' }, { name: 'Ada' }]);
    const page = users.find({ name: /^j/i }).sort({ name: 1 }).skip(1).limit(1).project({ _id: 0 });
    expect(await page.toArray()).toEqual([{ name: 'Joy' }]);

    const viewed = await users.findOneAndUpdate(
      { _id: insertedId },
      { $inc: { views: 1 } },
      { returnDocument: 'after' },
    );
    expect(viewed).toEqual({ _id: insertedId, name: 'Jan', views: 1 });
    expect(await users.updateOne({ name: 'Eve' }, { $set: { views: 2 } }, { upsert: true })).toMatchObject({
      upsertedCount: 1,
    });
    expect(await users.deleteMany({ views: { $gt: 0 } })).toMatchObject({ deletedCount: 2 });
    expect(await users.countDocuments()).toBe(3);
    await users.drop();
    expect(await users.findOne()).toBeNull();
  });

  test("a write that the server refuses keeps the driver's error", async (context) => {
    const { users } = component(context, Mongo, await mongoUrl());
    await users.createIndex({ email: 1 }, { unique: true });
    await users.insertOne({ email: 'jan@example.com' });
    await expect(users.insertOne({ email: 'jan@example.com' })).rejects.toMatchObject({ code: 11000 });
    await expect(users.insertMany([{ email: 'jan@example.com' }])).rejects.toMatchObject({
      name: 'MongoBulkWriteError',
      code: 11000,
    });
  });

  test('a returned cursor is the answer, across batches', async (context) => {
    const url = await mongoUrl();
    await component(context, Mongo, url).users.insertMany(Array.from({ length: 250 }, (_, _id) => ({ _id })));
    const { stdout, code } = await storeApp(Mongo, url, `.cmd('all', (c) => c.mongo.users.find().sort('_id'))`).cli(
      'all',
    );
    expect([stdout, code]).toEqual([Array.from({ length: 250 }, (_, id) => `{"_id":${id}}\n`).join(''), 0]);
  });

  test('a command exits by itself, once the writes that it did not await are stored', async (context) => {
    const url = await mongoUrl();
    const app = storeApp(
      Mongo,
      url,
      `.cmd('write', ({ mongo }) => {
        for (let i = 0; i < 20; i++) mongo.users.insertOne({ i });
        mongo.users.insertOne({}).then(() => mongo.users.insertOne({}));
      })`,
    );
    expect(await app.cli('write')).toEqual({ stdout: '', stderr: '', code: 0 });
    const client = new MongoClient(url);
    context.onTestFinished(() => client.close());
    expect(await client.db().collection('users').countDocuments()).toBe(22);
  });

  test('the first writes give their documents an _id at once, as the driver does', async (context) => {
    const { users } = component(context, Mongo, await mongoUrl());
    const documents = [{}, {}];
    const writes = documents.map((document) => users.insertOne(document));
    const ids = documents.map(({ _id }) => _id);
    expect((await Promise.all(writes)).map(({ insertedId }) => insertedId)).toEqual(ids);
  });

  test("the database serves the driver's other classes", async (context) => {
    const bucket = new GridFSBucket(databaseOf(component(context, Mongo, await mongoUrl()).users));
    await new Promise((resolve, reject) => bucket.openUploadStream('note').on('error', reject).end('text', resolve));
    expect(String(await bucket.openDownloadStreamByName('note').toArray())).toBe('text');
  });

  test("an operation after close gets the driver's error, and opens nothing", async (context) => {
    const mongo = component(context, Mongo, await mongoUrl());
    await mongo.users.findOne();
    await mongo.close();
    await expect(mongo.users.findOne()).rejects.toMatchObject({ name: 'MongoNotConnectedError' });
  });
});

describe.skipIf(!mongoProgram)('a login', () => {
  test('may hold any character, percent-encoded; a wrong one is an outage that says so', async (context) => {
    const server = await startMongo({ args: ['--auth'] });
    const [user, pwd] = ['jan@shop', 'sword:/?#[]@%&+ é$fish'];
    await server.command({ createUser: user, pwd, roles: ['root'] });
    const usersFor = (password) => {
      const login = [user, password].map(encodeURIComponent).join(':');
      return component(context, Mongo, `mongodb://${login}@${server.address}/shop?authSource=admin`).users;
    };

    const users = usersFor(pwd);
    await users.insertOne({});
    expect(await users.countDocuments()).toBe(1);

    const refused = usersFor(`${pwd}!`);
    for (const attempt of [1, 2]) {
      const logged = await outage(refused.findOne({ attempt }));
      expect(logged).toContain('Authentication failed');
      expect(logged).not.toMatch(/sword|fish/);
    }
  });
});
