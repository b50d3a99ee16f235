import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { HttpError, handler, Router } from 'amphi';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { coded, deferred } from '../support/run.js';
import { aborted, jobApp, until } from './support.js';

/** What holds for every queue. `redis()` gives the config of the Redis component. */
export function behaviourSuite(redis) {
  const setUp = (context, settings) => jobApp(context, redis(), settings);

  test('a job gets its data as params, input and data, through the pipeline', async (context) => {
    const { app, serve } = setUp(context);
    const ran = deferred();
    const input = z.object({ id: z.int(), when: z.date(), tags: z.array(z.string()).default([]) });
    const run = handler({ input }, (c) => {
      const { params, data, job, via, surface, state } = c;
      ran.resolve({ params: { ...params }, data, job, via, surface, state, text: c.input.text.asStr() });
    });
    const router = new Router()
      .before((c) => void Object.assign(c.state, { seen: true }))
      .job('mail:send <id:int>', run);
    app.mount('/mail', router).post('/', (c) => c.enqueue('mail:send', { id: 7, when: new Date(0), text: 'Å 東京' }));
    const response = await fetch((await serve()).url, { method: 'POST' });
    expect(await ran.promise).toEqual({
      params: { id: 7 },
      data: { id: 7, when: new Date(0), tags: [] },
      job: { id: await response.text(), attempt: 1 },
      via: 'job',
      surface: 'cli',
      state: { seen: true },
      text: 'Å 東京',
    });
  });

  test('data that fails the schema or a placeholder, or is not JSON, is refused and not stored', async (context) => {
    const { app, counts } = setUp(context, { strict: false });
    const input = z.object({ email: z.email().refine(async (email) => email !== 'taken@example.com') });
    app
      .job(
        'mail',
        handler({ input }, () => {}),
      )
      .job('show <id:int>', () => {});
    for (const email of ['nobody', 'taken@example.com', undefined])
      await expect(app.enqueue('mail', { email })).rejects.toThrow(coded('INVALID_INPUT', /email/));
    await expect(app.enqueue('show', { id: 'x' })).rejects.toThrow(coded('INVALID_INPUT', /id must be/));
    const cycle = {};
    cycle.self = cycle;
    for (const bad of [cycle, 1n, () => {}, Number.NaN, new Map(), Buffer.from('x'), new Date('x'), Promise.resolve()])
      await expect(app.enqueue('show', { id: 1, list: [{ bad }] })).rejects.toThrow(coded('BAD_ARGUMENT', /not JSON/));
    for (const data of [7, 'text', [1]])
      await expect(app.enqueue('show', data)).rejects.toThrow(coded('BAD_ARGUMENT', /must be an object/));
    await expect(app.enqueue('mial')).rejects.toThrow(coded('UNKNOWN_JOB', /mail/));
    for (const name of ['mail', 'show']) expect(await counts(name)).toMatchObject({ waiting: 0, failed: 0 });
  });

  test('an error is retried with a doubling wait, and only the last goes to the error event', async (context) => {
    const { app, serve, errors, logged, rows } = setUp(context);
    const times = [];
    let isFixed = false;
    app.job('flaky', { backoff: 40 }, (c) => {
      times.push(Date.now());
      // BullMQ would take this name for an instruction.
      if (!isFixed) throw Object.assign(new Error(`attempt ${c.job.attempt}`), { name: 'DelayedError' });
      errors.push(c.job.attempt);
    });
    await serve();
    const id = await app.enqueue('flaky', { n: 1 });
    const [failure] = await until(async () => (await rows('jobs failed')).length > 0 && rows('jobs failed'));
    expect(failure).toMatchObject({ name: 'flaky', id, attempts: 3, cause: 'attempt 3', data: { n: 1 } });
    expect(errors.map(({ message }) => message)).toEqual(['attempt 3']);
    expect(logged.filter((line) => /will be retried/.test(line))).toHaveLength(2);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(39);
    expect(times[2] - times[1]).toBeGreaterThanOrEqual(79);

    isFixed = true;
    expect(await rows('jobs retry flaky')).toBe('Queued 1 failed job again.');
    expect(await until(() => errors[1])).toBe(1);
    expect(await rows('jobs failed')).toEqual([]);
  });

  test('a 4xx is not retried, and an onError that renders the error hides no failure', async (context) => {
    const { app, serve, errors } = setUp(context);
    const runs = [];
    const failing = (fail) => (c) => fail(c, runs.push(c.route.pattern));
    const raise = (error) => () => Promise.reject(error);
    app
      .job('gone', { backoff: 0 }, failing(raise(new HttpError(404, 'No such user'))))
      .job(
        'sent',
        { backoff: 0, attempts: 2 },
        failing((c) => c.send(503)),
      )
      .group('/', (group) =>
        group.onError(() => 'Sorry').job('hidden', { backoff: 0, attempts: 2 }, failing(raise(new Error('broken')))),
      );
    await serve();
    for (const name of ['gone', 'sent', 'hidden']) await app.enqueue(name);
    await until(() => errors.length === 3);
    expect(errors.map(({ message }) => message).sort()).toEqual([
      'No such user',
      'The job "sent" ended with status 503',
      'broken',
    ]);
    expect(runs.sort()).toEqual(['gone', 'hidden', 'hidden', 'sent', 'sent']);
  });

  test('a job that outlasts its timeout is aborted and retried, even if it ignores the signal', async (context) => {
    const { app, serve, errors } = setUp(context);
    const signals = [];
    app.job('hang', { timeout: 20, backoff: 0, attempts: 2 }, (c) => {
      signals.push(c.signal);
      return c.job.attempt === 1 ? aborted(c.signal) : new Promise(() => {});
    });
    const heard = deferred();
    app.on('error', (_, c) => heard.resolve(c.job));
    await serve();
    const id = await app.enqueue('hang');
    expect(await heard.promise).toEqual({ id, attempt: 2 });
    expect(await until(() => errors[0])).toMatchObject({ code: 'JOB_TIMEOUT' });
    expect(signals.map((signal) => signal.aborted)).toEqual([true, true]);
  });

  test('a generator is read to its end, and its failure counts', async (context) => {
    const { app, serve, errors } = setUp(context);
    app.job('steps', { attempts: 1 }, async function* () {
      yield 1;
      yield 2;
      throw new Error('third step');
    });
    await serve();
    await app.enqueue('steps');
    expect((await until(() => errors[0])).message).toBe('third step');
  });

  test('a key admits one job while that is waiting or running, and another after it', async (context) => {
    const { app, serve, counts } = setUp(context);
    const [gate, started] = [deferred(), []];
    app.job('sync', (c) => started.push(c.job.id) && gate.promise);
    await serve();
    const add = (key) => app.enqueue('sync', {}, { key });
    const [first, twin, other, otherTwin] = await Promise.all([add('a:1'), add('a:1'), add(7), add(7)]);
    await until(() => started.length === 1);
    expect([twin, await add('a:1'), otherTwin]).toEqual([first, first, other]);
    gate.resolve();
    await until(async () => (await counts('sync')).completed === 2);
    const later = await add('a:1');
    await until(() => started.length === 3);
    expect(started).toEqual([first, other, later]);
  });

  test('a delayed job waits, however long the delay', async (context) => {
    const { app, serve, counts } = setUp(context);
    const ran = [];
    app.job('later', () => void ran.push(Date.now()));
    await serve();
    await app.enqueue('later', {}, { delay: 2 ** 32 });
    const began = Date.now();
    await app.enqueue('later', {}, { delay: 100 });
    await until(() => ran.length > 0);
    expect(ran[0] - began).toBeGreaterThanOrEqual(100);
    expect(await counts('later')).toMatchObject({ delayed: 1 });
  });

  test('concurrency limits each name by itself', async (context) => {
    const { app, serve, counts } = setUp(context);
    const gate = deferred();
    app.job('one', () => gate.promise).job('three', { concurrency: 3 }, () => gate.promise);
    await serve();
    for (let n = 0; n < 5; n++) await Promise.all([app.enqueue('one'), app.enqueue('three')]);
    await until(async () => (await counts('three')).running === 3 && (await counts('one')).running === 1);
    expect([(await counts('one')).waiting, (await counts('three')).waiting]).toEqual([4, 2]);
    gate.resolve();
  });

  test('a job sees nothing of the async context that enqueued it, and waits for onStart', async (context) => {
    const { app, serve } = setUp(context);
    const [storage, ran] = [new AsyncLocalStorage(), deferred()];
    let hasStarted = false;
    app
      .job('look', () => ran.resolve([storage.getStore(), hasStarted]))
      .onStart(async () => {
        await storage.run('transaction', () => app.enqueue('look'));
        await sleep(20);
        hasStarted = true;
      });
    await storage.run('outer', serve);
    expect(await ran.promise).toEqual([undefined, true]);
  });

  test('the trace of the call that enqueued reaches the middleware that continues it', async (context) => {
    const { app, serve } = setUp(context);
    const seen = deferred();
    const traceparent = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';
    const tracing = (c) => seen.resolve([c.req.header('traceparent'), c.body.raw()]);
    app.use(Object.assign(tracing, { traceHeaders: () => ({ traceparent }) })).job('mail', () => {});
    await serve();
    await app.enqueue('mail', { to: 'Jan' });
    expect(await seen.promise).toEqual([traceparent, { to: 'Jan' }]);
  });

  test('a schedule fires, and the table gives its next run', async (context) => {
    const { app, serve, counts } = setUp(context);
    const ran = deferred();
    app.job('tick [n:int]', { schedule: '* * * * * *', defaults: { n: 3 } }, (c) => ran.resolve(c.params.n));
    app.job('night', { schedule: '0 3 * * *', timezone: 'Asia/Tokyo' }, () => {});
    await serve();
    expect(await ran.promise).toBe(3);
    expect(await counts('night')).toMatchObject({ delayed: 0, next: expect.stringMatching(/T18:00:00.000Z$/) });
  });

  test('closing waits for a running job, and aborts it at shutdownTimeout', async (context) => {
    const { app, serve, errors } = setUp(context, { shutdownTimeout: 300 });
    const events = [];
    const note = (name, wait) => async (c) => {
      events.push('start');
      await wait(c);
      events.push(`${name} ${c.signal.aborted}`);
    };
    const gate = deferred();
    app
      .job(
        'short',
        note('short', () => gate.promise),
      )
      .job(
        'long',
        note('long', (c) => aborted(c.signal)),
      );
    const server = await serve();
    await Promise.all([app.enqueue('short'), app.enqueue('long')]);
    await until(() => events.length === 2);
    const closing = server.close();
    setImmediate(gate.resolve);
    await closing;
    expect([events.slice(2), errors]).toEqual([['short false', 'long true'], []]);
  });

  test('a job of a mount that loads on use is worked by a server that began with none', async (context) => {
    const mount = `import { Router } from 'amphi';
      export default new Router().job('inner', (c) => c.emit('ran')).post('/', (c) => c.enqueue('inner'));`;
    const { app, serve } = setUp(context, { files: { 'handlers/admin.js': mount } });
    const ran = deferred();
    app.mount('/admin', 'admin').on('ran', () => ran.resolve(true));
    await fetch(`${(await serve()).url}/admin`, { method: 'POST' });
    expect(await ran.promise).toBe(true);
  });

  test('a thousand completed jobs of a name are kept, and a thousand failed ones', async (context) => {
    const { app, serve, counts } = setUp(context);
    let runs = 0;
    app.job('many', { concurrency: 50, attempts: 1 }, (c) => void (runs++ % 2 && c.status(400)));
    await serve();
    await Promise.all(Array.from({ length: 2020 }, () => app.enqueue('many')));
    await until(async () => runs === 2020 && (await counts('many')).running === 0);
    expect(await counts('many')).toMatchObject({ completed: 1000, failed: 1000 });
  });
}
