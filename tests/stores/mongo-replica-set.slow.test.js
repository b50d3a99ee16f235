import { once } from 'node:events';
import { Mongo } from 'amphi';
import { MongoClient, MongoError } from 'mongodb';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { mongoProgram, startReplicaSet } from '../support/mongo.js';
import { deferred } from '../support/run.js';
import { component, databaseOf, outage } from './support.js';

let set;

/** Each gives the collection `orders` of a new database. */
const WAYS = {
  amphi: (context, options = '') => component(context, Mongo, set.url() + options).orders,
  'the plain driver': (context, options = '') => {
    const client = new MongoClient(set.url() + options);
    context.onTestFinished(() => client.close());
    return client.db().collection('orders');
  },
};

/** Runs a scenario both ways at once, with one fault for the two. Each calls `fault()` where it is to be hit. */
async function bothWays(context, strike, scenario, options) {
  const arrivals = [];
  let struck;
  const fault = () =>
    new Promise((resolve) => {
      if (!struck && arrivals.push(resolve) === 2) struck = strike();
      if (struck) for (const each of [...arrivals, resolve]) each(struck);
    });
  const [amphi, plain] = await Promise.all(Object.values(WAYS).map((open) => scenario(open(context, options), fault)));
  return { amphi, plain };
}

const same = (result) => ({ amphi: result, plain: result });
const stepDown = () => set.stepDown();
const clientOf = (collection) => databaseOf(collection).client;
const idsIn = async (collection) => (await collection.find().sort('_id').toArray()).map(({ _id }) => _id);

/** Kills the primary, and starts it again when the test ends. */
async function killPrimary(context) {
  const primary = await set.primary();
  await primary.kill();
  context.onTestFinished(() => primary.start().then(set.primary), 60_000);
  return primary;
}

/** Four writers each add to a counter of their own, from before the fault until ten writes have succeeded after it. */
async function writeThrough(orders, fault) {
  await orders.insertMany([0, 1, 2, 3].map((_id) => ({ _id, seen: [] })));
  let isOver = false;
  const failures = [];
  const writers = [0, 1, 2, 3].map(async (_id) => {
    const acknowledged = [];
    for (let n = 0, after = 0; after < 10; n++) {
      try {
        await orders.updateOne({ _id }, { $push: { seen: n } });
        acknowledged.push(n);
        if (isOver) after++;
      } catch (error) {
        if (failures.push(error.code ?? error.name) > 40) throw error;
      }
    }
    return acknowledged;
  });
  await vi.waitUntil(() => orders.findOne({ 'seen.3': { $exists: true } }), { timeout: 20_000 });
  await fault();
  isOver = true;
  const acknowledged = await Promise.all(writers);
  const stored = (await orders.find().sort('_id').toArray()).map(({ seen }) => seen);
  return {
    lost: acknowledged.flatMap((each, at) => each.filter((n) => !stored[at].includes(n))),
    doubled: stored.flatMap((seen) => seen.filter((n, at) => seen.indexOf(n) !== at)),
    failures: [...new Set(failures)],
  };
}

async function transactThrough(orders, fault) {
  await orders.insertOne({ _id: 0 });
  let tries = 0;
  await clientOf(orders).withSession((session) =>
    session.withTransaction(async () => {
      await orders.insertOne({ _id: 1 }, { session });
      if (++tries === 1) await fault();
      await orders.insertOne({ _id: 2 }, { session });
    }),
  );
  return { retried: tries > 1, ids: await idsIn(orders) };
}

async function watchThrough(orders, fault) {
  await orders.insertOne({ _id: 0 });
  const changes = orders.watch([], { maxAwaitTimeMS: 100 });
  await changes.tryNext();
  await orders.insertOne({ _id: 1 });
  const seen = [];
  const reading = (async () => {
    for await (const { documentKey } of changes) if (seen.push(documentKey._id) === 3) break;
  })();
  await fault();
  // The driver's one retry may go to the dead server too, so each write is one that can be repeated.
  for (const _id of [2, 3]) {
    await vi.waitFor(() => orders.updateOne({ _id }, { $setOnInsert: { _id } }, { upsert: true }), 30_000);
  }
  await reading;
  return { seen, closed: changes.closed };
}

