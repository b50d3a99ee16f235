import { App, handler } from 'amphi';
import { defaultRepeatStrategy } from 'bullmq';
import { Cron } from 'croner';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { coded } from '../support/run.js';
import { jobApp } from './support.js';

const declare = (options) => new App().job('purge', options, () => {});

describe('options', () => {
  test.for([
    { attempts: 0 },
    { attempts: 1.5 },
    { attempts: '3' },
    { backoff: -1 },
    { concurrency: 0 },
    { timeout: Number.NaN },
    { schedule: '0 3 * * *', timezone: 'Europe/Olso' },
  ])('%j is refused when declared', (options) => {
    expect(() => declare(options)).toThrow(
      coded('BAD_DECLARATION', RegExp(`${Object.keys(options).at(-1)} of the job`)),
    );
  });

  test.for(['UTC', 'Europe/Oslo', 'Asia/Kolkata', 'US/Pacific'])('the time zone %s is taken', (timezone) => {
    expect(declare({ schedule: '@daily', timezone }).routes()).toHaveLength(1);
  });

  test("an app's annotation keeps its name", async (context) => {
    const { app, client } = jobApp(context);
    app.annotation('timeout', (value) => () => value).job('purge', { timeout: 'mine' }, () => {});
    expect(await client.job('purge')).toBe('mine');
  });

  test.for([{ delay: -1 }, { delay: '5' }, { delay: Date.now() }, { key: '' }, { key: {} }, { dealy: 5 }, 5])(
    'enqueue refuses %j',
    async (options) => {
      await expect(declare({}).enqueue('purge', {}, options)).rejects.toThrow(coded('BAD_ARGUMENT'));
    },
  );
});

describe('a schedule', () => {
  test.for([
    '',
    'nightly',
    '0 3 * *',
    '0 0 3 * * * 2030',
    '60 * * * *',
    '5/15 * * * *',
    '*/0 * * * *',
    'H * * * *',
    '0 0 ? * 1',
    '0 0 15W * *',
    '0 0 1 * +1',
    '0 0 * * fri-sun',
    '0 0 30 2 *',
    '@midnight',
    '2030-01-01T00:00:00',
  ])('%j is refused', (schedule) => {
    expect(() => declare({ schedule })).toThrow(coded('BAD_DECLARATION', /schedule of the job "purge" is not valid/));
  });

  test('that is taken is read alike by croner and BullMQ', () => {
    const field = (min, max, ...others) => {
      const number = fc.integer({ min, max });
      const range = fc.tuple(number, number).map((ends) => ends.join('-'));
      const stepped = fc.tuple(fc.oneof(fc.constant('*'), range), number).map((parts) => parts.join('/'));
      const list = fc.uniqueArray(fc.integer({ min: 1, max: max - 1 }), { minLength: 2, maxLength: 3 });
      return fc.oneof(fc.constantFrom('*', ...others), number, range, stepped, list);
    };
    const week = field(0, 7, 'MON-fri', 'sun', '5L', '1#2');
    const fields = fc.tuple(field(0, 59), field(0, 23), field(1, 31, 'L'), field(1, 12, 'jan-mar', 'Dec'), week);
    const schedules = fc.sample(fields, { seed: 1, numRuns: 600 }).map((each) => each.join(' '));
    const taken = [...schedules, '@hourly', '@weekly', '*/20 * * * * *'].filter((schedule) => {
      try {
        return declare({ schedule });
      } catch {
        return false;
      }
    });
    const now = Date.UTC(2027, 0, 26, 12);
    const differs = (pattern) =>
      new Cron(pattern, { timezone: 'UTC' }).nextRun(new Date(now)).getTime() !==
      defaultRepeatStrategy(now, { pattern, tz: 'UTC' });
    expect(taken.length).toBeGreaterThan(100);
    expect(taken.filter(differs)).toEqual([]);
  });
});

describe('the built-in commands', () => {
  const input = z.strictObject({ userId: z.int(), dry_run: z.boolean().default(false), code: z.string().optional() });

  test('jobs run converts its options by the schema, and prints the result', async (context) => {
    const { app, client, rows } = jobApp(context);
    app.job(
      'mail',
      handler({ input }, (c) => ({ ...c.data, attempt: c.job.attempt })),
    );
    expect(await rows('jobs run mail --user-id 7 --dry-run --code 007')).toEqual({
      userId: 7,
      dry_run: true,
      code: '007',
      attempt: 1,
    });
    expect(await client.cli('jobs run mail --user-id x')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('userId'),
    });
  });

  test('jobs run tries once, and fails with the cause', async (context) => {
    const { app, client, errors } = jobApp(context);
    app.job('mail', () => Promise.reject(new Error('no server')));
    expect(await client.cli('jobs run mail')).toEqual({ stdout: '', stderr: 'no server\n', code: 1 });
    expect(errors).toHaveLength(1);
  });

  test("they exist only beside jobs, and give way to the app's own", async (context) => {
    const plain = jobApp(context);
    plain.app.cmd('<word>', (c) => `my ${c.params.word}`);
    expect((await plain.client.cli('work')).stdout).toBe('my work\n');

    const { app, client } = jobApp(context);
    app.job('mail', () => {}).cmd('jobs [word]', (c) => `my ${c.params.word}`);
    expect((await client.cli('jobs failed')).stdout).toBe('my failed\n');
    const { stdout: help } = await client.cli('--help');
    expect([/work/.test(help), /jobs retry/.test(help)]).toEqual([true, false]);
  });

  test('routes lists jobs, and check finds a missing handler and a schedule that has no data', async (context) => {
    const { app, client } = jobApp(context);
    app.job('purge <days>', { schedule: '@daily' }, () => {}).job('mail', 'missing');
    expect((await client.cli('routes')).stdout).toMatch(/Job.*\n(.*\n)?purge <days>/);
    const { stderr } = await client.cli('check');
    expect(stderr).toMatch(/the job requires days/);
    expect(stderr).toMatch(/needed by the job "mail"/);
  });

  test("testApp's job gives the result, or throws the job's error", async (context) => {
    const { app, client } = jobApp(context);
    app.job(
      'mail',
      handler({ input }, (c) => c.data.userId * 2),
    );
    expect(await client.job('mail', { userId: 21 })).toBe(42);
    await expect(client.job('mail')).rejects.toThrow(coded('INVALID_INPUT'));
  });
});
