import http from 'node:http';
import { describe, expect, test } from 'vitest';
import { appWith } from '../support/project.js';
import { runtime } from '../support/runtime.js';
import { connect, eventually, head, isListening } from './sockets.js';

// `released` resolves on SIGUSR2, so that a test chooses when a held call goes on.
const app = appWith(`
  .set('shutdownTimeout', Number(process.env.DEADLINE ?? 60_000))
  .register('store', () => ({ close: () => console.log('store closed') }));
const released = new Promise((resolve) => process.on('SIGUSR2', resolve));
const aborted = (c) => new Promise((resolve) => c.signal.addEventListener('abort', resolve));
const never = () => new Promise(() => {});
app
  .on('job', async () => { await released; console.log('listener done'); })
  .on('stuck', never)
  .get('/fast', (c) => !!c.store)
  .get('/work/:id', async (c) => { console.log('began', c.params.id); await sleep(5); return c.params.id; })
  .get('/held', async (c) => { c.store; c.signal; console.log('held'); await released; return { aborted: c.signal.aborted }; })
  .get('/emit/:name', (c) => { c.store; c.emit(c.params.name); })
  .get('/until-aborted', async (c) => { console.log('held'); await aborted(c); return 'gave up'; })
  .get('/never', (c) => { c.store; console.log('held'); return never(); })
  .get('/feed', async function* (c) { try { yield 'first'; await aborted(c); yield 'last'; } finally { console.log('finally'); } })
  .get('/endless', async function* () { try { for (;;) { yield 'more'; await sleep(10); } } finally { console.log('finally'); } })
  .get('/download', async function* () { yield 'first'; await released; yield 'rest'; })`);

async function signalled(web, signal = 'SIGTERM') {
  web.run.child.kill(signal);
  await eventually(async () => !(await isListening(web.port)));
}

const release = (web) => web.run.child.kill('SIGUSR2');

test.each(['SIGTERM', 'SIGINT'])('%s drops idle connections, closes components and exits 0', async (signal) => {
  const web = await app.serve();
  await connect(web.port);
  await (await connect(web.port, head('GET /fast'))).until(/true/);
  expect(await web.stop(signal)).toEqual({ code: 0, stdout: 'store closed\n', stderr: `Listening on ${web.url}\n` });
});

test('a call under way is answered, with its signal untouched, before components close', async () => {
  const web = await app.serve();
  const wire = await connect(web.port, head('GET /held'));
  await web.run.printed(/held/);
  await signalled(web);
  expect(web.run.stdout).toBe('held\n');
  release(web);
  expect(await wire.closed).toMatch(/connection: close.*\{"aborted":false\}$/is);
  expect(await web.run.done).toMatchObject({ code: 0, stdout: 'held\nstore closed\n' });
});

test('listeners that nobody awaited finish before components close', async () => {
  const web = await app.serve();
  await web.get('/emit/job');
  await signalled(web);
  release(web);
  expect(await web.run.done).toMatchObject({ code: 0, stdout: 'listener done\nstore closed\n' });
});

test('a stream has its signal aborted at once, and one that ignores it may finish', async () => {
  const web = await app.serve();
  const [feed, download] = [await connect(web.port, head('GET /feed')), await connect(web.port, head('GET /download'))];
  await Promise.all([feed.until(/first/), download.until(/first/)]);
  await signalled(web);
  expect(await feed.closed).toMatch(/last\n\r\n0\r\n\r\n$/);
  release(web);
  expect(await download.closed).toMatch(/rest\n\r\n0\r\n\r\n$/);
  expect(await web.run.done).toMatchObject({ code: 0, stdout: 'finally\n' });
});

test('at the deadline signals abort, what is left is cut, and components still close', async () => {
  const web = await app.serve([], { env: { DEADLINE: '1000' } });
  const paths = ['/until-aborted', '/never', '/endless'];
  const [polite, hung, endless] = await Promise.all(paths.map((path) => connect(web.port, head(`GET ${path}`))));
  await Promise.all([web.run.printed(/held\nheld/), endless.until(/more/), web.get('/emit/stuck')]);
  const { code, stdout, stderr } = await web.stop();
  expect(await polite.closed).toMatch(/gave up$/);
  expect(await hung.closed).toBe('');
  expect(await endless.closed).not.toMatch(/\r\n0\r\n\r\n$/);
  expect([code, stdout]).toEqual([0, 'held\nheld\nfinally\nstore closed\n']);
  expect(stderr).toContain('SHUTDOWN_TIMEOUT');
});

test('a second signal cuts the shutdown short', async () => {
  const web = await app.serve();
  await connect(web.port, head('GET /never'));
  await web.run.printed(/held/);
  await signalled(web);
  expect((await web.stop('SIGINT')).code).toBe(130);
});

test('a server runs the signal handlers first, and STOP keeps it serving', async () => {
  const chain = `.sigint(() => { console.log('staying'); return STOP; }).sigterm(() => console.log('going'))`;
  const web = await appWith(`${chain}.get('/', () => 'here')`).serve();
  web.run.child.kill('SIGINT');
  await web.run.printed(/staying/);
  expect((await web.get('/')).text).toBe('here');
  expect(await web.stop()).toMatchObject({ code: 0, stdout: 'staying\ngoing\n' });
});

describe.each([
  ['one process', []],
  ['two workers', ['--workers', '2']],
])('SIGTERM under load on %s', (_, extra) => {
  test.each([true, false])('answers every request that was begun (keep-alive: %s)', async (keepAlive) => {
    const web = await app.serve(extra);
    const agent = new http.Agent({ keepAlive });
    const answered = [];
    let count = 0;
    const load = async () => {
      for (;;) answered.push((await web.get(`/work/${count++}`, { agent })).text);
    };
    const clients = Promise.allSettled(Array.from({ length: 24 }, load));
    await eventually(() => answered.length > 200);
    const { code, stdout } = await web.stop();
    await clients;
    expect(code).toBe(0);
    expect(answered.sort()).toEqual(stdout.match(/\d+/g).sort());
  });
});

// Deno closes the listener before it takes them.
test.skipIf(runtime.name === 'deno')(
  'connections that the system accepted while the server was busy are answered',
  async () => {
    const web = await app.serve();
    await web.get('/fast');
    web.run.child.kill('SIGSTOP');
    const wires = await Promise.all([1, 2, 3, 4, 5].map((id) => connect(web.port, head(`GET /work/${id}`))));
    web.run.child.kill('SIGTERM');
    web.run.child.kill('SIGCONT');
    expect(await Promise.all(wires.map(async ({ closed }) => (await closed).at(-1)))).toEqual([
      '1',
      '2',
      '3',
      '4',
      '5',
    ]);
  },
);
