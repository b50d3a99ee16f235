import { randomUUID } from 'node:crypto';
import { messageOf } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { Runner } from './attempt.ts';
import type { JobDefinition } from './definitions.ts';
import { type Counts, type FailedJob, type JobQueue, MAX_FINISHED_JOBS, type NewJob } from './queue.ts';
import { nextRun } from './schedule.ts';
import { runAt } from './timer.ts';

interface Entry extends NewJob {
  attemptsMade: number;
  /** Set once it is due: ends the wait of a command, or of `app.close()`. */
  done?: () => void;
  /** Set for a scheduled run until it starts. */
  onStart?: (() => void) | undefined;
}

/** The jobs of one name. */
class NamedQueue {
  /** In the order in which they became due. */
  readonly waiting = new Set<Entry>();
  /** Each with the function that cancels its timer. */
  readonly delayed = new Map<Entry, () => void>();
  readonly idsByKey = new Map<string, string>();
  readonly failed: (FailedJob & { entry: NewJob })[] = [];
  running = 0;
  completed = 0;
  isStarting = false;
  cancelSchedule: (() => void) | undefined;
}

/** Keeps jobs in this process. Unless it is paused it runs them, whether or not `work` was called. */
export class MemoryQueue implements JobQueue {
  readonly #engine: Engine;
  readonly #runner: Runner;
  readonly #lanes = new Map<JobDefinition, NamedQueue>();
  #state: 'running' | 'paused' | 'stopping' | 'stopped' = 'running';
  /** Without a server or `work` to keep the process running, shutdown waits for the jobs that are due. */
  #holdsProgram = true;
  #dropped = 0;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#runner = new Runner(engine);
  }

  /** Holds jobs back until `work`. */
  pause(): void {
    this.#state = 'paused';
    this.#holdsProgram = false;
  }

  async add(job: JobDefinition, added: NewJob): Promise<string> {
    const { idsByKey } = this.#lane(job);
    const { id, key, delay } = added;
    const earlier = key === undefined ? undefined : idsByKey.get(key);
    if (earlier) return earlier;
    if (key !== undefined) idsByKey.set(key, id);
    this.#queue(job, { ...added, attemptsMade: 0 }, delay);
    return id;
  }

  work(jobs: JobDefinition[]): void {
    this.#state = 'running';
    for (const job of jobs) this.#schedule(job, Date.now());
    for (const job of this.#lanes.keys()) this.#startSoon(job);
  }

  async stop(): Promise<void> {
    this.#state = 'stopping';
    for (const lane of this.#lanes.values()) {
      lane.cancelSchedule?.();
      for (const cancel of lane.delayed.values()) cancel();
      for (const entry of [...lane.waiting, ...lane.delayed.keys()]) this.#drop(lane, entry);
      lane.waiting.clear();
      lane.delayed.clear();
    }
    await this.#runner.drain();
    // The attempts that have just ended are counted first.
    await new Promise(setImmediate);
    this.#state = 'stopped';
    this.#reportDropped();
  }

  async counts(job: JobDefinition): Promise<Counts> {
    const { waiting, delayed, running, completed, failed } = this.#lane(job);
    return { waiting: waiting.size, delayed: delayed.size, running, completed, failed: failed.length };
  }

  async failures(job: JobDefinition): Promise<FailedJob[]> {
    return this.#lane(job).failed;
  }

  async retry(job: JobDefinition): Promise<number> {
    const failed = this.#lane(job).failed.splice(0);
    for (const { entry } of failed) this.#queue(job, { ...entry, key: undefined, attemptsMade: 0, done: undefined }, 0);
    return failed.length;
  }

  #lane(job: JobDefinition): NamedQueue {
    const lane = this.#lanes.get(job) ?? new NamedQueue();
    this.#lanes.set(job, lane);
    return lane;
  }

  /** As in Redis, the next time is queued when this one starts, so a slow job builds no backlog. */
  #schedule(job: JobDefinition, after: number): void {
    const lane = this.#lane(job);
    const time = job.schedule && nextRun(job.schedule, job.timezone, after);
    lane.cancelSchedule?.();
    if (!time) return;
    lane.cancelSchedule = runAt(time, () => {
      const onStart = (): void => this.#schedule(job, Math.max(time, Date.now()));
      this.#queue(
        job,
        { id: randomUUID(), data: {}, delay: 0, key: undefined, trace: undefined, attemptsMade: 0, onStart },
        0,
      );
    });
  }

  #queue(job: JobDefinition, entry: Entry, delay: number): void {
    const lane = this.#lane(job);
    if (this.#state === 'stopping' || this.#state === 'stopped') {
      this.#drop(lane, entry);
    } else if (delay > 0) {
      const due = (): void => {
        lane.delayed.delete(entry);
        this.#queue(job, entry, 0);
      };
      lane.delayed.set(entry, runAt(Date.now() + delay, due));
    } else {
      if (this.#holdsProgram && !entry.done)
        this.#engine.events.track(new Promise<void>((done) => Object.assign(entry, { done })));
      lane.waiting.add(entry);
      this.#startSoon(job);
    }
  }

  /** On a later turn, so that `enqueue` returns first, and a long queue lets requests and signals through. */
  #startSoon(job: JobDefinition): void {
    const lane = this.#lane(job);
    if (lane.isStarting) return;
    lane.isStarting = true;
    setImmediate(() => {
      lane.isStarting = false;
      for (const entry of lane.waiting) {
        if (this.#state !== 'running' || lane.running >= job.concurrency) return;
        lane.waiting.delete(entry);
        void this.#run(job, lane, entry);
      }
    });
  }

  async #run(job: JobDefinition, lane: NamedQueue, entry: Entry): Promise<void> {
    const { id, data, trace } = entry;
    const attempt = ++entry.attemptsMade;
    lane.running++;
    entry.onStart?.();
    entry.onStart = undefined;
    // Each attempt gets its own copy, as it would from Redis.
    const task = { id, attempt, attempts: job.attempts, data: structuredClone(data), trace };
    const result = await this.#runner.run(job, task);
    lane.running--;
    this.#startSoon(job);
    if (result.state === 'retry') return this.#queue(job, entry, job.backoff * 2 ** (attempt - 1));
    if (result.state === 'interrupted') return this.#drop(lane, entry);
    if (result.state === 'completed') lane.completed = Math.min(lane.completed + 1, MAX_FINISHED_JOBS);
    else lane.failed.push({ id, data, attempts: attempt, failedAt: Date.now(), cause: messageOf(result.error), entry });
    if (lane.failed.length > MAX_FINISHED_JOBS) lane.failed.shift();
    this.#release(lane, entry);
  }

  #release(lane: NamedQueue, { key, done }: Entry): void {
    if (key !== undefined) lane.idsByKey.delete(key);
    done?.();
  }

  #drop(lane: NamedQueue, entry: Entry): void {
    this.#dropped++;
    this.#release(lane, entry);
    if (this.#state === 'stopped') this.#reportDropped();
  }

  #reportDropped(): void {
    if (this.#dropped === 0) return;
    const count = `${this.#dropped} unfinished job${this.#dropped === 1 ? '' : 's'}`;
    this.#engine.log.warn(`The shutdown dropped ${count}, since jobs are not durable without Redis`);
    this.#dropped = 0;
  }
}
