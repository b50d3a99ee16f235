import { Mongo } from 'amphi';
import { Collection, MongoClient } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { mongoUrl } from '../support/mongo.js';
import { component, databaseOf, storeApp } from './support.js';

const UNUSED = 'mongodb://127.0.0.1:1/shop';

describe('the config', () => {
  test.for([undefined, '', {}])('%j is refused, with the forms that it may take', (config, context) => {
    expect(() => component(context, Mongo, config)).toThrow(/no config.*Give it a URL/);
  });

  test.for([{ url: undefined }, { users: { url: undefined } }])('an unset URL is reported', (config, context) => {
    expect(() => component(context, Mongo, config).users).toThrow('Mongo has no URL for the collection "users"');
  });

  test.for([
    [UNUSED, 'shop.users'],
    [{ url: UNUSED, database: 'crm' }, 'crm.users'],
    [{ users: { url: UNUSED } }, 'shop.users'],
    [{ users: { url: UNUSED, database: 'crm', collection: 'people' } }, 'crm.people'],
  ])("%j gives the driver's own collection %s", async ([config, namespace], context) => {
    const mongo = await component(context, Mongo, config);
    expect(mongo.users).toBeInstanceOf(Collection);
    expect(mongo.users).toBe(mongo.users);
    expect(mongo.users.namespace).toBe(namespace);
  });

  test('where collections are named, another name is reported with the known ones', (context) => {
    const mongo = component(context, Mongo, { users: { url: UNUSED } });
    expect(() => mongo.user).toThrow('Mongo has no collection "user". Its config names: users.');
  });

  test('a collection that is called like a member is reached by another name', (context) => {
    expect(() => component(context, Mongo, { close: { url: UNUSED } })).toThrow('the name "close"');
    const mongo = component(context, Mongo, { closing: { url: UNUSED, collection: 'close' }, url: { url: UNUSED } });
    expect([mongo.closing.collectionName, mongo.url.collectionName]).toEqual(['close', 'url']);
  });

  test("options in the URL or the config replace amphi's defaults", (context) => {
    const config = { url: `${UNUSED}?serverselectiontimeoutms=9000`, options: { retryReads: true } };
    const { options } = databaseOf(component(context, Mongo, config).users).client;
    expect(options).toMatchObject({ serverSelectionTimeoutMS: 9000, retryReads: true, retryWrites: false });
  });

  test('collections at one URL share a client', (context) => {
    const mongo = component(context, Mongo, { users: { url: UNUSED }, orders: { url: UNUSED, database: 'other' } });
    expect(databaseOf(mongo.users).client).toBe(databaseOf(mongo.orders).client);
  });

  test.for(['mongodb://jan:tuna/fish@127.0.0.1:1', 'mongodb://jan:swordfish@', 'mongo://jan:swordfish@127.0.0.1:1'])(
    '%s is refused without being shown',
    (url, context) => {
      expect(() => component(context, Mongo, url).users).toThrow(/^(?!.*(tuna|fish)).*not valid/);
    },
  );
});

describe('a running MongoDB', () => {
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
});
