import { readFileSync } from 'node:fs';
import path from 'node:path';
import * as amphi from 'amphi';
import * as middleware from 'amphi/middleware';
import * as testing from 'amphi/testing';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { repository } from '../support/project.js';
import { exportsOf, programOf } from '../support/typescript.js';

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

test('its table of types is exactly the types that the entry points export', { timeout: 120_000 }, () => {
  const files = Object.values(manifest.exports).flatMap(({ types }) => (types ? [path.join(repository, types)] : []));
  const program = programOf(files);
  const exported = files.flatMap((file) => exportsOf(program, file)).filter(({ isValue }) => !isValue);
  const rows = page.slice(page.indexOf('\n## Types')).match(/^\|.*/gm);
  const named = [...rows.join().matchAll(/`(\w+)`/g)].map(([, name]) => name);
  expect(named.sort()).toEqual(exported.map(({ name }) => name).sort());
});
