import { readFileSync } from 'node:fs';
import * as amphi from 'amphi';
import * as middleware from 'amphi/middleware';
import * as testing from 'amphi/testing';
import { expect, test } from 'vitest';

const page = readFileSync(new URL('../../docs/api.md', import.meta.url), 'utf8');
const listed = new Set([...page.matchAll(/`(?:new )?(\w+)[(`]/g)].map(([, name]) => name));

function membersOf(object) {
  if (object === Object.prototype) return [];
  return [...Object.getOwnPropertyNames(object), ...membersOf(Object.getPrototypeOf(object))];
}

test('the API reference names every export, and every member of App, Router, the context and the request', async () => {
  const app = new amphi.App().get('/', (c) => [...membersOf(c), ...membersOf(c.req)]);
  const names = [
    ...Object.keys({ ...amphi, ...middleware, ...testing }),
    ...membersOf(app),
    ...membersOf(new amphi.Router()),
    ...(await (await testing.testApp(app).get('/')).json()),
  ];
  expect(names).toEqual(expect.arrayContaining(['launch', 'listen', 'dispatch', 'send', 'userAgent']));
  expect(names.filter((name) => name !== 'constructor' && !listed.has(name))).toEqual([]);
});
