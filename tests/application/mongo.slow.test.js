import { readdirSync } from 'node:fs';
import { MongoClient } from 'mongodb';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { mongoProgram, mongoUrl } from '../support/mongo.js';
import { loadApplication } from './application.js';
import { describeDirectory } from './store-behaviour.js';

/** What version 0.1.0 stored after three users were added and the last was deleted. */
const STORED = {
  users: [
    { _id: 1, name: 'Jan', email: 'jan@example.com', added: '2026-12-23T20:02:49.431Z', folded: 'jan' },
    { _id: 2, name: 'Zoë Ann', email: 'zoe@example.com', added: '2026-12-23T20:02:49.873Z', folded: 'zoe ann' },
  ],
  counter: { _id: 'users', last: 3 },
  indexes: [
    { v: 2, key: { _id: 1 }, name: '_id_' },
    { v: 2, key: { email: 1 }, name: 'email_1', unique: true },
    { v: 2, key: { folded: 1, _id: 1 }, name: 'folded_1__id_1' },
  ],
};

describe.skipIf(!mongoProgram)('on MongoDB', async () => {
  // Each test sets the URL of a database of its own.
  const { app, t } = await loadApplication({ MONGO_URL: 'mongodb://127.0.0.1:1/unused' });
  beforeEach(async () => void app.set('mongo', await mongoUrl()));

  function collection(name) {
    const client = new MongoClient(app.config.mongo);
    onTestFinished(() => client.close());
    return client.db().collection(name);
  }

  describeDirectory(t);

  test('the users are in MongoDB, and no file is made', async () => {
    await t.cli('add user Jan jan@example.com');
    const stored = await collection('users').findOne();
    expect([stored, readdirSync(app.config.data)]).toMatchObject([{ _id: 1, name: 'Jan' }, []]);
  });

  test('the data of version 0.1.0 is read, added to and left as it is', async () => {
    const users = collection('users');
    await users.insertMany(STORED.users);
    await users.createIndexes(STORED.indexes.slice(1));
    await collection('counters').insertOne(STORED.counter);
    const shown = STORED.users.map(({ _id, name, email, added }) => ({ id: _id, name, email, added }));

    expect(await (await t.get('/users')).json()).toEqual(shown);
    expect(JSON.parse((await t.cli('ls user zoe')).stdout)).toEqual([shown[1]]);
    expect((await t.post('/users', { json: { name: 'Ada', email: 'ada@example.com' } })).headers.get('location')).toBe(
      '/users/4',
    );
    expect((await t.post('/users', { json: { name: 'Jan', email: 'jan@example.com' } })).status).toBe(409);
    expect(await users.find().sort('_id').limit(2).toArray()).toEqual(STORED.users);
    expect(await users.indexes()).toEqual(STORED.indexes);
  });
});
