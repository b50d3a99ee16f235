import { readdirSync } from 'node:fs';
import { MongoClient } from 'mongodb';
import { beforeEach, expect, test } from 'vitest';
import { mongoUrl } from '../support/mongo.js';
import { loadApplication } from './application.js';
import { describeDirectory } from './store-behaviour.js';

const { app, t } = await loadApplication({ MONGO_URL: await mongoUrl() });

beforeEach(async () => void app.set('mongo', await mongoUrl()));

describeDirectory(t);

test('the users are in MongoDB, and no file is made', async () => {
  await t.cli('add user Jan jan@example.com');
  const client = new MongoClient(app.config.mongo);
  const stored = await client
    .db()
    .collection('users')
    .findOne()
    .finally(() => client.close());
  expect([stored, readdirSync(app.config.data)]).toMatchObject([{ _id: 1, name: 'Jan' }, []]);
});
