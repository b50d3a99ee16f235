import { describe, expect, it } from 'vitest';
import { appWith } from '../support/project.js';
import { appIn, coded } from '../support/run.js';
import { runtime } from '../support/runtime.js';

const COMMANDS = `
  .register('store', () => ({ close: () => sleep(1).then(() => console.log('closed')) }))
  .on('slow', () => sleep(30).then(() => console.log('listened')))
  .cmd('plain', async (c) => { c.store; console.log('ready'); await sleep(60_000); console.log('never'); })
  .cmd('emitting', async (c) => {
    c.store; c.signal.onabort = () => c.emit('slow'); console.log('ready');
    await sleep(60_000, 0, { signal: c.signal });
  })
  .cmd('polite [code:int]', async (c) => {
    const aborted = new Promise((resolve) => c.signal.addEventListener('abort', resolve));
    c.store; console.log('ready');
    await aborted; await sleep(30);
    return c.params.code === undefined ? 'saved' : c.exit(c.params.code);
  })
  .cmd('stubborn <timeout:int>', async (c) => {
    app.set('shutdownTimeout', c.params.timeout);
    c.store; c.signal.onabort = () => console.log('aborted'); console.log('ready');
    await sleep(60_000);
  })
  .register('pool', () => ({ close() { this.fail(new Error('Connection closed')); return sleep(30); } }))
  .cmd('querying', (c) => new Promise((_, fail) => { c.pool.fail = fail; setInterval(() => {}, 1000); console.log('ready'); }))
  .cmd('spin', (c) => { c.echo('ready\\n'); for (;;); })
  .cmd('endless', function* () { try { for (;;) yield 'ready'; } finally { console.error('finally'); } })
  .cmd('filter', async function* (c) {
    try { yield 'ready'; yield* c.stdin.lines(); } finally { console.error('finally'); }
  })
  .cmd('writing', async (c) => { app.set('shutdownTimeout', 60_000); c.store; await c.start(200).write('ready\\n'); await sleep(60_000); })
  .cmd('busy', (c) => { c.signal; process.kill(process.pid, 'SIGINT'); })
  .cmd('flood', (c) => { app.set('shutdownTimeout', 50); c.store; console.error('ready'); return 'x'.repeat(1e7); })
  .cmd('ticking', () => { setInterval(() => {}, 1000); console.log('ready'); })`;

const bare = appWith(COMMANDS);
const withHandlers = (declarations) => appWith(COMMANDS + declarations);

/** Starts a command, and sends each signal once the text before it has been printed. */
async function signalled(app, line, ...script) {
  const command = app.begin(line);
  for (const step of [/ready|Listening/, ...script]) {
    if (step instanceof RegExp) await command.printed(step);
    else command.child.kill(step);
  }
  const { stdout, ...rest } = await command.done;
  return { printed: stdout.replaceAll('ready\n', '').split('\n').filter(Boolean), ...rest };
}

const onPosix = describe.skipIf(process.platform === 'win32').concurrent;

onPosix('a command that is signalled', () => {
  it.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('with %s is not waited for; components close, and it exits %i', async (signal, code) => {
    expect(await signalled(bare, 'plain', signal)).toEqual({ printed: ['closed'], stderr: '', code });
  });

  it('does not report the failure that closing its components causes', async () => {
    expect(await signalled(bare, 'querying', 'SIGINT')).toEqual({ printed: [], stderr: '', code: 130 });
  });

  it('runs the finally of a generator that is waiting for input', async () => {
    expect(await signalled(bare, 'filter', 'SIGTERM')).toEqual({ printed: [], stderr: 'finally\n', code: 143 });
  });

  it('is not waited for just because it has begun to write', async () => {
    expect(await signalled(bare, 'writing', 'SIGINT')).toEqual({ printed: ['closed'], stderr: '', code: 130 });
  });

  it('may finish if it has taken c.signal', async () => {
    expect(await signalled(bare, 'polite', 'SIGINT')).toEqual({ printed: ['saved', 'closed'], stderr: '', code: 130 });
  });

  it('may then choose its exit code', async () => {
    expect(await signalled(bare, 'polite 0', 'SIGTERM')).toEqual({ printed: ['closed'], stderr: '', code: 0 });
  });

  it('ends quietly on the AbortError that c.signal causes, after its listeners', async () => {
    expect(await signalled(bare, 'emitting', 'SIGINT')).toEqual({
      printed: ['listened', 'closed'],
      stderr: '',
      code: 130,
    });
  });

  it('gets no longer than shutdownTimeout, and is told so', async () => {
    expect(await signalled(bare, 'stubborn 50', 'SIGTERM')).toEqual({
      printed: ['aborted', 'closed'],
      stderr: expect.stringMatching(/^[^\n]*Stopped waiting for the command after 50 ms[^\n]*\n$/),
      code: 143,
    });
  });

  it('is cut short by a second signal', async () => {
    expect(await signalled(bare, 'stubborn 60000', 'SIGINT', /aborted/, 'SIGINT')).toEqual({
      printed: ['aborted'],
      stderr: '',
      code: 130,
    });
  });

  // Deno may merge two signals that come at once.
  it.skipIf(runtime.name === 'deno').each([
    ['go', 'saved\nclosed\n'],
    ['', ''],
  ])('twice at once at a terminal counts that as one Ctrl-C only under npm run: %j', async (script, stdout) => {
    const twice = withHandlers(`
      .sigint(() => void process.kill(process.pid, 'SIGINT'))
      .cmd('twice', async (c) => {
        const now = Date.now();
        Date.now = () => now;
        process.getBuiltinModule('node:tty').isatty = () => true;
        const { signal, store } = c;
        const heard = new Promise((resolve) => process.once('SIGINT', () => process.once('SIGINT', resolve)));
        process.kill(process.pid, 'SIGINT');
        await heard;
        return 'saved';
      })`);
    expect(await twice.cli('twice', { env: { npm_lifecycle_event: script } })).toEqual({
      stdout,
      stderr: '',
      code: 130,
    });
  });

  it('ends even in a plain busy loop', async () => {
    expect((await signalled(bare, 'spin', 'SIGINT')).code).toBe(130);
  });

  it('ends in an endless generator, whose finally runs', async () => {
    expect(await signalled(bare, 'endless', 'SIGINT')).toEqual({ printed: [], stderr: 'finally\n', code: 130 });
  });

  // Deno passes signals on from another thread, which may be after the command has ended.
  it.skipIf(runtime.name === 'deno')('while it is busy does not pass for a success', async () => {
    expect(await bare.cli('busy')).toEqual({ stdout: '', stderr: '', code: 130 });
  });

  // Bun and Deno block in a write to a full pipe.
  it.runIf(runtime.name === 'node')('does not wait for ever on a reader that has stalled', async () => {
    const command = bare.begin('flood');
    command.child.stdout.pause();
    await command.printed(/ready/);
    const exited = new Promise((resolve) => command.child.on('exit', resolve).kill('SIGTERM'));
    expect(await exited).toBe(143);
  });
});

