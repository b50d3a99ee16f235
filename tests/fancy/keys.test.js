import { inspect } from 'node:util';
import { testApp } from 'amphi/testing';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { by, newApp, WAYS } from './ways.js';

const LIKE_METHODS = ['min', 'max', 'in', 'between', 'matches', 'name', 'length', 'call', 'constructor', 'toString'];
const RESERVED = ['then', 'toJSON', 'raw', 'orNull', 'as', 'asStr', 'asInt', 'asArray', 'asFile', 'asModel'];
const eachItself = (keys) => Object.fromEntries(keys.map((key) => [key, key]));

describe.each(WAYS)('by %s', (way) => {
  test('a key may be named like a method', async () => {
    const read = (input) => LIKE_METHODS.map((key) => input[key].minlen(2).asStr());
    expect(await by(way, eachItself(LIKE_METHODS), read)).toEqual({ value: LIKE_METHODS });
  });

  test('a call reaches the reserved keys', async () => {
    const read = (input) => RESERVED.map((key) => input(key).asStr());
    expect(await by(way, eachItself(RESERVED), read)).toEqual({ value: RESERVED });
  });

  test('nothing is inherited from a prototype', async () => {
    const keys = [...LIKE_METHODS, '__proto__', 'valueOf', 'text.length', 'text.0', 'list.length', 'list.map'];
    const read = (input) => keys.filter((key) => input(key).raw() !== undefined);
    expect(await by(way, { text: 'abc', list: ['1', '2'] }, read)).toEqual({ value: [] });
  });
});

describe('a path', () => {
  const NESTED = { user: { name: 'Jan', tags: ['a', 'b'] } };

  test.each([
    ['json', NESTED],
    ['stdin', NESTED],
    ['query', { 'user[name]': 'Jan', 'user[tags][]': ['a', 'b'] }],
    ['multipart', { 'user[name]': 'Jan', 'user[tags]': ['a', 'b'] }],
  ])('is the same in every spelling, by %s', async (way, data) => {
    const names = (input) => [input.user.name, input('user.name'), input('user')('name'), input.user('name')];
    const tags = (input) => [input.user.tags[1], input('user.tags.1'), input.user.tags(1)];
    const read = (input) => [...names(input), ...tags(input)].map((each) => each.asStr());
    expect(await by(way, data, read)).toEqual({ value: ['Jan', 'Jan', 'Jan', 'Jan', 'b', 'b', 'b'] });
  });

  test('gives way to a key that really has dots', async () => {
    const read = (input) => input('a.b').asInt();
    expect(await by('json', { 'a.b': 1, a: { b: 2 } }, read)).toEqual({ value: 1 });
  });

  test('is named in full when a step of it is absent', async () => {
    expect(await by('json', {}, (input) => input.items(0).sku.asStr())).toEqual({ refused: 'items.0.sku is required' });
  });

  test('can be asked for with `in`', async () => {
    const read = (input) => ['user' in input, 'name' in input, 'name' in input.user];
    expect(await by('json', NESTED, read)).toEqual({ value: [true, false, true] });
  });
});

describe('a Fancy', () => {
  test.each([
    ['returned', (c) => c.body.user, '{"name":"Jan"}'],
    ['returned from an async handler', async (c) => c.body.user, '{"name":"Jan"}'],
    ['sent', (c) => c.send(c.body.user), '{"name":"Jan"}'],
    ['sent with a status', (c) => c.send(200, c.body.user.name), 'Jan'],
    ['sent when it holds a number', (c) => c.send(c.body.count), '404'],
    ['inside a result', (c) => ({ all: [c.body.user.name] }), '{"all":["Jan"]}'],
    ['inside a result in another format', (c) => c.send([{ n: c.body.user.name }], { type: 'tsv' }), 'n\nJan'],
    [
      'yielded',
      function* (c) {
        yield c.body.user;
      },
      '{"name":"Jan"}',
    ],
    ['inspected', (c) => inspect(c.body.user), "{ name: 'Jan' }"],
  ])('gives its data when %s', async (_, handler, text) => {
    const app = newApp().post('/', handler).cmd('go', handler);
    const json = { user: { name: 'Jan' }, count: 404 };
    const response = await (await serve(app)).post('/', { json });
    const { stdout } = await testApp(app).cli('go', { stdin: JSON.stringify(json) });
    expect([response.status, response.text.trim(), stdout.trim()]).toEqual([200, text, text]);
  });

  test.each([
    [(input) => `${input.a}`, /a is a Fancy.*asStr\(\)/],
    [(input) => input.a * 2, /asInt\(\)/],
    [(input) => input.a > 1, /asInt\(\)/],
    [(input) => Number(input.a), /asInt\(\)/],
    [(input) => input.a.toString(), /asStr\(\)/],
    [(input) => [...input.a], /asArray\(\)/],
    [(input) => ({ ...input }), /The body is a Fancy.*raw\(\)/],
    [(input) => Object.keys(input), /raw\(\)/],
    [(input) => Object.assign(input, { a: 2 }), /to set a.*raw\(\)/],
    [(input) => delete input.a, /to delete a.*raw\(\)/],
  ])('throws, naming the reader to call, in %s', async (use, message) => {
    const { broken } = await by('json', { a: '1' }, use);
    expect(broken).toMatch(/^FANCY_AS_VALUE/);
    expect(broken).toMatch(message);
  });
});
