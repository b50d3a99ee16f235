import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { Decimal128, Long, Timestamp } from 'mongodb';
import { expect, test } from 'vitest';
import { serving } from './servers.js';

const price = new Decimal128('19.99');
const row = { price, prices: [price], at: new Timestamp({ t: 1, i: 2 }), count: Long.fromString('9007199254740993') };
const RESULTS = { list: () => [row, row], record: () => row, stream: () => [row, row].values(), alone: () => price };

const app = new App();
for (const [name, fn] of Object.entries(RESULTS)) app.get(`/${name}`, fn).cmd(name, fn);
const { url } = await serving(app.requestListener);
const t = testApp(app, { modules: {} });

test.for(Object.keys(RESULTS))("MongoDB's numbers in the result %s print as in a local run", async (name) => {
  for (const format of ['', '--format json', '--format csv', '--format table', '--format yaml']) {
    const local = await t.cli(`${name} ${format}`);
    expect(local.stdout).toContain('19.99');
    expect(await t.cli(`${name} ${format} --remote ${url}`)).toEqual(local);
  }
});
