import { Mongo } from 'amphi';
import { Collection } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { coded } from '../support/run.js';
import { component, databaseOf } from './support.js';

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
    const config = { url: `${UNUSED}?serverselectiontimeoutms=9000`, options: { retryReads: false } };
    const { options } = databaseOf(component(context, Mongo, config).users).client;
    expect(options).toMatchObject({ serverSelectionTimeoutMS: 9000, retryReads: false, retryWrites: true });
  });

  test('collections at one URL share a client', (context) => {
    const mongo = component(context, Mongo, { users: { url: UNUSED }, orders: { url: UNUSED, database: 'other' } });
    expect(databaseOf(mongo.users).client).toBe(databaseOf(mongo.orders).client);
  });

  test.for([
    'mongodb://jan:tuna/fish@127.0.0.1:1',
    'mongodb://jan:swordfish@',
    'mongo://jan:swordfish@127.0.0.1:1',
    'mongodb://jan:p@tuna/fish@127.0.0.1:1/shop',
    'mongodb://jan:p@tuna@127.0.0.1:1/shop',
    'mongodb://jan:p@tuna?fish=1@127.0.0.1:1/shop',
    'mongodb://jan:p@tuna/?#fish@127.0.0.1:1/shop',
    'mongodb://jan:p@tuna#fish@127.0.0.1:1/shop',
    'mongodb://jan:tuna?fish@127.0.0.1:1/shop',
    'mongodb://jan:tuna%fish@127.0.0.1:1/shop',
    'mongodb://jan@tuna/x:fish@127.0.0.1:1/shop',
    'mongodb+srv://jan:p@a.tuna.invalid/fish@db.example.invalid/shop',
  ])('%s is refused without being shown', (url, context) => {
    expect(() => component(context, Mongo, url).users).toThrow(coded('BAD_SETTING', /^(?!.*(tuna|fish)).*not valid/));
  });

  test("an option's value may hold an @", (context) => {
    const { users } = component(context, Mongo, 'mongodb://jan:secret@127.0.0.1:1/shop?appName=@shop@');
    expect(databaseOf(users).client.options.appName).toBe('@shop@');
  });
});
