import type { JobsOptions, Queue } from 'bullmq';
import { ignore } from '../core/callable.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { bullmq } from './bullmq.ts';
import { declaredJobs, type JobDefinition } from './definitions.ts';
import type { Counts, FailedJob, JobQueue, NewJob } from './queue.ts';
import { Adder } from './redis-adder.ts';
import { appClient, type Client, failingConnection, prefixOf, queueName } from './redis-connection.ts';
import { RedisWorkers, repeatStrategy } from './redis-workers.ts';

const SCHEDULER = 'schedule';

/** Keeps jobs in Redis, in one BullMQ queue for each name. */
export class RedisQueue implements JobQueue {
  readonly #engine: Engine;
  readonly #client: Client;
  readonly #connection: Client;
  readonly #adder: Adder;
  readonly #prefix: string;
  readonly #queues = new Map<string, Queue>();
  #workers: RedisWorkers | undefined;

  constructor(engine: Engine) {
    bullmq();
    this.#engine = engine;
    this.#client = appClient(engine);
    this.#connection = failingConnection(this.#client);
    this.#adder = new Adder(this.#connection);
    this.#prefix = prefixOf(engine, this.#client);
  }

  add(job: JobDefinition, added: NewJob): Promise<string> {
    const { id, data, delay, key, trace } = added;
    const queue = this.#queue(job.name);
    const options = retryOptions(job);
    options.jobId = id;
    if (delay > 0) options.delay = delay;
    if (key !== undefined) options.deduplication = { id: key };
    if (trace) options.telemetry = { metadata: JSON.stringify(trace) };
    return this.#adder.add(queue, job.name, data, options);
  }

  work(jobs: JobDefinition[]): void {
    this.#workers ??= new RedisWorkers(this.#engine, this.#client, this.#prefix, (isFirst) => this.#schedule(isFirst));
    for (const job of jobs) this.#workers.work(job);
  }

  async stop(): Promise<void> {
    const workers = this.#workers;
    this.#workers = undefined;
    await workers?.stop();
  }

  async counts({ name }: JobDefinition): Promise<Counts> {
    const queue = this.#queue(name);
    const [{ waiting, delayed, active, completed, failed }, scheduler] = await Promise.all([
      queue.getJobCounts('waiting', 'delayed', 'active', 'completed', 'failed'),
      queue.getJobScheduler(SCHEDULER),
    ]);
    // BullMQ keeps a schedule's next run as a delayed job.
    const scheduled = scheduler && delayed > 0 ? 1 : 0;
    return { waiting, delayed: delayed - scheduled, running: active, completed, failed };
  }

  async failures({ name }: JobDefinition): Promise<FailedJob[]> {
    const jobs = await this.#queue(name).getFailed();
    return jobs.filter(Boolean).map(({ id = '', finishedOn = 0, attemptsMade, failedReason, data }) => ({
      id,
      failedAt: finishedOn,
      attempts: attemptsMade,
      cause: failedReason,
      data,
    }));
  }

  async retry({ name }: JobDefinition): Promise<number> {
    const jobs = (await this.#queue(name).getFailed()).filter(Boolean).reverse();
    for (const job of jobs) await job.retry('failed', { resetAttemptsMade: true, resetAttemptsStarted: true });
    return jobs.length;
  }

  /** Without the three `skip` options, a queue waits for Redis before it sends anything, for as long as that takes. */
  #queue(name: string): Queue {
    let queue = this.#queues.get(name);
    if (!queue) {
      queue = new (bullmq().Queue)(queueName(name), {
        connection: this.#connection,
        prefix: this.#prefix,
        settings: { repeatStrategy },
        skipWaitingForReady: true,
        skipVersionCheck: true,
        skipMetasUpdate: true,
      });
      this.#queues.set(name, queue.on('error', ignore));
    }
    return queue;
  }

  /**
   * Makes the stored schedules those of the code. After the first time it only restores what Redis has lost, so that a
   * process of the previous release which reconnects does not undo a change.
   */
  async #schedule(isFirst: boolean): Promise<void> {
    const { table, modules } = this.#engine;
    const index = `${this.#prefix}:schedules`;
    const jobs = declaredJobs(this.#engine).filter(({ schedule }) => schedule);
    for (const job of jobs) {
      const queue = this.#queue(job.name);
      const stored = await queue.getJobScheduler(SCHEDULER);
      const { attempts, backoff } = stored?.template?.opts ?? {};
      const current = [stored?.pattern, stored?.tz, attempts, typeof backoff === 'object' && backoff.delay];
      const wanted = [job.schedule, job.timezone, job.attempts, job.backoff];
      await this.#connection.sadd(index, job.name);
      // Storing it again would discard a run that came due while no worker was up.
      if (stored && (!isFirst || wanted.every((value, place) => value === current[place]))) continue;
      const template = { name: job.name, opts: retryOptions(job) };
      await queue.upsertJobScheduler(SCHEDULER, { pattern: job.schedule, tz: job.timezone }, template);
    }
    // A mount that does not load may have any of the others.
    if (!isFirst || table.expandAll(modules).length > 0) return;
    for (const name of await this.#connection.smembers(index)) {
      if (jobs.some((job) => job.name === name)) continue;
      await this.#queue(name).removeJobScheduler(SCHEDULER);
      await this.#connection.srem(index, name);
    }
  }
}

function retryOptions({ attempts, backoff }: JobDefinition): JobsOptions {
  return { attempts, backoff: { type: 'exponential', delay: backoff } };
}
