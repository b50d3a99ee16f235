// Reading CSV records from a pipe beside PapaParse, and validating them beside PapaParse with zod.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { timed } from './support/processes.js';
import { printTable, whole } from './support/report.js';
import { scratchFolder } from './support/scratch.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags } = parseArgs({ options: { rounds: { type: 'string', default: '9' } } });

const COUNT = 500_000;
const CITIES = ['Oslo', 'Brno', 'Buenos Aires', 'Nairobi'];
const PROGRAMS = { PapaParse: 'papaparse-csv.js', amphi: 'amphi-csv.js' };

/** Writes a table, and gives its file with the answer that each program must print for it. */
function table(nameOf, write) {
  const expected = { records: COUNT, characters: 0, amount: 0 };
  const lines = Array.from({ length: COUNT }, (_, id) => {
    const texts = [nameOf(id), `user${id}@example.com`, CITIES[id % CITIES.length]];
    const amount = (id % 4000) / 4;
    expected.characters += texts.join('').length;
    expected.amount += id + amount;
    return [id, ...texts, amount.toFixed(2)].map(write).join();
  });
  const file = path.join(scratchFolder(), 'table.csv');
  writeFileSync(file, `id,name,email,city,amount\n${lines.join('\n')}\n`);
  return { file, expected };
}

const plain = table((id) => `User ${id}`, String);
const quoted = table(
  (id) => (id % 10 ? `User, ${id}` : `User "${id}"`),
  (cell) => `"${String(cell).replaceAll('"', '""')}"`,
);

const rows = [];
for (const [work, { file, expected }, mode] of [
  ['No quotes', plain, 'plain'],
  ['Every cell quoted', quoted, 'plain'],
  ['With a zod schema', plain, 'schema'],
]) {
  const times = await takeTurns(Object.keys(PROGRAMS), Number(flags.rounds), (name) => {
    const command = `cat "$TABLE" | "$NODE" programs/${PROGRAMS[name]} ${mode}`;
    const { time, stdout } = timed('sh', ['-c', command], { NODE: process.execPath, TABLE: file });
    assert.deepEqual(JSON.parse(stdout), expected, `${name} gave a wrong result`);
    return time;
  });
  rows.push([work, whole(median(times.PapaParse)), whole(median(times.amphi)), ratio(times.amphi, times.PapaParse)]);
}
printTable('500,000 piped CSV records of five columns', ['Work', 'PapaParse, ms', 'amphi, ms', 'To PapaParse'], rows);
