import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { freePort, start } from '../support/processes.js';
import { repository } from '../support/project.js';
import { redisProgram, redisServer, startRedis } from '../support/redis.js';
import { jobProgram, until } from './support.js';

const ADD = `.cmd('add <name> [delay:int]', async (c) => void (await c.enqueue(c.params.name, {}, { delay: c.params.delay })))`;
const countsOf = async (program) => JSON.parse((await program.cli('jobs --format json')).stdout)[0];

/** Does at once what takes 30 s: lets the locks of a worker that has died run out. */
async function expireLocks(server) {
  for (const key of await server.call('keys', '*:lock')) await server.call('del', key);
}

describe.concurrent('with no Redis', () => {
  test('a command waits for its jobs, their retries and the jobs that they add, but refuses a delay', async () => {
    const program = jobProgram(
      undefined,
      `.job('first', { backoff: 50 }, async (c) => { if (c.job.attempt < 2) throw new Error('once'); c.enqueue('second'); })
       .job('second', async () => { await sleep(50); note('second'); })
       .cmd('forget <name>', (c) => void c.enqueue(c.params.name))
       .cmd('later', () => app.enqueue('second', {}, { delay: 10 }))`,
    );
    const [done, later, unknown] = await Promise.all(
      ['forget first', 'later', 'forget third'].map((line) => program.cli(line)),
    );
    expect([done.code, done.stderr.match(/not durable/g).length, program.notes()]).toEqual([0, 1, ['second']]);
    expect(later).toMatchObject({ code: 1, stderr: expect.stringContaining('cannot delay') });
    expect(unknown).toMatchObject({ code: 1, stderr: expect.stringContaining('no job "third"') });
  });

  test('SIGTERM ends a command that waits for a job, and the log counts it', async () => {
    const chain = `.set('shutdownTimeout', 100).job('long', (c) => { note('start'); return sleep(60_000, 0, c); })${ADD}`;
    const program = jobProgram(undefined, chain.replace(', 0, c)', ', 0, { signal: c.signal })'));
    const run = program.begin('add long');
    await until(() => program.notes().length > 0);
    run.child.kill('SIGTERM');
    expect(await run.done).toMatchObject({ code: 143, stderr: expect.stringContaining('dropped 1 unfinished job,') });
  });

  test('--workers is refused, and a failed onStart ends work', async () => {
    const program = jobProgram(
      undefined,
      `.job('mail', () => note('ran')).onStart(async () => { await app.enqueue('mail'); throw new Error('no schema'); })`,
    );
    const [workers, work] = await Promise.all([program.cli('serve --port 0 --workers 2'), program.cli('work')]);
    expect(workers).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Workers cannot share an in-process job queue'),
    });
    expect(work).toMatchObject({ code: 1, stderr: expect.stringContaining('no schema') });
    expect(program.notes()).toEqual([]);
  });

  test('the dev server works jobs', async () => {
    const program = jobProgram(
      undefined,
      `.job('mail', () => note('ran')).get('/', (c) => c.enqueue('mail', {}, { delay: 5 }))`,
    );
    const address = `127.0.0.1:${await freePort()}`;
    const dev = start(process.execPath, [path.join(repository, 'bin/amphi.js'), '-S', address, 'app.js'], {
      cwd: program.root,
    });
    await dev.printed(/http:\/\//);
    expect((await fetch(`http://${address}`)).status).toBe(200);
    await until(() => program.notes().length === 1);
  });

  test('a command that enqueues nothing loads no queue, and one that does loads no BullMQ', async () => {
    const program = jobProgram(
      undefined,
      `.job('purge', { schedule: '0 3 * * *' }, () => {}).cmd('loaded [--add]', async (c) => {
        if (c.params.add) await c.enqueue('purge');
        return Object.keys(createRequire(import.meta.url).cache).filter((file) => /bullmq|ioredis|croner|dist.jobs/.test(file)).join();
      })`,
      { head: `import { createRequire } from 'node:module';` },
    );
    const [without, withJob] = await Promise.all([program.cli('loaded'), program.cli('loaded --add')]);
    expect(without.stdout.trim()).toBe('');
    expect(withJob.stdout).toMatch(/^(?!.*(bullmq|ioredis|croner)).*jobs/);
  });
});

