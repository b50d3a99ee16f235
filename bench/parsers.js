// Each parser at a usual size and at ten times that, in a new process each time. `--scale 0.01` makes a quick trial.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { env, folder, startServer } from './support/processes.js';
import { printTable, whole } from './support/report.js';
import { scratchFolder } from './support/scratch.js';
import { median } from './support/turns.js';

const options = { rounds: { type: 'string', default: '3' }, scale: { type: 'string', default: '1' } };
const { values: flags } = parseArgs({ options });

const scratch = scratchFolder();
const PROGRAM = 'programs/amphi-parsers.js';
const extraEnv = { APP_ROOT: scratch };

/** Stdin is a file, so that the time is the parser's and not a writer's. */
function command(words, input = '') {
  const file = path.join(scratch, 'input');
  writeFileSync(file, input);
  const stdin = openSync(file);
  const settings = { cwd: folder, env: { ...env, ...extraEnv }, stdio: [stdin] };
  const { status, stdout, stderr } = spawnSync(process.execPath, [PROGRAM, ...words], settings);
  closeSync(stdin);
  assert.equal(status, 0, String(stderr));
  return JSON.parse(stdout);
}

async function request(target, type, body) {
  const server = await startServer(['--max-http-header-size=1000000', PROGRAM, 'serve', '--port', '0'], { extraEnv });
  try {
    const settings = type ? { method: 'POST', headers: { 'content-type': type } } : {};
    const began = performance.now();
    const [response] = await once(
      http.request(server.url + target, { ...settings, agent: false }).end(body),
      'response',
    );
    return { ...(await json(response)), time: performance.now() - began };
  } finally {
    await server.stop();
  }
}

function envFile(text) {
  writeFileSync(path.join(scratch, '.env'), text);
  const outcome = command(['env']);
  rmSync(path.join(scratch, '.env'));
  return outcome;
}

const get = (start) => (text) => request(start + text);
const post = (type) => (body) => request('/body', type, body);
const [form, jsonBody] = [post('application/x-www-form-urlencoded'), post('application/json')];
const multipart = (parts) => post('multipart/form-data; boundary=b')(`${parts}--b--\r\n`);
const lines = (input) => command(['lines'], input);
const records = (input) => command(['records'], input);
const words = (line) => command(['words', ...line.split(' ')]);

const many = (count, make, separator = '') => Array.from({ length: count }, (_, id) => make(id)).join(separator);
const long = (count) => 'x'.repeat(count);
const part = (parameters, content) => `--b\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n${content}\r\n`;
const row = (id) => `${id},"Zoë, no. ${id}",user${id}@example.com\n`;
const object = (id) => JSON.stringify({ id, name: `Zoë ${id}`, email: `user${id}@example.com` });
const one = () => 1;

/** A name, the parser, the usual count, the input for a count, and how many values that is unless it is the count. */
const CASES = [
  ['Path, escaped segments', get('/path/'), 1000, (n) => many(n, () => 'caf%C3%A9', '/')],
  ['Query, one key repeated', get('/query?'), 1000, (n) => many(n, (id) => `id=${id}`, '&')],
  ['Form, distinct keys', form, 10_000, (n) => many(n, (id) => `key${id}=Zo%C3%AB+${id}`, '&')],
  ['Form, one key repeated', form, 10_000, (n) => many(n, (id) => `id=${id}`, '&')],
  ['Form, nested keys', form, 10_000, (n) => many(n, (id) => `row[][qty]=${id}`, '&')],
  ['Form, one long value', form, 100_000, (n) => `a=${'100%+%41'.repeat(n)}`, one],
  ['JSON body', jsonBody, 10_000, (n) => `[${many(n, object, ',')}]`, (n) => n * 3],
  ['JSON body, one key repeated', jsonBody, 50_000, (n) => `{${many(n, (id) => `"id":${id}`, ',')}}`, one],
  ['Multipart, one field repeated', multipart, 1000, (n) => many(n, (id) => part('name="id"', id))],
  ['Multipart, one file', multipart, 10e6, (n) => part('name="f"; filename="f"', long(n)), one],
  ['Command line, one option repeated', words, 2000, (n) => many(n, (id) => `--tag ${id}`, ' ')],
  ['`.env`, one name repeated', envFile, 10_000, (n) => many(n, (id) => `LAST="${id + 1}" # note\n`)],
  ['Lines', lines, 300_000, (n) => many(n, row)],
  ['Lines, UTF-16', lines, 100_000, (n) => Buffer.from(`\uFEFF${many(n, row)}`, 'utf16le')],
  ['Lines, Windows-1252', lines, 100_000, (n) => Buffer.from(many(n, row), 'latin1')],
  ['Lines, one long line', lines, 6e6, long, one],
  ['CSV', records, 100_000, (n) => `id,name,email\n${many(n, row)}`],
  ['CSV, one long cell', records, 6e6, (n) => `a,b\n1,"${long(n)}"\n`, one],
  ['CSV, one wide row', records, 10_000, (n) => `${many(n, (id) => `c${id}`, ',')}\n${many(n, String, ',')}`, one],
  ['JSON Lines', records, 100_000, (n) => many(n, object, '\n')],
  ['JSON array on one line', records, 100_000, (n) => `[${many(n, object, ',')}]`],
  ['JSON Lines, one long record', records, 6e6, (n) => `{"a":"${long(n)}"}`, one],
];

async function measure([name, parse, usual, inputOf, expected = Number], times) {
  const count = Math.ceil(usual * Number(flags.scale)) * times;
  const input = inputOf(count);
  const rounds = [];
  while (rounds.length < Number(flags.rounds)) rounds.push(await parse(input));
  for (const round of rounds) assert.equal(round.count, expected(count), `${name} gave ${JSON.stringify(round)}`);
  const middle = (key) => whole(median(rounds.map((round) => round[key])));
  return { size: whole(Buffer.byteLength(input) / 1024), time: middle('time'), peak: middle('peak') };
}

const rows = [];
for (const each of CASES) {
  const [usual, larger] = [await measure(each, 1), await measure(each, 10)];
  rows.push([each[0], usual.size, usual.time, larger.time, usual.peak, larger.peak]);
}
printTable('Parsers', ['Input', 'KiB', 'ms', 'ms at 10×', 'Peak MiB', 'Peak MiB at 10×'], rows);