describe.skipIf(!mongoProgram)('a replica set of three', { timeout: 90_000 }, () => {
  beforeAll(async () => {
    set = await startReplicaSet();
  });

  describe('through amphi as through the plain driver', () => {
    test("a transaction is rolled back by its callback's error, which is thrown as it is", async (context) => {
      const reset = Object.assign(new Error('another service hung up'), { code: 'ECONNRESET' });
      const results = await bothWays(context, undefined, async (orders) => {
        await orders.insertOne({ _id: 0 });
        const session = clientOf(orders).startSession();
        const work = () => orders.insertOne({ _id: 1 }, { session }).then(() => Promise.reject(reset));
        const thrown = await session.withTransaction(work).catch((error) => error);
        return { isSame: thrown === reset, ids: await idsIn(orders) };
      });
      expect(results).toEqual(same({ isSame: true, ids: [0] }));
    });

    test('transactions that conflict are all committed', async (context) => {
      const results = await bothWays(context, undefined, async (orders) => {
        await orders.insertOne({ _id: 0, total: 0 });
        const add = (session) => orders.updateOne({ _id: 0 }, { $inc: { total: 1 } }, { session });
        await Promise.all([1, 2, 3, 4].map(() => clientOf(orders).withSession((each) => each.withTransaction(add))));
        return (await orders.findOne()).total;
      });
      expect(results).toEqual(same(4));
    });

    test('a change stream can be listened to, and a read that waits fails when it is closed', async (context) => {
      const results = await bothWays(context, undefined, async (orders) => {
        await orders.insertOne({ _id: 0 });
        const [heard, read] = [orders.watch(), orders.watch([{ $match: { none: 1 } }])];
        const change = once(heard, 'change');
        const waiting = read.next().catch((error) => error);
        await Promise.all([heard, read].map((each) => once(each, 'resumeTokenChanged')));
        await orders.insertOne({ _id: 1 });
        const [{ documentKey }] = await change;
        await Promise.all([heard.close(), read.close()]);
        return [documentKey, String(await waiting)];
      });
      expect(results).toEqual(same([{ _id: 1 }, 'MongoAPIError: ChangeStream is closed']));
    });

    test('across a step-down, every write succeeds once', async (context) => {
      expect(await bothWays(context, stepDown, writeThrough)).toEqual(same({ lost: [], doubled: [], failures: [] }));
    });

    test('across a step-down, a transaction is retried and committed', async (context) => {
      expect(await bothWays(context, stepDown, transactThrough)).toEqual(same({ retried: true, ids: [0, 1, 2] }));
    });

    test('across a step-down, a transaction run by hand is told to retry', async (context) => {
      const results = await bothWays(context, stepDown, async (orders, fault) => {
        await orders.insertOne({ _id: 0 });
        const session = clientOf(orders).startSession();
        session.startTransaction();
        await orders.insertOne({ _id: 1 }, { session });
        await fault();
        const error = await orders.insertOne({ _id: 2 }, { session }).catch((thrown) => thrown);
        await session.endSession();
        return [error instanceof MongoError && error.hasErrorLabel('TransientTransactionError'), await idsIn(orders)];
      });
      expect(results).toEqual(same([true, [0]]));
    });

    test('across a step-down, a cursor and a change stream go on', async (context) => {
      const results = await bothWays(context, stepDown, async (orders, fault) => {
        const others = databaseOf(orders).collection('others');
        await others.insertMany([1, 2, 3].map((_id) => ({ _id })));
        const cursor = others.find().sort('_id').batchSize(1);
        const first = await cursor.next();
        return { ...(await watchThrough(orders, fault)), read: [first, ...(await cursor.toArray())] };
      });
      expect(results).toEqual(same({ seen: [1, 2, 3], closed: true, read: [{ _id: 1 }, { _id: 2 }, { _id: 3 }] }));
    });

    test('across kill -9 of the primary, no acknowledged write is lost or doubled', async (context) => {
      const { amphi, plain } = await bothWays(context, () => killPrimary(context), writeThrough);
      // The driver's one retry may go to the dead server too, and the election may outlast amphi's wait.
      expect(plain).toMatchObject({ lost: [], doubled: [] });
      expect(amphi).toEqual({ lost: [], doubled: [], failures: expect.toBeOneOf([[], ['STORE_DOWN']]) });
    });

    test('across kill -9 of the primary, with a longer wait, a transaction commits and changes resume', async (context) => {
      const scenario = (orders, fault) => {
        const [transacting, watching] = [deferred(), deferred()];
        const struck = Promise.all([transacting.promise, watching.promise]).then(fault);
        return Promise.all([
          transactThrough(orders, () => transacting.resolve() ?? struck),
          watchThrough(databaseOf(orders).collection('others'), () => watching.resolve() ?? struck),
        ]);
      };
      // The driver does not retry a transaction whose next step finds the dead server refusing connections.
      const failOver = async () => {
        const dead = await killPrimary(context);
        const hello = () => set.nodes.find((node) => node !== dead).command({ hello: 1 });
        await vi.waitUntil(async () => ![undefined, dead.address].includes((await hello()).primary), 30_000);
      };
      const results = await bothWays(context, failOver, scenario, '&serverSelectionTimeoutMS=8000');
      expect(results).toEqual(
        same([
          { retried: true, ids: [0, 1, 2] },
          { seen: [1, 2, 3], closed: true },
        ]),
      );
    });
  });

  test('a secondary that stops answering is no outage, however long a query takes', async (context) => {
    const orders = WAYS.amphi(context);
    await orders.insertOne({});
    const primary = await set.primary();
    const secondary = set.nodes.find((node) => node !== primary);
    await secondary.freeze();
    const sleeping = databaseOf(orders).admin().command({ sleep: 1, millis: 4500, lock: 'none' });
    expect(await sleeping.finally(secondary.thaw)).toMatchObject({ ok: 1 });
  });

  test('when the primary stops answering, a write fails in time and the next goes to the new one', async (context) => {
    const orders = WAYS.amphi(context);
    await orders.insertOne({ _id: 0 });
    const primary = await set.primary();
    await primary.freeze();
    context.onTestFinished(primary.thaw);
    await outage(orders.insertOne({ _id: 1 }));
    await vi.waitFor(() => orders.updateOne({ _id: 2 }, { $set: { n: 1 } }, { upsert: true }), { timeout: 20_000 });
    expect(await idsIn(orders)).toContain(2);
  });

  test('when the majority is lost, a write fails once the primary gives up, and a secondary still reads', async (context) => {
    const orders = WAYS.amphi(context);
    await orders.insertOne({ _id: 0 });
    const primary = await set.primary();
    await Promise.all(set.nodes.filter((node) => node !== primary).map((node) => node.kill()));
    await expect(orders.insertOne({ _id: 1 })).rejects.toMatchObject({ code: 'STORE_DOWN' });
    await outage(orders.insertOne({ _id: 2 }));
    expect(await orders.findOne({ _id: 0 }, { readPreference: 'secondaryPreferred' })).toEqual({ _id: 0 });
  });
});