describe.skipIf(!redisProgram).concurrent('on Redis', { timeout: 120_000 }, () => {
  test('1,000 jobs all complete, though one of three workers is killed and Redis restarts', async () => {
    const server = await startRedis({ config: 'appendonly yes\nappendfsync always\n' });
    const program = jobProgram(
      server.url,
      `.job('note <n>', { concurrency: 4 }, async (c) => { await sleep(30); note(c.params.n + ' ' + process.pid); })
       .cmd('add', async (c) => void (await Promise.all(Array.from({ length: 1000 }, (_, n) => c.enqueue('note', { n })))))`,
    );
    const workers = await Promise.all([program.work(), program.work(), program.work()]);
    const done = () => new Set(program.notes().map((line) => line.split(' ')[0])).size;
    const adding = program.cli('add');
    await until(() => program.notes().some((line) => line.endsWith(` ${workers[0].child.pid}`)));
    await workers[0].stop('SIGKILL');
    expect(await adding).toEqual({ stdout: '', stderr: '', code: 0 });
    await until(() => done() > 400);
    await server.kill();
    expect(done()).toBeLessThan(1000);
    await server.start();
    await until(async () => (await countsOf(program)).waiting === 0, 60_000);
    await expireLocks(server);
    await until(async () => (await countsOf(program)).completed === 1000, 60_000);
    expect(done()).toBe(1000);
    for (const worker of workers.slice(1)) expect((await worker.stop()).code).toBe(0);
  });

  test('a job outlasts as many dead workers as it has attempts, and then fails by name', async () => {
    const server = await startRedis();
    const program = jobProgram(
      server.url,
      `.job('crash', { attempts: 2 }, () => { note('ran'); process.kill(process.pid, 'SIGKILL'); })${ADD}`,
    );
    await program.cli('add crash');
    // Marking the job as suspect saves the next worker a round of its check.
    const expire = async () => {
      await expireLocks(server);
      const [active] = await server.call('keys', '*:active');
      await server.call('sadd', active.replace(/active$/, 'stalled'), await server.call('lindex', active, 0));
      await server.call('del', active.replace(/active$/, 'stalled-check'));
    };
    for (let death = 0; death < 3; death++) {
      expect((await program.begin('work').done).code).toBe(137);
      await expire();
    }
    await (await program.work()).printed(/JOB_STALLED/);
    expect(program.notes()).toHaveLength(3);
  });

  test('at SIGTERM a short job finishes, and a long one is aborted and goes back with its attempt', async () => {
    const server = await startRedis();
    const program = jobProgram(
      server.url,
      `.set('shutdownTimeout', 1500)
       .job('long', { attempts: 1 }, async (c) => {
         note('long ' + c.job.attempt);
         if (!process.env.QUICK) await sleep(60_000, 0, { signal: c.signal }).catch(() => note('aborted'));
       })
       .job('short', async (c) => { note('short'); await new Promise((go) => process.once('SIGTERM', go)); await sleep(50); await c.redis.default.set('short', 'done'); })${ADD}`,
    );
    await Promise.all([program.cli('add long'), program.cli('add short')]);
    const worker = await program.work();
    await until(() => program.notes().length === 2);
    expect(await worker.stop()).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('was returned to the queue'),
    });
    expect(await server.call('get', 'short')).toBe('done');
    expect(await countsOf(program)).toMatchObject({ name: 'long', waiting: 1, running: 0 });
    await program.work('', { env: { QUICK: '1' } });
    await until(() => program.notes().length === 4);
    expect(program.notes().slice(2)).toEqual(['aborted', 'long 1']);
  });

  test('while Redis is down a command fails and exits, and a worker stops at SIGTERM', async () => {
    const program = jobProgram(
      (await redisServer()).url,
      `.set('shutdownTimeout', 600_000).job('mail', () => {})${ADD}`,
    );
    const [added, worker] = await Promise.all([program.cli('add mail'), program.work()]);
    expect(added).toMatchObject({ code: 1, stderr: expect.stringContaining('is unavailable') });
    await worker.printed(/Redis is unavailable/);
    const { code, stderr } = await worker.stop();
    expect([code, stderr.trim().split('\n').length]).toEqual([0, 2]);
  });

  test('--no-jobs and work with names leave the other jobs waiting, and --workers works them', async () => {
    const server = await startRedis();
    const program = jobProgram(
      server.url,
      `.job('a', () => note('a')).job('b', () => note('b')).post('/:name', (c) => c.enqueue(c.params.name))`,
    );
    const [web] = await Promise.all([program.serve(['--no-jobs']), program.work('b')]);
    for (const name of 'ab') await web.post(`/${name}`);
    await until(() => program.notes().length > 0);
    expect([(await countsOf(program)).waiting, program.notes()]).toEqual([1, ['b']]);
    const pool = await program.serve(['--workers', '2']);
    await until(() => program.notes().length === 2);
    expect([(await pool.stop()).code, (await program.cli('work c')).code]).toEqual([0, 1]);
  });

  test('two servers fire each scheduled time once, and one that was missed fires at the next start', async () => {
    const server = await startRedis();
    const program = jobProgram(server.url, `.job('tick', { schedule: '* * * * * *' }, (c) => note(c.job.id))`);
    const servers = await Promise.all([program.serve(), program.serve()]);
    await until(() => program.notes().length >= 4);
    await Promise.all(servers.map((each) => each.stop()));
    const before = program.notes();
    expect(new Set(before).size).toBe(before.length);

    const [key] = await server.call('keys', '*:repeat');
    const missed = Number(await server.call('zscore', key, 'schedule'));
    await until(() => Date.now() > missed + 1000);
    await program.work();
    await until(() => program.notes().length > before.length);
    expect(program.notes()[before.length]).toBe(`repeat:schedule:${missed}`);
  });
});

test.skipIf(!redisProgram)('a job that another process works continues the trace that enqueued it', async () => {
  const program = jobProgram(
    (await startRedis()).url,
    `.use(tracing()).job('mail', noteTrace).cmd('add', (c) => c.enqueue('mail').then(noteTrace))`,
    {
      head: `import { tracing } from 'amphi/middleware';
        import { trace } from '@opentelemetry/api';
        import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
        new NodeTracerProvider().register();
        const noteTrace = () => note(trace.getActiveSpan().spanContext().traceId);`,
    },
  );
  await program.cli('add');
  await program.work();
  await until(() => program.notes().length === 2);
  const [enqueued, worked] = program.notes();
  expect([enqueued, worked]).toEqual([expect.stringMatching(/^(?!0+$)[\da-f]{32}$/), enqueued]);
});
