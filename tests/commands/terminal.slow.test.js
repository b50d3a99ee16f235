import { describe, expect, it } from 'vitest';
import { start } from '../support/processes.js';
import { project } from '../support/project.js';
import { needs } from '../support/requirements.js';

const { root } = project({
  'app.js': `import { App, handler } from 'amphi';
    import { z } from 'zod';
    const input = z.object({
      age: z.int().min(18),
      role: z.enum(['guest', 'staff']),
      password: z.string().min(6).meta({ format: 'password' }),
      home: z.object({ city: z.string().describe('Where they live') }),
      note: z.string().optional(),
      admin: z.boolean(),
    });
    console.error('pid', process.pid);
    new App()
      .cmd('wipe <id>', { confirm: 'Wipe {id}?' }, () => 'wiped')
      .cmd('rm <id:int>', { prompt: true, confirm: 'Remove {id}?' }, (c) => c.params)
      .cmd('add <name>', { prompt: true }, handler({ input }, (c) => ({ ...c.data, password: c.data.password.length })))
      .run();`,
});

const [SHOW_CURSOR, HIDE_CURSOR, DOWN] = ['\x1b[?25h', '\x1b[?25l', '\x1b[B'];

/** Runs a line on a pseudo-terminal. Each step waits for a question, and then types keys or acts. */
async function atTerminal(line, steps = [], columns = 80) {
  const shell = `stty cols ${columns}; a=$(stty -g); out=$("${process.execPath}" app.js ${line}); code=$?
    [ "$a" = "$(stty -g)" ] && echo "restored"; echo "stdout=$out code=$code"`;
  const run = start('script', ['-qfc', shell, '/dev/null'], { cwd: root, env: { SHELL: '/bin/sh', TERM: 'xterm' } });
  const [, pid] = await run.printed(/pid (\d+)\s/);
  let screen = '';
  for (const [question, keys] of steps) {
    await run.printed(question);
    screen += run.stdout;
    run.stdout = '';
    if (typeof keys === 'string') run.child.stdin.write(keys);
    else keys(Number(pid));
  }
  screen += (await run.done).stdout;
  expect(screen).toContain('restored');
  expect(screen.lastIndexOf(SHOW_CURSOR)).toBeGreaterThanOrEqual(screen.lastIndexOf(HIDE_CURSOR));
  const [, stdout, code] = /stdout=(.*) code=(\d+)/.exec(screen);
  return { screen, stdout, code: Number(code) };
}

describe.skipIf(process.platform !== 'linux' || !needs('script'))('at a terminal', { timeout: 60_000 }, () => {
  it.each([
    ['yes', 'y', 'wiped', 0],
    ['no', 'n', '', 1],
    ['Enter alone', '\r', '', 1],
    ['Ctrl-C', '\x03', '', 130],
    ['Ctrl-D', '\x04', '', 130],
    ['SIGTERM', (pid) => process.kill(pid), '', 143],
  ])('confirm: %s', async (_, keys, stdout, code) => {
    expect(await atTerminal('wipe 7', [[/Wipe 7\?/, keys]])).toMatchObject({ stdout, code });
  });

  it('a value stays text, also on a terminal with no size', async () => {
    const { screen, stdout } = await atTerminal(`wipe "$(printf 'a\\033[2Jb')"`, [[/Wipe a\\x1b\[2Jb\?/, 'y']], 0);
    expect([stdout, screen.includes('\x1b[2J')]).toEqual(['wiped', false]);
  });

  it.each([
    ['wipe 7 --yes', 0],
    ['wipe 7 </dev/null', 2],
    ['rm </dev/null', 1],
    ['rm x', 2],
  ])('%s asks nothing', async (line, code) => {
    expect((await atTerminal(line)).code).toBe(code);
  });

  it('prompt asks for each missing value, again after a wrong one, and hides a password', async () => {
    const { screen, stdout } = await atTerminal('add', [
      [/◆ {2}name/, '\r'],
      [/name is required.*◆ {2}name/s, 'Jan\r'],
      [/◆ {2}age/, 'old\r'],
      [/age must be a whole number.*◆ {2}age/s, '7\r'],
      [/age: Too small.*◆ {2}age/s, '30\r'],
      [/◆ {2}role.*guest.*staff/s, `${DOWN}\r`],
      [/◆ {2}password/, 'zq\r'],
      [/password: Too small.*◆ {2}password/s, 'zqzqzqz\r'],
      [/◆ {2}home\.city \(Where they live\)/, 'Oslo\r'],
    ]);
    expect(JSON.parse(stdout)).toEqual({ age: 30, role: 'staff', password: 7, home: { city: 'Oslo' }, admin: false });
    expect(screen).not.toContain('zq');
  });

  it('the question to confirm comes last, with the answers', async () => {
    const steps = [
      [/◆ {2}id/, 'x\r'],
      [/must be a whole number.*◆ {2}id/s, '5\r'],
      [/Remove 5\?/, 'y'],
    ];
    expect(await atTerminal('rm', steps)).toMatchObject({ stdout: '{"id":5}', code: 0 });
    expect(await atTerminal('rm', [[/◆ {2}id/, '1\x03']])).toMatchObject({ stdout: '', code: 130 });
  });
});
