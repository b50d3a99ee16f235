// amphi on Bun, with its own server and under Bun.serve, beside Hono on Bun.serve.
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
const PROGRAMS = {
  amphi: ['servers/amphi.js', 'hello'],
  hosted: ['servers/amphi.js', 'hello', 'hosted'],
  hono: ['servers/hono.js', 'hello'],
};
const servers = {};
try {
  for (const [name, args] of Object.entries(PROGRAMS)) {
    servers[name] = await startServer(args, { runtime: 'bun' });
    assert.deepEqual(await (await ask(servers[name].url, { path })).json(), answer, `${name} gave a wrong answer`);
    load(servers[name].url + path, { seconds: 2 });
  }
  const rows = [];
  for (const connections of [1, 4, 50]) {
    const turn = (name) => load(servers[name].url + path, { connections }).rate;
    const { amphi, hosted, hono } = await takeTurns(Object.keys(servers), Number(flags.rounds), turn);
    rows.push([connections, whole(median(hono)), ratio(amphi, hono), ratio(hosted, hono)]);
  }
  printTable(
    'Requests a second on Bun',
    ['Connections', 'Hono, a second', '`serve`, to Hono', '`Bun.serve(app)`, to Hono'],
    rows,
  );
} finally {
  await Promise.all(Object.values(servers).map((server) => server.stop()));
}
