// Reading lines from a pipe beside node:readline, and writing records to one beside a console.log loop.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { timed } from './support/processes.js';
import { printTable, whole } from './support/report.js';
import { scratchFolder } from './support/scratch.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags } = parseArgs({ options: { rounds: { type: 'string', default: '9' } } });

const scratch = scratchFolder();
const variables = { NODE: process.execPath, LINES_FILE: path.join(scratch, 'lines.txt') };
const lines = Array.from({ length: 3_000_000 }, (_, id) => `${id},user ${id},user${id}@example.com\n`);
writeFileSync(variables.LINES_FILE, lines.join(''));

const amphi = (words) => `"$NODE" programs/amphi-pipes.js ${words}`;
const plain = (words) => `"$NODE" programs/node-pipes.js ${words}`;
const reading = (program, copies = 1) => `cat ${'"$LINES_FILE" '.repeat(copies)}| ${program}`;

/** The first contender is the one that the others are compared with, in their time and their output. */
async function compare(title, contenders, rounds = Number(flags.rounds)) {
  const names = Object.keys(contenders);
  const turns = await takeTurns(names, rounds, (name) => timed('sh', ['-c', contenders[name]], variables));
  const timesOf = (name) => turns[name].map(({ time }) => time);
  const rows = names.map((name) => {
    assert.equal(turns[name][0].stdout, turns[names[0]][0].stdout, `${name} gave another result`);
    const memory = median(turns[name].map(({ stderr }) => stderr / 1024));
    return [name, whole(median(timesOf(name))), ratio(timesOf(name), timesOf(names[0])), whole(memory)];
  });
  printTable(title, ['Program', 'ms', 'To the first', 'Peak MiB'], rows);
}

const readers = (copies) => ({
  '`node:readline`, `for await`': reading(plain('lines'), copies),
  'amphi, `forEach`': reading(amphi('each'), copies),
  'amphi, `for await`': reading(amphi('await'), copies),
});

await compare('3 million piped lines', { ...readers(1), '`node:readline` again': reading(plain('lines')) });
await compare('30 million piped lines', readers(10), 1);
await compare('A million records to a pipe', {
  'A `console.log` loop': `${plain('records 1000000')} | cksum`,
  'amphi, a generator': `${amphi('records 1000000')} | cksum`,
});
