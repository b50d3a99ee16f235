import { once } from 'node:events';
import net from 'node:net';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { project } from '../support/project.js';
import { amphi, appSource, develop } from './site.js';

test('--help and --version print to stdout', async () => {
  expect(await amphi.cli('--help')).toEqual({ stdout: expect.stringContaining('-S <host:port>'), stderr: '', code: 0 });
  expect(await amphi.cli('--version')).toEqual({ stdout: `${manifest.version}\n`, stderr: '', code: 0 });
});

test.for([
  ['', /-S localhost:5000/],
  ['-S', /argument missing/],
  ['-S localhost', /host and port/],
  ['-S localhost:70000', /host and port/],
  ['-S 127.0.0.1:0 --watch', /--watch/],
  ['-S 127.0.0.1:0 none.ts', /no app at .*none\.ts/],
  ['-S 127.0.0.1:0 -t none', /none is not a folder/],
])('"%s" names its mistake first and exits 1', async ([line, message]) => {
  const { stderr, code } = await amphi.cli(line, { cwd: project({ 'app.ts': appSource() }).root });
  expect([stderr.split('\n')[0], code]).toEqual([expect.stringMatching(message), 1]);
});

test('a port in use gets one line', async () => {
  const site = await develop({ 'app.ts': appSource() });
  const { stderr, code } = await amphi.cli(`-S localhost:${site.port}`, { cwd: site.root });
  expect([stderr, code]).toEqual([expect.stringMatching(/^.*the port is in use.*\n$/), 1]);
});

test('Ctrl-C closes the components and exits, with an idle connection open', async () => {
  const site = await develop({
    'app.ts': appSource(`.register('store', () => ({ close: () => console.error('store closed') }))
      .get('/use', (c) => typeof c.store)`),
  });
  const idle = net.connect(site.port, '127.0.0.1').on('error', () => {});
  await once(idle, 'connect');
  await site.get('/use');
  process.kill(-site.run.child.pid, 'SIGINT');
  expect(await site.run.done).toMatchObject({ stderr: expect.stringContaining('store closed'), code: 0 });
});

test("the app's SIGTERM handler runs at a reload, and when the dev server stops", async () => {
  const source = appSource(`.sigterm(() => console.error('winding down'))`);
  const site = await develop({ 'app.ts': source });
  await site.get('/pid');
  site.write('app.ts', `${source}\n`);
  await site.get('/pid');
  site.run.child.kill('SIGTERM');
  const { stderr, code } = await site.run.done;
  expect([stderr.match(/winding down/g).length, code]).toEqual([2, 0]);
});

test('a killed dev server leaves no app behind, even one stuck in a loop', async () => {
  const site = await develop({ 'app.ts': appSource(`.get('/spin', () => { console.error('spinning'); for (;;); })`) });
  site.get('/spin').catch(() => {});
  await site.run.printed(/spinning/);
  site.run.child.kill('SIGKILL');
  // The app shares the dev server's stderr, so `done` waits for it too.
  expect((await site.run.done).code).toBe(137);
});

test('a Ctrl-C that reaches the app after the dev server has told it to stop does not cut its closing short', async () => {
  const site = await develop({
    'app.ts': appSource(`.register('store', () => ({
        async close() {
          const heard = new Promise((resolve) => process.once('SIGINT', resolve));
          process.kill(process.pid, 'SIGINT');
          await heard;
          console.error('store closed');
        },
      }))
      .get('/use', (c) => typeof c.store)`),
  });
  await site.get('/use');
  site.run.child.kill('SIGINT');
  expect((await site.run.done).stderr).toContain('store closed');
});
