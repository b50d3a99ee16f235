// The time of `app.fetch` for one route, from making the Request to reading the Response, beside Hono's.
import assert from 'node:assert/strict';
import { parseArgs } from 'node:util';
import { App } from 'amphi';
import { Hono } from 'hono';
import { printTable } from './support/report.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags } = parseArgs({ options: { rounds: { type: 'string', default: '31' } } });
const CALLS = 3000;

const apps = {
  amphi: new App().get('/hello/:name', (c) => ({ hello: c.params.name })),
  Hono: new Hono().get('/hello/:name', (c) => c.json({ hello: c.req.param('name') })),
};

async function microseconds(name) {
  const began = performance.now();
  for (let call = 0; call < CALLS; call++) {
    const response = await apps[name].fetch(new Request('http://localhost/hello/Jan'));
    assert.equal(await response.text(), '{"hello":"Jan"}');
  }
  return ((performance.now() - began) * 1000) / CALLS;
}

await takeTurns(Object.keys(apps), 3, microseconds);
const { amphi, Hono: hono } = await takeTurns(Object.keys(apps), Number(flags.rounds), microseconds);
printTable(
  'app.fetch, one route',
  ['amphi, µs', 'Hono, µs', 'To Hono'],
  [[median(amphi).toFixed(1), median(hono).toFixed(1), ratio(amphi, hono)]],
);
