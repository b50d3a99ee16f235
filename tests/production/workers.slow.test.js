import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { App } from 'amphi';
import { expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { appWith, program, project, repository } from '../support/project.js';
import { connect, eventually, head, isListening } from './sockets.js';

const TWO = ['--workers', '2'];

const app = appWith(`.set('shutdownTimeout', Number(process.env.DEADLINE ?? 60_000));
const released = new Promise((resolve) => process.on('SIGUSR2', resolve));
if (process.send && process.env.CRASH) process.exit(3);
app
  .register('store', () => ({ close: () => console.log('store closed') }))
  .sighup(() => console.log('hup', process.pid))
  .sigterm(() => console.log('term', process.pid))
  .get('/pid', (c) => c.store && process.pid)
  .get('/held', async () => { console.log('held', process.pid); await released; return 'finished'; })
  .get('/crash', () => void setImmediate(() => { throw new Error('stray'); }))
  .get('/spin', () => { console.log('held', process.pid); for (;;); })`);

/** Asks until `count` workers have answered, and gives their ids. */
async function workersOf(web, count) {
  const pids = new Set();
  await eventually(async () => {
    await web.get('/pid').then(({ json }) => pids.add(json), Boolean);
    return pids.size >= count;
  });
  return [...pids];
}

async function hold(web, route = '/held') {
  const wire = await connect(web.port, head(`GET ${route}`));
  const [, pid] = await web.run.printed(/held (\d+)/);
  return { wire, release: () => process.kill(Number(pid), 'SIGUSR2') };
}

const idsAfter = (word, text) => [...text.matchAll(new RegExp(`${word} (\\d+)`, 'g'))].map(([, pid]) => Number(pid));

test('workers share one port, and every process hears each signal once', async () => {
  const web = await app.serve(TWO);
  const all = [...(await workersOf(web, 2)), web.run.child.pid].sort();
  web.run.child.kill('SIGHUP');
  await web.run.printed(/(hup \d+\n){3}/);
  const { code, stdout, stderr } = await web.stop();
  expect([idsAfter('hup', stdout).sort(), idsAfter('term', stdout).sort()]).toEqual([all, all]);
  expect([code, stderr, stdout.match(/store closed/g).length]).toEqual([0, `Listening on ${web.url}\n`, 2]);
});

test.skipIf(process.platform !== 'linux' || availableParallelism() > 16)('auto is one worker a core', async () => {
  const web = await app.serve(['--workers', 'auto']);
  const { pid } = web.run.child;
  expect(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g)).toHaveLength(availableParallelism());
  await web.stop();
});

test('workers start under amphi run, from an app.ts', async () => {
  const { root } = project({
    'app.ts': `import { App } from 'amphi'; export default new App().get('/', (): string => 'here');`,
  });
  const amphi = program(path.join(repository, 'bin/amphi.js'));
  const run = amphi.begin('run serve --port 0 --workers 1', { cwd: root });
  const [, url] = await run.printed(/Listening on (\S+)|ended/);
  expect(await (await fetch(url)).text()).toBe('here');
  run.child.kill();
  expect((await run.done).code).toBe(0);
});

test('when a worker is killed the other serves, and it is replaced', async () => {
  const web = await app.serve(TWO);
  const [killed, other] = await workersOf(web, 2);
  process.kill(killed, 'SIGKILL');
  await web.run.printed(new RegExp(`Worker ${killed} ended with SIGKILL`));
  expect((await web.get('/pid')).status).toBe(200);
  expect(await workersOf(web, 2)).toContain(other);
  expect((await web.stop()).code).toBe(0);
});

test('the only worker is replaced on the same port after an uncaught error', async () => {
  const web = await app.serve(['--workers', '1']);
  const [first] = await workersOf(web, 1);
  await web.get('/crash');
  await web.run.printed(/stray.*ended with code 1/s);
  expect(await workersOf(web, 1)).not.toContain(first);
  await web.stop();
});

