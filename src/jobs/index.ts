import { randomUUID } from 'node:crypto';
import { ignore } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { EnqueueOptions, JobSystem, JobWorker } from '../dispatch/engine/job-system.ts';
import { declarations } from '../dispatch/table/scope.ts';
import { declaredJobs, findJob, type JobDefinition } from './definitions.ts';
import { asJobData, checkJobData, readEnqueueOptions } from './input.ts';
import { MemoryQueue } from './memory-queue.ts';
import type { JobQueue } from './queue.ts';
import { hasRedisUrl } from './redis-connection.ts';
import { traceReaderOf } from './trace.ts';

const redisQueues = lazy<typeof import('./redis-queue.ts')>('./redis-queue.ts');

const USE_REDIS = "Register Redis with a URL: app.register('redis', Redis, url)";

/** The engines whose log has said that their jobs are not durable. */
const warned = new WeakSet<Engine>();

/** What `enqueue` caches per job name, until the next declaration. */
interface EnqueueTarget {
  job: JobDefinition;
  revision: number;
  readTrace(): Record<string, string> | undefined;
}

/** An app's job system: it chooses the queue, validates enqueued data, and starts and stops the workers. */
export class Jobs implements JobSystem {
  readonly #engine: Engine;
  readonly #found = new Map<string, EnqueueTarget>();
  #queue: JobQueue | undefined;
  /** The number of servers and `work` commands in this process, and how many of those run jobs. */
  #servers = 0;
  #workers = 0;
  #stopping: Promise<void> | undefined;
  #isShutDown = false;
  #adding = 0;
  #allAdded = ignore;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  get queue(): JobQueue {
    const engine = this.#engine;
    this.#queue ??= hasRedisUrl(engine) ? new (redisQueues().RedisQueue)(engine) : new MemoryQueue(engine);
    if (this.#queue instanceof MemoryQueue && !warned.has(engine)) {
      warned.add(engine);
      engine.log.warn('Jobs run in this process and are not durable: the app has no Redis URL');
    }
    return this.#queue;
  }

  enqueue(name: string, data: unknown, options: EnqueueOptions | undefined, via?: string): Promise<string> {
    // Shutdown waits for it even if it is not awaited. One tracked promise covers all overlapping calls.
    if (this.#adding++ === 0) {
      this.#engine.events.track(
        new Promise<void>((done) => {
          this.#allAdded = done;
        }),
      );
    }
    return this.#add(name, data, options, via);
  }

  worker(names?: readonly string[] | false): JobWorker {
    const engine = this.#engine;
    const jobs = names ? names.map((name) => findJob(engine, name)) : names === false ? [] : declaredJobs(engine);
    const works = names !== false;
    // A missing package or a bad URL shows at the start, and is not left for the first job to find.
    const { queue } = this;
    // What `onStart` enqueues waits until that has finished.
    if (queue instanceof MemoryQueue && this.#workers === 0 && works) queue.pause();
    this.#servers++;
    if (works) this.#workers++;
    return {
      start: () => {
        if (works && !this.#isShutDown) this.queue.work(jobs);
      },
      stop: async () => {
        this.#servers--;
        if (!works || --this.#workers > 0) return;
        await this.#stop();
        // Only a server was closed, so the app may go on to enqueue, or to listen again.
        if (this.#isShutDown) return;
        this.#stopping = undefined;
        if (this.#queue instanceof MemoryQueue) this.#queue = undefined;
      },
    };
  }

  requireShared(): void {
    if (hasRedisUrl(this.#engine)) return;
    const problem = 'Workers cannot share an in-process job queue: each would run every schedule, and lose its queue';
    throw fault('MEMORY_STORE_WITH_WORKERS', `${problem} when replaced. ${USE_REDIS}, or serve without --workers`);
  }

  shutDown(): Promise<void> {
    this.#isShutDown = true;
    return this.#stop();
  }

  #stop(): Promise<void> {
    this.#stopping ??= this.#queue?.stop();
    return this.#stopping ?? Promise.resolve();
  }

  async #add(name: string, given: unknown, options: EnqueueOptions | undefined, via?: string): Promise<string> {
    try {
      const { job, readTrace } = this.#target(name);
      const { delay, key } = readEnqueueOptions(options);
      const [data, trace] = [asJobData(job, given), readTrace()];
      const checking = checkJobData(this.#engine, job, data);
      if (checking) await checking;
      // A server that started with no jobs has no worker yet. This job came from a lazily loaded mount.
      if (this.#engine.servesJobs && this.#servers === 0) this.worker().start();
      const { queue } = this;
      if (queue instanceof MemoryQueue) this.#assertWillRun(name, delay, via);
      return await queue.add(job, { id: randomUUID(), data, delay, key, trace });
    } finally {
      if (--this.#adding === 0) this.#allAdded();
    }
  }

  #target(name: string): EnqueueTarget {
    let target = this.#found.get(name);
    if (target?.revision !== declarations.revision) {
      const job = findJob(this.#engine, name);
      target = { job, revision: declarations.revision, readTrace: traceReaderOf(job.route) };
      this.#found.set(name, target);
    }
    return target as EnqueueTarget;
  }

  /** Throws if this process would never run an in-memory job. */
  #assertWillRun(name: string, delay: number, via: string | undefined): void {
    const { servers, isRunningCommand } = this.#engine;
    if (this.#servers > 0 && this.#workers === 0)
      throw fault('JOB_NEEDS_REDIS', `Nothing would run the job "${name}" under --no-jobs. ${USE_REDIS}`);
    const endsSoon = this.#servers === 0 && servers.size === 0 && (isRunningCommand || via === 'command');
    if (delay > 0 && endsSoon)
      throw fault(
        'JOB_NEEDS_REDIS',
        `A command cannot delay the job "${name}": the process would exit before it runs. ${USE_REDIS}`,
      );
  }
}
