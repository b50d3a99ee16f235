// Requests a second, latency and memory, beside Fastify, bare node:http, Hono and Express.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { WORK } from './servers/work.js';
import { barChart } from './support/chart.js';
import { ask, load } from './support/load.js';
import { needs, startServer } from './support/processes.js';
import { printTable, whole } from './support/report.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '15' }, chart: { type: 'string' } },
});
needs('wrk', 'taskset');

const BATCHED = 'node:http, batched';
const FILES = {
  amphi: 'amphi',
  Fastify: 'fastify',
  'node:http': 'node',
  [BATCHED]: 'node',
  Hono: 'hono',
  Express: 'express',
};
const NAMES = Object.keys(FILES);
const TWIN = 'Fastify again';
// Two processes of the same server can differ by several percent for as long as they live, so each is replaced.
const LIVES = 3;

async function start(name, key) {
  const work = WORK[key];
  const server = await startServer([
    `servers/${FILES[name] ?? 'fastify'}.js`,
    key,
    ...(name === BATCHED ? ['batched'] : []),
  ]);
  assert.deepEqual(await (await ask(server.url, work)).json(), work.answer, `${name} gave a wrong answer`);
  if (work.bad) assert.equal((await ask(server.url, work.bad)).status, 400, `${name} took bad input`);
  load(server.url + work.path, { json: work.json, seconds: 2 });
  return server;
}

async function measure(key) {
  const { path, json } = WORK[key];
  const names = [...NAMES, TWIN];
  const lives = [];
  while (lives.length < LIVES) {
    const servers = {};
    try {
      for (const name of names) servers[name] = await start(name, key);
      const turn = (name) => ({ ...load(servers[name].url + path, { json }), memory: servers[name].residentMiB() });
      lives.push(await takeTurns(names, Math.ceil(flags.rounds / LIVES), turn));
    } finally {
      await Promise.all(Object.values(servers).map((server) => server.stop()));
    }
  }
  const of = (name, figure = 'rate') => lives.flatMap((life) => life[name].map((turn) => turn[figure]));
  return { ...WORK[key], of, toFastify: (name) => ratio(of(name), of('Fastify')) };
}

const results = [];
for (const key of positionals.length > 0 ? positionals : Object.keys(WORK)) results.push(await measure(key));

const compared = [...NAMES.filter((name) => name !== 'Fastify'), TWIN];
const counted = results.filter(({ extra }) => !extra);
const mean = (name) =>
  counted.reduce((product, each) => product * each.toFastify(name).middle, 1) ** (1 / counted.length);
const row = ({ title, of, toFastify }) => [title, whole(median(of('Fastify'))), ...compared.map(toFastify)];

printTable(
  'Requests a second, as a multiple of Fastify’s',
  ['Work', 'Fastify, a second', ...compared],
  [
    ...counted.map(row),
    ['**Geometric mean**', '', ...compared.map((name) => `**${mean(name).toFixed(2)}**`)],
    ...results.filter(({ extra }) => extra).map(row),
  ],
);
printTable(
  'p99 latency, and resident memory under load',
  ['Work', ...NAMES],
  results.map(({ title, of }) => [
    title,
    ...NAMES.map((name) => `${median(of(name, 'p99')).toFixed(1)} ms, ${whole(median(of(name, 'memory')))} MiB`),
  ]),
);

if (flags.chart) {
  const groups = counted.map(({ title, toFastify }) => ({
    title: title.replaceAll('`', ''),
    bars: NAMES.map((name) => ({ name, value: toFastify(name).middle })),
  }));
  writeFileSync(flags.chart, barChart('Requests a second, as a multiple of Fastify’s (more is better)', groups));
}
