import { App, env } from 'amphi';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { project } from '../support/project.js';
import { coded } from '../support/run.js';

afterEach(() => vi.unstubAllEnvs());

it('reads, converts and validates a variable when it is asked for', () => {
  expect([env.SAMPLE_N.asInt(5), env.SAMPLE_N.orNull().asInt(), env.SAMPLE_N.raw()]).toEqual([5, null, undefined]);
  vi.stubEnv('SAMPLE_N', '7');
  expect([env.SAMPLE_N.min(6).asInt(5), env('SAMPLE_N').asStr()]).toEqual([7, '7']);
  expect(env.as(z.object({ SAMPLE_N: z.coerce.number() }))).toEqual({ SAMPLE_N: 7 });
  vi.stubEnv('SAMPLE_N', '');
  expect(env.SAMPLE_N.asInt(5)).toBe(5);
});

it('names the variable that is wrong, and never its value', () => {
  vi.stubEnv('SAMPLE_KEY', 'swordfish');
  expect(() => env.SAMPLE_KEY.minlen(32).asStr()).toThrow(coded('BAD_SETTING', /: SAMPLE_KEY must have at least 32/));
  const quoting = z.string().refine(() => false, { error: ({ input }) => `${input} is weak` });
  expect(() => env.SAMPLE_KEY.as(quoting)).toThrow(coded('BAD_SETTING', /SAMPLE_KEY: another value is weak$/));
  expect(() => new App({ key: env.SAMPLE_NONE.asStr() })).toThrow(coded('BAD_SETTING', /SAMPLE_NONE is required/));
});

describe.each([
  ['configs.ts', { 'configs.ts': "import { env } from 'amphi'; export default { n: env.SAMPLE_N.asInt(1) };" }, '{}'],
  ['the arguments of the App', {}, '{ n: env.SAMPLE_N.asInt(1) }'],
])('in %s', (_name, files, settings) => {
  const main = `import { App, env } from 'amphi'; export default new App(${settings}).cmd('n', (c) => c.config.n)`;
  it.each([
    ['run directly', { 'app.js': `${main}.run();` }],
    [
      'launched',
      { 'main.ts': main, 'app.js': "import { launch } from 'amphi'; launch(new URL('main.ts', import.meta.url));" },
    ],
  ])('of an app that is %s, it sees .env, and a failure is one line and exit 1', async (_way, entry) => {
    const app = project({ ...files, ...entry, '.env': 'SAMPLE_N=2' });
    expect((await app.cli('n')).stdout).toBe('2\n');
    expect(await app.cli('n', { env: { SAMPLE_N: 'swordfish' } })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^.*SAMPLE_N must be a whole number\n$/),
    });
  });
});
