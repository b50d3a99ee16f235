import { describe, expect, test, vi } from 'vitest';
import { coded } from '../support/run.js';
import { behaviourSuite } from './behaviour.js';
import { jobApp } from './support.js';

describe('with no Redis', () => {
  behaviourSuite(() => undefined);

  test.for([undefined, '', { default: undefined }, { default: { url: undefined } }])(
    'the config %j means that jobs run in the process, which the log says once',
    async (config, context) => {
      const { app, client, logged } = jobApp(context, config);
      const ran = [];
      app.job('note <n:int>', (c) => void ran.push(c.params.n));
      for (const n of [1, 2]) await app.enqueue('note', { n });
      await client.settled();
      expect([ran, logged]).toEqual([[1, 2], [expect.stringContaining('not durable')]]);
    },
  );

  test('a shutdown counts what it drops', async (context) => {
    const { app, serve, logged } = jobApp(context, undefined, { shutdownTimeout: 10 });
    app.job('hang', () => new Promise(() => {}));
    const server = await serve();
    await Promise.all([app.enqueue('hang'), app.enqueue('hang'), app.enqueue('hang', {}, { delay: 60_000 })]);
    await new Promise(setImmediate);
    await server.close();
    expect(logged.at(-1)).toContain('dropped 3 unfinished jobs');
  });

  test('a server that works no jobs refuses them, since nothing else could run them', async (context) => {
    const { app, serve } = jobApp(context, undefined);
    app.job('mail', () => {});
    await serve({ jobs: false });
    await expect(app.enqueue('mail')).rejects.toThrow(coded('JOB_NEEDS_REDIS', /--no-jobs/));
  });

  test.for([
    ['forward', '2027-03-26T12:00Z', ['03-27T01:30', '03-28T01:00', '03-29T00:30']],
    ['back', '2027-10-29T12:00Z', ['10-30T00:30', '10-31T00:30', '11-01T01:30']],
  ])('a daily job runs once in the night when the clocks go %s', async ([, now, expected], context) => {
    const { app, serve } = jobApp(context, undefined);
    const ran = [];
    app.job('night', { schedule: '30 2 * * *', timezone: 'Europe/Oslo' }, () => {
      ran.push(new Date().toISOString().slice(5, 16));
    });
    vi.useFakeTimers({ now: new Date(now), toFake: ['Date', 'setTimeout', 'clearTimeout'] });
    try {
      await serve();
      for (let step = 0; step < 3 * 24 * 2; step++) {
        vi.advanceTimersByTime(30 * 60_000);
        await new Promise(setImmediate);
      }
    } finally {
      vi.useRealTimers();
    }
    expect(ran).toEqual(expected);
  });
});
