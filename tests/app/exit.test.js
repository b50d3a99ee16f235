import { describe, expect, it } from 'vitest';
import { serve } from '../support/http.js';
import { appWith } from '../support/project.js';
import { appIn, run } from '../support/run.js';

describe('c.exit', () => {
  it.each([
    [undefined, 0],
    [3, 3],
    [-1, 255],
    [256, 255],
  ])('(%s) stops the call, and sets the exit code %i', async (given, code) => {
    const app = appIn().cmd(
      'go',
      (c) => c.echo('before').exit(given) || 'after',
      () => 'next',
    );
    expect(await run(app, 'go')).toEqual({ stdout: 'before', stderr: '', code });
  });

  it('keeps what was sent, and wins over its status', async () => {
    const app = appIn().cmd('go', (c) => c.send(404, 'None').exit(0));
    expect(await run(app, 'go')).toEqual({ stdout: '', stderr: 'None\n', code: 0 });
  });

  it('holds although the handler catches what it throws', async () => {
    const app = appIn().cmd('go', async (c) => {
      await (async () => c.exit(3))().catch(() => {});
      return 'after';
    });
    expect(await run(app, 'go')).toEqual({ stdout: '', stderr: '', code: 3 });
  });

  it('in a request stops that call only', async () => {
    const web = await serve(appIn().get('/:code', (c) => c.exit(Number(c.params.code)) || 'after'));
    expect([(await web.get('/3')).status, (await web.get('/0')).status, process.exitCode]).toEqual([
      500,
      204,
      undefined,
    ]);
  });

  it('refuses what is not a whole number', async () => {
    const { stderr, code } = await run(
      appIn().cmd('go', (c) => c.exit('done')),
      'go',
    );
    expect([stderr, code]).toEqual(['exit() takes a whole number, not done\n', 1]);
  });
});

describe.concurrent('c.exit ends the process, with cleanup, whatever timers are left', () => {
  const { cli } = appWith(`
    .set('shutdownTimeout', 60_000)
    .register('store', () => ({ close: () => console.log('closed') }))
    .before((c) => { c.store; setInterval(() => {}, 1000); })
    .on('quit', async (_, c) => { await sleep(1); c.exit(3); })
    .on('slow', () => sleep(150).then(() => console.log('listened')))
    .cmd('handler', (c) => { c.emit('slow'); c.exit(3); })
    .cmd('finally', async (c) => { try { c.exit(3); } finally { await sleep(150); console.log('finally'); } })
    .cmd('generator', function* (c) { try { yield 'row'; c.exit(3); } finally { console.log('finally'); } })
    .cmd('timer', (c) => { setTimeout(() => c.exit(3)); return sleep(60_000); })
    .cmd('promise', (c) => { sleep(1).then(() => c.exit(3)); return sleep(60_000); })
    .cmd('listener', (c) => { c.emit('quit'); return sleep(60_000); })
    .cmd('afterwards', (c) => { setTimeout(() => c.exit(3), 30); return 'answer'; })
    .cmd('server', async (c) => { await app.listen({ port: 0, host: '127.0.0.1' }); c.exit(3); })
    .cmd('app', async (c) => { await app.listen({ port: 0, host: '127.0.0.1' }); setTimeout(() => app.exit(3)); })
    .cmd('app waiting', (c) => { setTimeout(() => app.exit(3)); return sleep(60_000); })`);

  it.each([
    ['handler', 'listened\n'],
    ['finally', 'finally\n'],
    ['generator', 'row\nfinally\n'],
    ['timer', ''],
    ['promise', ''],
    ['listener', ''],
    ['afterwards', 'answer\n'],
    ['server', ''],
    ['app', ''],
    ['app waiting', ''],
  ])('%s', async (line, printed) => {
    expect(await cli(line)).toEqual({ stdout: `${printed}closed\n`, stderr: '', code: 3 });
  });
});
