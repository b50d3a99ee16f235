import type { Job, RepeatOptions, Worker } from 'bullmq';
import { ignore } from '../core/callable.ts';
import { within } from '../core/deadline.ts';
import { Fault, fault, messageOf } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { Runner } from './attempt.ts';
import { bullmq } from './bullmq.ts';
import type { JobDefinition } from './definitions.ts';
import { MAX_FINISHED_JOBS } from './queue.ts';
import { type Client, queueName, waitingConnection } from './redis-connection.ts';
import { nextRun } from './schedule.ts';

const RETRY_DELAY = 1000;
/** A job whose worker has died is found this long, at most, after its lock of 30 s has run out. */
const STALLED_INTERVAL = 5000;
/** How long a shutdown waits for Redis to record the last results. */
const RESULT_WRITE_TIMEOUT = { least: 250, most: 3000 };

/** BullMQ's own parser runs a daily job twice in the night when the clocks go back, if a worker starts between the two. */
export function repeatStrategy(after: number, { pattern, tz }: RepeatOptions): number | undefined {
  return nextRun(pattern as string, tz, after);
}

/** The BullMQ workers of this process, one for each name. They share a connection, and each blocks on one of its own. */
export class RedisWorkers {
  readonly #engine: Engine;
  readonly #prefix: string;
  readonly #connection: Client;
  readonly #runner: Runner;
  readonly #workers = new Map<JobDefinition, Worker>();
  readonly #storeSchedules: (isFirst: boolean) => Promise<void>;
  #hasStoredSchedules = false;
  #scheduleRetry: NodeJS.Timeout | undefined;
  #isStopping = false;
  #isDown = false;
  #lastProblem: string | undefined;

  constructor(engine: Engine, client: Client, prefix: string, storeSchedules: (isFirst: boolean) => Promise<void>) {
    this.#engine = engine;
    this.#prefix = prefix;
    this.#runner = new Runner(engine);
    this.#storeSchedules = storeSchedules;
    this.#connection = waitingConnection(client);
    this.#connection.on('error', (error: Error) => this.#noteOutage(error));
    this.#connection.on('ready', () => {
      if (this.#isDown) engine.log.info('Redis is back, and jobs are being processed again');
      this.#isDown = false;
      this.#schedule();
    });
  }

  work(job: JobDefinition): void {
    if (this.#workers.has(job) || this.#isStopping) return;
    const worker = new (bullmq().Worker)(queueName(job.name), (stored, token) => this.#process(job, stored, token), {
      connection: this.#connection,
      prefix: this.#prefix,
      concurrency: job.concurrency,
      // By default BullMQ fails a job after its worker dies twice, regardless of its attempts.
      maxStalledCount: job.attempts,
      stalledInterval: STALLED_INTERVAL,
      runRetryDelay: RETRY_DELAY,
      removeOnComplete: { count: MAX_FINISHED_JOBS },
      removeOnFail: { count: MAX_FINISHED_JOBS },
      settings: { repeatStrategy },
    });
    this.#workers.set(job, worker);
    worker.on('error', (error) => this.#noteProblem(error));
    worker.on('failed', (stored) => {
      if (!stored?.deferredFailure) return;
      const message = `The job "${job.name}" (${stored.id}) failed: its worker died or hung ${stored.stalledCounter} times`;
      this.#engine.report(fault('JOB_STALLED', message), undefined, message);
    });
    // A worker whose first command fails never tries again.
    worker.waitUntilReady().catch(async () => {
      await worker.close(true);
      this.#workers.delete(job);
      setTimeout(() => this.work(job), RETRY_DELAY).unref();
    });
  }

  async stop(): Promise<void> {
    const deadline = Date.now() + this.#engine.config.shutdownTimeout;
    this.#isStopping = true;
    clearTimeout(this.#scheduleRetry);
    // An orderly close() waits for the running jobs, which is wanted, and for Redis, however long that is down.
    const force = this.#runner.size === 0 && this.#connection.status !== 'ready';
    const closing = Promise.all([...this.#workers.values()].map((worker) => worker.close(force)));
    await this.#runner.drain();
    await within(
      Math.max(Math.min(deadline - Date.now(), RESULT_WRITE_TIMEOUT.most), RESULT_WRITE_TIMEOUT.least),
      closing,
    );
    this.#connection.disconnect();
  }

  async #process(job: JobDefinition, stored: Job, token: string | undefined): Promise<void> {
    const { id = '', attemptsMade, data, opts } = stored;
    const task = { id, attempt: attemptsMade + 1, attempts: opts.attempts || 1, data, trace: traceHeadersOf(stored) };
    // A job may have been on its way from Redis when the shutdown began.
    const result = this.#isStopping ? undefined : await this.#runner.run(job, task);
    if (result?.state === 'completed') return;
    if (!result || result.state === 'interrupted') {
      if (result)
        this.#engine.log.warn(
          `The job "${job.name}" (${id}) did not finish within shutdownTimeout, and was returned to the queue`,
        );
      // If this fails, the job goes back when its lock has run out.
      await stored.moveToWait(token).catch(ignore);
      throw new (bullmq().WaitingError)();
    }
    // BullMQ acts on an error's name, so the handler's own error is not passed on.
    const error = new (result.state === 'failed' ? bullmq().UnrecoverableError : Error)(messageOf(result.error));
    error.stack = result.error instanceof Error ? result.error.stack : undefined;
    throw error;
  }

  #schedule(): void {
    clearTimeout(this.#scheduleRetry);
    if (this.#isStopping) return;
    this.#storeSchedules(!this.#hasStoredSchedules).then(
      () => {
        this.#hasStoredSchedules = true;
      },
      (error) => {
        this.#noteProblem(error);
        if (!this.#isStopping) this.#scheduleRetry = setTimeout(() => this.#schedule(), RETRY_DELAY).unref();
      },
    );
  }

  #noteOutage(error: Error): void {
    if (this.#isDown || this.#isStopping) return;
    this.#isDown = true;
    this.#engine.log.warn(`Jobs are not being processed while Redis is unavailable; trying again. ${messageOf(error)}`);
  }

  /** Each worker passes on the errors of its connections, and a lasting problem comes up with every try. */
  #noteProblem(error: Error): void {
    const message = messageOf(error);
    if (this.#isDown || this.#isStopping || message === this.#lastProblem) return;
    if (this.#connection.status !== 'ready' || 'syscall' in error || error instanceof Fault) return;
    this.#lastProblem = message;
    this.#engine.log.warn(`A job worker had a problem with Redis: ${message}`);
  }
}

function traceHeadersOf({ opts }: Job): Record<string, string> | undefined {
  const metadata = opts.telemetry?.metadata;
  return metadata?.startsWith('{') ? JSON.parse(metadata) : undefined;
}
