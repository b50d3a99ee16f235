// Requests a second beside Fastify on the work that real traffic brings, with few connections and with many.
import assert from 'node:assert/strict';
import { parseArgs } from 'node:util';
import { EVERYDAY } from './servers/everyday-work.js';
import { ask, load } from './support/load.js';
import { needs, startServer } from './support/processes.js';
import { printTable, whole } from './support/report.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '9' }, connections: { type: 'string', default: '1,4,50' } },
});
needs('wrk', 'taskset');
const counts = flags.connections.split(',');

async function measure(key) {
  const work = EVERYDAY[key];
  const { path, json, status = 200 } = work;
  const servers = {};
  try {
    for (const name of ['amphi', 'fastify']) {
      servers[name] = await startServer([`servers/${name}.js`, key]);
      const response = await ask(servers[name].url, work);
      assert.ok(response.status === status && work.check(await response.text()), `${name} gave a wrong answer`);
      if (work.bad) assert.equal((await ask(servers[name].url, work.bad)).status, 400, `${name} took bad input`);
      load(servers[name].url + path, { json, status, seconds: 2 });
    }
    const cells = [];
    for (const connections of counts) {
      const turn = (name) => load(servers[name].url + path, { json, status, connections }).rate;
      const { amphi, fastify } = await takeTurns(Object.keys(servers), Number(flags.rounds), turn);
      cells.push(`${ratio(amphi, fastify)} of ${whole(median(fastify))}`);
    }
    return [work.title, ...cells];
  } finally {
    await Promise.all(Object.values(servers).map((server) => server.stop()));
  }
}

const rows = [];
for (const key of positionals.length > 0 ? positionals : Object.keys(EVERYDAY)) rows.push(await measure(key));
const columns = counts.map((count) => `${count} connection${count === '1' ? '' : 's'}`);
printTable('Requests a second, as a multiple of Fastify’s', ['Work', ...columns], rows);
