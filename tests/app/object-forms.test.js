import { testApp } from 'amphi/testing';
import { expect, it } from 'vitest';
import { appIn, coded, result } from '../support/run.js';

it('set takes an object, on the app and for one call', async () => {
  const app = appIn()
    .set({ unit: 'kg', nothing: 0 })
    .cmd('x', (c) => [c.config.unit, c.set({ unit: 'g' }).config.unit, c.config.nothing]);
  expect(await result(app, 'x')).toEqual(['kg', 'g', 0]);
  expect(app.config.unit).toBe('kg');
  expect(() => app.set({ pretty: 'yes' })).toThrow(coded('BAD_SETTING'));
});

it('helper takes an object of functions', async () => {
  const helpers = {
    twice: (n) => n * 2,
    where() {
      return this.surface;
    },
  };
  const app = appIn()
    .helper(helpers)
    .cmd('x', (c) => [c.twice(2), c.helper.where()]);
  expect([app.twice(1), await result(app, 'x')]).toEqual([2, [4, 'cli']]);
  expect(() => app.helper({ send() {} })).toThrow(coded('RESERVED_NAME'));
  expect(() => app.helper({ broken: 1 })).toThrow(coded('BAD_DECLARATION'));
});

const read = async (app, query) =>
  (await testApp(app.get('/', (c) => [c.query.a.asObject(null)])).get(`/?${query}`)).json();

it.each([
  ['a[x]=1&a[37]=2', [{ x: '1', 37: '2' }]],
  ['a[0]=x&a[1]=y', [{ 0: 'x', 1: 'y' }]],
  ['a[asObject]=1', [{ asObject: '1' }]],
  ['a=', [null]],
  ['a=text', expect.objectContaining({ status: 400, detail: 'a must be an object' })],
])('asObject reads %s', async (query, value) => {
  expect(await read(appIn(), query)).toEqual(value);
});

it("asObject gives way to an app's mapper, declared or in a file", async () => {
  const apps = [
    appIn().map('Object', () => 'mine'),
    ...['Object', 'object'].map((name) => appIn({ [`mappers/${name}.js`]: "export default () => 'mine';" })),
  ];
  for (const app of apps) expect(await read(app, 'a=1')).toEqual(['mine']);
});
