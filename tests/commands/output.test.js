import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { appWith, project } from '../support/project.js';
import { appIn, run } from '../support/run.js';

const LINES = 40_000;
const ROW = 'x'.repeat(49);

const app = appWith(`
  .register('store', () => ({ close: () => console.error('closed') }))
  .cmd('order', async (c) => {
    console.log('log'); c.echo('echo\\n'); await sleep(1); process.stdout.write('write\\n'); c.echo('echo\\n');
    return 'result';
  })
  .cmd('order stream', function* (c) { yield 'one'; console.log('log'); yield 'two'; c.echo('echo\\n'); yield 'three'; })
  .cmd('report <how> <ending>', (c) => {
    const rows = Array(${LINES}).fill('${ROW}');
    const end = () => {
      console.error('written');
      if (c.params.ending === 'throw') throw new Error('broken');
      if (c.params.ending === 'exit') c.exit(3);
      if (c.params.ending === 'crash') return new Promise(() => setTimeout(() => { throw new Error('broken'); }));
    };
    if (c.params.how === 'yield') return (function* () { console.error('written'); yield* rows; end(); })();
    if (c.params.how === 'log') rows.forEach((row) => console.log(row));
    if (c.params.how === 'echo') { console.error('written'); rows.forEach((row) => c.echo(row, '\\n')); }
    if (c.params.how === 'send') c.send(rows.join('\\n'));
    return end();
  })
  .cmd('endless yield', function* (c) { c.store; try { for (;;) yield 'row'; } finally { console.error('finally'); } })
  .cmd('endless await', async function* (c) { c.store; try { for (;;) yield await sleep(1, 'row'); } finally { console.error('finally'); } })
  .cmd('endless echo', (c) => { c.store; try { for (;;) c.echo('row\\n'); } finally { console.error('finally'); } })
  .cmd('endless log', async (c) => { c.store; for (;;) console.log(await sleep(1, 'row')); })
  .cmd('endless write', async (c) => { c.store; for (;;) process.stdout.write(await sleep(0, 'row\\n')); })
  .cmd('endless result', (c) => (c.store, 'row\\n'.repeat(1e6)))
  .cmd('socket', () => new Promise(() => setTimeout(() => {
    throw Object.assign(new Error('write EPIPE'), { code: 'EPIPE', syscall: 'write' });
  })))
  .cmd('stray <how>', async (c) => {
    c.store;
    if (c.params.how === 'throw') setTimeout(() => { throw new Error('stray'); });
    else Promise.reject(new Error('stray'));
    await sleep(60_000);
  })
  .cmd('stuck', (c) => (c.store, new Promise(() => {})))
  .cmd('code', () => { process.exitCode = 7; })
  .cmd('hello', () => 'hello')`);

/** Reads no stdout until the command has written, and has had the time of another run in which to leave too early. */
async function readLate(command) {
  command.child.stdout.pause();
  await command.printed(/written/);
  await app.cli('hello');
  command.child.stdout.resume();
  return command.done;
}

