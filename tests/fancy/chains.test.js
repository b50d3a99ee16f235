import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { expect, test } from 'vitest';

async function answer(read, query = 'n=4&word=Jan') {
  const app = new App()
    .validator('even', () => (value) => value % 2 === 0)
    .map('Upper', (value) => value.toUpperCase())
    .get('/', (c) => read(c.query));
  const response = await testApp(app).get(`/?${query}`);
  return [response.status, await response.text()];
}

test.each([
  ['an own validator', (query) => query.n.min(1).even().max(9).asInt(), '4'],
  ['a mapper', (query) => query.word.minlen(1).asUpper(), 'JAN'],
  ['orNull', (query) => query.n.min(5).orNull().asInt(), 'null'],
  ['being returned', (query) => query.word.minlen(1), 'Jan'],
  ['being awaited', async (query) => (await query.word.minlen(1)).asStr(), 'Jan'],
  ['being part of a result', (query) => [query.word.minlen(1)], '["Jan"]'],
])('a validator on a scalar can be followed by %s', async (_, read, text) => {
  expect(await answer(read)).toEqual([200, text]);
});

test('a key after a validator is required, also when a scalar came in place of the group', async () => {
  const [status, text] = await answer((query) => query.word.minlen(1).city.asStr());
  expect([status, JSON.parse(text).errors[0].key]).toEqual([400, 'word.city']);
});