onPosix('signal handlers', () => {
  const app = withHandlers(`
    .sigint(async function (c) { await sleep(30); console.log('first', this === c, c.surface ?? c === app); })
    .sigint(() => { throw new Error('broken'); })
    .signal('SIGINT', () => console.log('last'))
    .sigterm(async () => { console.log('carry on'); return STOP; })
    .sighup(function () { this.echo('reloaded\\n'); })
    .signal('SIGUSR2', (c) => c.exit(9))`);
  const handled = ['first true cli', 'last'];

  it('are awaited in order with the context, before c.signal aborts; one that fails is reported', async () => {
    expect(await signalled(app, 'polite', 'SIGINT')).toEqual({
      printed: [...handled, 'saved', 'closed'],
      stderr: expect.stringMatching(/^[^\n]*broken\n$/),
      code: 130,
    });
  });

  it('let the command carry on by returning STOP, again and again', async () => {
    const script = ['SIGTERM', /carry on/, 'SIGTERM', /on\ncarry on/, 'SIGINT'];
    expect(await signalled(app, 'polite', ...script)).toMatchObject({
      printed: ['carry on', 'carry on', ...handled, 'saved', 'closed'],
      code: 130,
    });
  });

  it('of other signals only run', async () => {
    expect(await signalled(app, 'polite', 'SIGHUP', /reloaded/, 'SIGINT')).toMatchObject({
      printed: ['reloaded', ...handled, 'saved', 'closed'],
      code: 130,
    });
  });

  it('may choose the exit code', async () => {
    expect(await signalled(app, 'plain', 'SIGUSR2')).toEqual({ printed: ['closed'], stderr: '', code: 9 });
    const choosing = withHandlers('.sigint(function () { this.exit(0); })');
    expect(await signalled(choosing, 'plain', 'SIGINT')).toEqual({ printed: ['closed'], stderr: '', code: 0 });
  });

  it('have the components until they are done, though the command ends first', async () => {
    const saving = withHandlers(`
      .sigint(async (c) => { c.state.finish(); await sleep(30); console.log('saved'); })
      .cmd('loop', (c) => new Promise((finish) => { c.state.finish = finish; c.store; console.log('ready'); }))`);
    expect(await signalled(saving, 'loop', 'SIGINT')).toEqual({ printed: ['saved', 'closed'], stderr: '', code: 130 });
  });

  it('stay in force for the timers that a command has left', async () => {
    expect(await signalled(app, 'ticking', 'SIGINT')).toMatchObject({ printed: handled, code: 130 });
  });

  it('run in a server too, with the app, and it exits 0', async () => {
    const script = ['SIGHUP', /reloaded/, 'SIGTERM', /carry on/, 'SIGINT'];
    const { printed, code } = await signalled(app, 'serve --port 0 --host 127.0.0.1', ...script);
    expect([printed, code]).toEqual([['reloaded', 'carry on', 'first true true', 'last'], 0]);
  });
});

it.each([
  ['SIGKILL', () => {}],
  ['SIGNOPE', () => {}],
  ['SIGINT', 'a name'],
])('a handler for %s of %s is refused when declared', (signal, handler) => {
  expect(() => appIn().signal(signal, handler)).toThrow(coded('BAD_DECLARATION', new RegExp(signal)));
});
