// The time of `hello Jan`, from starting the process to its exit.
import assert from 'node:assert/strict';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { timed } from './support/processes.js';
import { printTable } from './support/report.js';
import { scratchFolder } from './support/scratch.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags } = parseArgs({ options: { rounds: { type: 'string', default: '150' } } });

const built = path.join(scratchFolder(), 'app.mjs');
timed(process.execPath, ['../bin/amphi.js', 'build', 'programs/amphi-zod.js', '--out', built]);

const [EMPTY, ONE] = ['An empty script', 'amphi, 1 command and 1 route more'];
const PROGRAMS = {
  [EMPTY]: { file: 'programs/empty.js', beside: EMPTY },
  'amphi, one file': { file: 'programs/amphi.js', beside: 'cac' },
  'amphi, the application': { file: '../bin/app.js', beside: 'Commander' },
  [ONE]: { file: 'programs/amphi-many.js', env: { DECLARED: '1' }, beside: 'amphi, one file' },
  'amphi, 500 of each': { file: 'programs/amphi-many.js', env: { DECLARED: '500' }, beside: ONE },
  'amphi, one file, first run': { file: 'programs/amphi.js', cold: true, beside: 'cac' },
  'amphi, the application, first run': { file: '../bin/app.js', cold: true, beside: 'Commander' },
  'amphi with zod, built, first run': { file: built, cold: true, beside: 'Commander with zod' },
  cac: { file: 'programs/cac.js', beside: 'cac' },
  'cac again': { file: 'programs/cac.js', beside: 'cac' },
  Commander: { file: 'programs/commander.js', beside: 'cac' },
  'Commander with zod': { file: 'programs/commander-zod.js', beside: 'cac' },
  yargs: { file: 'programs/yargs.js', beside: 'cac' },
};

// amphi's caches are in the temp folder. Each program has its own, so that what ran before does not count.
const folders = Object.fromEntries(Object.keys(PROGRAMS).map((name) => [name, scratchFolder()]));

function run(name) {
  const { file, env, cold } = PROGRAMS[name];
  const TMPDIR = cold ? scratchFolder() : folders[name];
  const { time, stdout } = timed(process.execPath, [file, 'hello', 'Jan'], { ...env, TMPDIR });
  if (name !== EMPTY) assert.match(stdout, /Jan/, `${name} did not greet`);
  return time;
}

const names = Object.keys(PROGRAMS);
await takeTurns(names, 3, run);
const times = await takeTurns(names, Number(flags.rounds), run);

printTable(
  'Start: the time of `hello Jan`',
  ['Program', 'ms', 'To an empty script', 'Beside', 'To that'],
  Object.entries(PROGRAMS).map(([name, { beside }]) => [
    name,
    median(times[name]).toFixed(1),
    ratio(times[name], times[EMPTY]).middle.toFixed(2),
    ...(beside === name ? ['', ''] : [beside, ratio(times[name], times[beside])]),
  ]),
);
