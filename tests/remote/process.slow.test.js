import { once } from 'node:events';
import { readdirSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { appWith, program, repository, tempFolder } from '../support/project.js';
import { serving } from './servers.js';

const app = appWith(`.handler('load', (c) => (c.params.file ? c.input.file.asFile() : c.stdin).lines())
  .handler('ping', () => 'pong')
  .handler('ticks', async function* (c) {
    try { for (let n = 0; ; n++) { yield { n }; if (c.input.idle.asBool()) await sleep(1e6, 0, { signal: c.signal }); } }
    finally { console.error('closed ' + c.input.id.asStr()); }
  })
  .handler('breaks', async function* () { yield { n: 1 }; await sleep(10); throw new Error('private'); })
  .post('/load', { stream: true }, 'load').cmd('load [file]', 'load')
  .post('/ping', 'ping').cmd('ping', 'ping')
  .get('/ticks', { formats: ['json'] }, 'ticks').cmd('ticks <id> [--idle]', 'ticks')
  .get('/breaks', 'breaks').cmd('breaks', 'breaks')`);
const web = await app.serve();
const url = `http://127.0.0.1:${web.port}`;
const MB = 1024 * 1024;
const node = ['--max-old-space-size=24'];
function* megabytes(count, taken) {
  for (; taken.count < count; taken.count++) yield Buffer.alloc(MB, 'line\n');
}

/** Resolves once a counter has stopped rising. */
async function stalled(taken) {
  for (let last = -1; taken.count !== last; await sleep(300)) last = taken.count;
}

describe('100 MB', { timeout: 60_000 }, () => {
  const counting = async (request, response) => {
    let size = 0;
    for await (const chunk of request) size += chunk.length;
    response.end(String(size));
  };

  it('of stdin is read only as fast as the server takes it', async () => {
    let arrive;
    const arrived = new Promise((resolve) => (arrive = resolve));
    const server = await serving((...both) => arrive(both));
    const run = app.begin(['load', '--remote', server.url], { node });
    const taken = { count: 0 };
    Readable.from(megabytes(100, taken), { highWaterMark: 1 }).pipe(run.child.stdin);
    const [request, response] = await arrived;
    await once(request, 'readable');
    await stalled(taken);
    expect(taken.count).toBeLessThan(30);
    await counting(request, response);
    expect(await run.done).toEqual({ stdout: String(100 * MB), stderr: '', code: 0 });
  });

  it.each([['load FILE'], ['request POST / -d @FILE']])('of a file is sent by %s', async (line) => {
    const file = path.join(tempFolder(), 'big');
    writeFileSync(file, '');
    truncateSync(file, 100 * MB);
    const words = [
      ...line.split(' ').map((word) => word.replace('FILE', file)),
      '--remote',
      (await serving(counting)).url,
    ];
    expect(await app.cli(words, { node })).toEqual({ stdout: String(100 * MB), stderr: '', code: 0 });
  });

  it('of output is read only as fast as it is printed', async () => {
    const taken = { count: 0 };
    const server = await serving((_, response) =>
      Readable.from(megabytes(100, taken), { highWaterMark: 1 }).pipe(response),
    );
    const run = app.begin(['ping', '--remote', server.url], { node });
    const stdout = run.child.stdout.removeAllListeners('data');
    let size = 0;
    stdout.on('data', (text) => (size += text.length)).once('data', () => stdout.pause());
    await once(stdout, 'pause');
    await stalled(taken);
    expect(taken.count).toBeLessThan(30);
    stdout.resume();
    await run.done;
    expect([size, (await run.done).code]).toEqual([100 * MB, 0]);
  });
});

it('streams both ways at once', async () => {
  const run = app.begin(['load', '--remote', url]);
  run.child.stdin.write('one\n');
  await run.printed(/one/);
  run.child.stdin.end('two\n');
  expect(await run.done).toEqual({ stdout: 'one\ntwo\n', stderr: '', code: 0 });
});

it('does not wait for a stdin that the handler does not read', async () => {
  expect(await app.begin(['ping', '--remote', url]).done).toEqual({ stdout: 'pong\n', stderr: '', code: 0 });
});

it('prints an item as it comes, and stops the handler at Ctrl-C', async () => {
  const run = app.begin(['ticks', 'a', '--idle', '--remote', url]);
  await run.printed(/"n":0/);
  run.child.kill('SIGINT');
  expect(await run.done).toEqual({ stdout: '{"n":0}\n', stderr: '', code: 130 });
  await web.run.printed(/closed a/);
});

it('breaks off an upload at Ctrl-C, so that a part does not pass for the whole', async () => {
  let arrive;
  const arrived = new Promise((resolve) => (arrive = resolve));
  const run = app.begin(['load', '--remote', (await serving(arrive)).url]);
  run.child.stdin.write('one\n');
  const request = await arrived;
  await once(request, 'data');
  run.child.kill('SIGINT');
  expect((await once(request, 'error'))[0].code).toBe('ECONNRESET');
  expect(await run.done).toEqual({ stdout: '', stderr: '', code: 130 });
});

it('ends quietly, with the handler, when its reader leaves', async () => {
  const line = `set -o pipefail; APP ticks b --remote ${url} | head -1`;
  expect(await app.shell(line)).toEqual({ stdout: '{"n":0}\n', stderr: '', code: 0 });
  await web.run.printed(/closed b/);
});

it('fails after the items of a stream that fails midway', async () => {
  const stderr = expect.stringMatching(/^The connection .* was lost before the end of the response.*\n$/);
  expect(await app.cli(['breaks', '--remote', url])).toEqual({ stdout: '{"n":1}\n', stderr, code: 1 });
});

it("runs each of the application's commands that has a route", { timeout: 60_000 }, async () => {
  const entry = path.join(repository, 'bin/app.js');
  const application = (DATA_DIR) => program(entry, { DATA_DIR, MONGO_URL: '', REDIS_URL: '' });
  const [twin, unused] = [application(tempFolder()), tempFolder()];
  const { port } = await application(tempFolder()).serve();
  const file = path.join(tempFolder(), 'users.csv');
  writeFileSync(file, 'Eva;eva@example.com\n');
  const timeless = ({ stdout, ...rest }) => ({ ...rest, stdout: stdout.replace(/\d{4}-[\d\-T:.]+Z/g, '') });
  for (const [code, line, stdin] of [
    [0, 'hello Jan'],
    [0, 'add user Jan jan@example.com'],
    [2, 'import users', 'name,email\nAda,ada@example.com\nBob,bob\n'],
    [0, ['import', 'users', file, '--columns', 'name,email']],
    [2, 'ls users --limit 0'],
    [0, 'ls users --skip 1 --format table'],
    [0, 'show user 1'],
    [0, 'rm user 1'],
    [1, 'top users'],
    [0, 'export users'],
  ]) {
    const words = Array.isArray(line) ? line : line.split(' ');
    const [local, remote] = await Promise.all([
      twin.cli(words, { stdin }),
      application(unused).cli([...words, '--remote', `http://127.0.0.1:${port}`], { stdin }),
    ]);
    expect(timeless(remote), words.join(' ')).toEqual({ ...timeless(local), code });
  }
  expect(readdirSync(unused)).toEqual([]);
});