describe.concurrent('stdout', () => {
  it('has echoes, console.log and the result in the order in which they were written', async () => {
    expect((await app.cli('order')).stdout).toBe('log\necho\nwrite\necho\nresult\n');
    expect((await app.cli('order stream')).stdout).toBe('one\nlog\ntwo\necho\nthree\n');
  });

  it.each([
    ['send', 'return', 0],
    ['send', 'exit', 3],
    ['log', 'throw', 1],
    ['log', 'exit', 3],
    ['log', 'crash', 1],
    ['echo', 'throw', 1],
    ['yield', 'throw', 1],
    ['yield', 'exit', 3],
  ])('all arrives in a slow pipe: %s, then %s', async (how, ending, code) => {
    const outcome = await readLate(app.begin(`report ${how} ${ending}`));
    expect([outcome.stdout.length, outcome.code]).toEqual([LINES * (ROW.length + 1), code]);
    expect(outcome.stderr.replaceAll('written\n', '')).toBe(code === 1 ? 'broken\n' : '');
  });

  it('all arrives in a slow pipe that was in use before the run', async () => {
    const early = appWith(`.set('early', console.log('')).cmd('go', (c) => {
      console.log('x'.repeat(1e6)); console.error('written'); setInterval(() => {}, 1000); c.exit(3);
    })`);
    const command = early.begin('go');
    expect((await readLate(command)).stdout).toHaveLength(1e6 + 2);
  });

  it.each([
    ['yield', 'finally\nclosed\n'],
    ['await', 'finally\nclosed\n'],
    ['echo', 'finally\nclosed\n'],
    ['log', 'closed\n'],
    ['write', 'closed\n'],
    ['result', 'closed\n'],
  ])('whose reader leaves stops the command quietly, with cleanup: %s', async (how, stderr) => {
    const command = app.begin(`endless ${how}`);
    await once(command.child.stdout, 'data');
    command.child.stdout.destroy();
    expect(await command.done).toMatchObject({ stderr, code: 0 });
  });

  it.skipIf(process.platform === 'win32')('into `head -1` is a success, also under pipefail', async () => {
    expect(await app.shell('set -o pipefail; APP endless yield | head -1')).toEqual({
      stdout: 'row\n',
      stderr: 'finally\nclosed\n',
      code: 0,
    });
  });

  it.skipIf(!existsSync('/dev/full')).each(['hello', 'endless yield', 'endless log'])(
    'on a full disk is a failure that says so: %s',
    async (line) => {
      expect(await app.shell(`APP ${line} > /dev/full`)).toMatchObject({
        stderr: expect.stringMatching(/The output could not be written: ENOSPC/),
        code: 1,
      });
    },
  );
});

describe.concurrent('the exit code', () => {
  it.each(['throw', 'reject'])('is 1 after a stray %s, whose message is printed, with cleanup', async (how) => {
    expect(await app.cli(`stray ${how}`)).toEqual({ stdout: '', stderr: 'stray\nclosed\n', code: 1 });
  });

  it('is 1 for a broken pipe that is not stdout', async () => {
    expect(await app.cli('socket')).toEqual({ stdout: '', stderr: 'write EPIPE\n', code: 1 });
  });

  it('is 1 for a command that waits on what can never happen', async () => {
    expect(await app.cli('stuck')).toMatchObject({
      stderr: expect.stringMatching(/will never settle\nclosed\n$/),
      code: 1,
    });
  });

  it('is left as a handler has set it on the process', async () => {
    expect((await app.cli('code')).code).toBe(7);
  });
});

describe('the setting debug', () => {
  const debugging = (c) => c.debug('who', { name: 'Zoë' }).send('answer');

  it('makes c.debug write to stderr, where otherwise it writes nothing', async () => {
    expect(await run(appIn().cmd('go', debugging), 'go')).toEqual({ stdout: 'answer\n', stderr: '', code: 0 });
    expect(await run(appIn().set('debug').cmd('go', debugging), 'go')).toEqual({
      stdout: 'answer\n',
      stderr: expect.stringMatching(/^who: .*name.*Zoë.*\n$/),
      code: 0,
    });
  });

  it('adds the stack to an error', async () => {
    const { stderr } = await run(
      appIn()
        .set('debug')
        .cmd('go', () => JSON.parse('{')),
      'go',
    );
    expect(stderr).toMatch(/^SyntaxError: [\s\S]*\n +at .*output\.test\.js/);
  });
});

it('has all left the process when run() resolves, so that process.exit may follow', async () => {
  const exiting = project({
    'app.js': `import { App } from 'amphi';
await new App().cmd('flood', () => console.log('x'.repeat(1e7))).run();
process.exit();`,
  });
  expect((await exiting.cli('flood')).stdout.length).toBe(1e7 + 1);
});
