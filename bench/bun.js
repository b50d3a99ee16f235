// amphi's own server on Bun, beside Hono on Bun.serve.
import assert from 'node:assert/strict';
import { parseArgs } from 'node:util';
import { WORK } from './servers/work.js';
import { ask, load } from './support/load.js';
import { needs, startServer } from './support/processes.js';
import { printTable, whole } from './support/report.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags } = parseArgs({ options: { rounds: { type: 'string', default: '7' } } });
needs('wrk', 'taskset', 'bun');

const { path, answer } = WORK.hello;
const servers = {};
try {
  for (const name of ['amphi', 'hono']) {
    servers[name] = await startServer([`servers/${name}.js`, 'hello'], { runtime: 'bun' });
    assert.deepEqual(await (await ask(servers[name].url, { path })).json(), answer, `${name} gave a wrong answer`);
    load(servers[name].url + path, { seconds: 2 });
  }
  const rows = [];
  for (const connections of [1, 4, 50]) {
    const turn = (name) => load(servers[name].url + path, { connections }).rate;
    const { amphi, hono } = await takeTurns(Object.keys(servers), Number(flags.rounds), turn);
    rows.push([connections, whole(median(hono)), ratio(amphi, hono)]);
  }
  printTable('Requests a second on Bun', ['Connections', 'Hono, a second', 'amphi, to Hono'], rows);
} finally {
  await Promise.all(Object.values(servers).map((server) => server.stop()));
}
