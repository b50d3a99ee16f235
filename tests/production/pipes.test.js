import { expect, test } from 'vitest';
import { appWith } from '../support/project.js';
import { plateau } from './sockets.js';

const app = appWith(`;
const { Readable } = await import('node:stream');
function* endless() { try { for (let n = 0; ; n++) yield { n }; } finally { console.error('finally'); } }
app
  .register('store', () => ({ close: () => console.error('closed') }))
  .cmd('sync', (c) => c.store && endless())
  .cmd('async', async function* (c) { c.store; try { yield* endless(); } finally { await sleep(20); console.error('later'); } })
  .cmd('node', (c) => c.store && Readable.from(endless()))
  .cmd('counted', function* () { for (;;) { process.stderr.write('.'); yield 'x'.repeat(9999); } })
  .cmd('report', function* () { for (let n = 0; n < 100_000; n++) yield { n }; throw new Error('broke'); })
  .cmd('mixed', function* (c) { yield 'a'; yield 'b'; console.log('c'); yield 'd'; c.echo('e\\n'); yield 'f'; })`);

test.each([
  ['sync', 'finally\nclosed\n'],
  ['async', 'finally\nlater\nclosed\n'],
  ['node', 'finally\nclosed\n'],
])('| head -1 stops a %s source quietly, with cleanup', async (command, stderr) => {
  expect(await app.shell(`set -o pipefail; APP ${command} | head -1`)).toEqual({
    code: 0,
    stdout: '{"n":0}\n',
    stderr,
  });
});

test('Ctrl-C ends an endless generator, with cleanup', async () => {
  const run = app.begin('sync');
  await run.printed(/"n"/);
  run.child.kill('SIGINT');
  const { code, stdout, stderr } = await run.done;
  expect([code, stdout.slice(-2), stderr]).toEqual([130, '}\n', 'finally\nclosed\n']);
});

test('a generator waits for a pipe that is not read', async () => {
  const run = app.begin('counted');
  run.child.stdout.pause();
  expect(await plateau(() => run.stderr.length)).toBeLessThan(200);
  run.child.stdout.destroy();
  expect((await run.done).code).toBe(0);
});

test('all that came before an error reaches a slow pipe, and then the command fails', async () => {
  const { code, stdout, stderr } = await app.shell('set -o pipefail; APP report | (sleep 0.3; wc -l)');
  expect([code, Number(stdout), stderr]).toEqual([1, 100_000, 'broke\n']);
});

test('items keep their order among console.log and c.echo', async () => {
  expect((await app.cli('mixed')).stdout).toBe('a\nb\nc\nd\ne\nf\n');
});