test('a connection on its way to a worker that dies is closed, not left waiting', async () => {
  const web = await app.serve(TWO);
  const [frozen] = await workersOf(web, 2);
  process.kill(frozen, 'SIGSTOP');
  const wires = [];
  for (let count = 0; count < 3; count++)
    wires.push(await connect(web.port, head('GET /pid', { connection: 'close' })));
  await wires[2].closed;
  process.kill(frozen, 'SIGKILL');
  const answers = await Promise.all(wires.map(({ closed }) => closed));
  expect(answers.filter(Boolean)).toHaveLength(2);
  await web.stop();
});

test('a crash loop is retried ever more slowly, and can be stopped', async () => {
  const run = app.begin('serve --port 0 --workers 1', { env: { CRASH: '1' } });
  await run.printed(/WORKER_CRASH_LOOP/);
  run.child.kill('SIGTERM');
  const { code, stderr } = await run.done;
  expect([code, idsAfter('another in', stderr).slice(0, 3)]).toEqual([0, [100, 200, 400]]);
  expect(stderr).not.toContain('Listening');
});

test.each([
  ['Ctrl-C, which reaches the whole group', 0, (pid) => process.kill(-pid, 'SIGINT')],
  ['SIGKILL to the parent', 137, (pid) => process.kill(pid, 'SIGKILL')],
])('after %s, workers finish their calls, close their components and end', async (_, expected, signal) => {
  const web = await app.serve(TWO);
  await workersOf(web, 2);
  const { wire, release } = await hold(web);
  signal(web.run.child.pid);
  await web.run.printed(/store closed/);
  await eventually(async () => !(await isListening(web.port)));
  release();
  expect(await wire.closed).toMatch(/finished$/);
  // The workers hold the parent's output open, so `done` waits for them too.
  const { code, stdout } = await web.run.done;
  expect([code, stdout.match(/store closed/g).length]).toEqual([expected, 2]);
});

test('a worker that is stuck is killed at the deadline', async () => {
  const web = await app.serve(['--workers', '1'], { env: { DEADLINE: '100' } });
  await hold(web, '/spin');
  expect(await web.stop()).toMatchObject({ code: 0, stderr: expect.stringContaining('Killed 1 worker') });
});

test('a second signal ends the parent and its workers at once', async () => {
  const web = await app.serve(['--workers', '1']);
  await hold(web, '/spin');
  web.run.child.kill('SIGTERM');
  await web.run.printed(/term/);
  expect((await web.stop()).code).toBe(143);
});

test('a port in use is told once, and nothing is forked', async () => {
  const { port } = await serve(new App());
  const { code, stderr } = await app.cli(`serve --port ${port} --workers 2`);
  expect([code, stderr]).toEqual([1, `Cannot listen on 127.0.0.1:${port}: the port is already in use\n`]);
});

test.each(['0', '1.5', 'many', '5000'])('--workers %s is invalid input', async (count) => {
  const { code, stderr } = await app.cli(`serve --port 0 --workers ${count}`);
  expect([code, stderr]).toEqual([2, expect.stringContaining('--workers takes a whole number')]);
});

test.each([
  ['on the app', 'session()', `.use(session({ secret: 'x'.repeat(32) }))`],
  ['on a route', 'rateLimit()', `.get('/', { use: [limited()] }, () => 1)`],
  ['in a group', 'rateLimit()', `.group('/a', (g) => g.use(limited()).get('/', () => 1))`],
  ['in an annotation', 'rateLimit()', `.annotation('slow', limited).get('/', { slow: true }, () => 1)`],
  ['in a lazy mount', 'rateLimit()', `.mount('/shop', 'shop')`],
])('a memory store %s is refused, with the reason', async (_, name, chain) => {
  const top = `import { App, Router } from 'amphi';
import { rateLimit, session } from 'amphi/middleware';
const limited = () => rateLimit({ limit: 1, window: 1000 });`;
  const { code, stderr } = await project({
    'app.js': `${top} new App()${chain}.run();`,
    'handlers/shop.js': `${top} export default new Router().use(limited()).get('/', () => 1);`,
  }).cli('serve --port 0 --workers 2');
  expect([code, stderr]).toEqual([1, expect.stringContaining(`memory store of ${name}`)]);
  expect(stderr).toContain('redisStore');
});
