// One run of a job, the same for both queues.
import { AsyncResource } from 'node:async_hooks';
import { andThen, ignore } from '../core/callable.ts';
import { within } from '../core/deadline.ts';
import { fault, HttpError } from '../core/errors.ts';
import { LinkedList } from '../core/linked-list.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { JobInfo } from '../dispatch/engine/job-system.ts';
import { callFor, type Invocation, type InvokedCall, type Outcome } from '../dispatch/pipeline/invoke.ts';
import { outsideCalls } from '../dispatch/table/job-options.ts';
import type { JobData, JobDefinition } from './definitions.ts';
import { runAt } from './timer.ts';

/** How long a job whose signal was aborted gets to clean up, before its attempt counts as over. */
const CLEANUP_TIMEOUT = 150;

export interface Task extends JobInfo {
  /** How many attempts it gets. */
  attempts: number;
  data: JobData;
  trace?: Record<string, string> | undefined;
}

export type AttemptResult =
  { state: 'completed'; outcome: Outcome } | { state: 'retry' | 'failed'; error: unknown } | { state: 'interrupted' };

/** Runs a job's route once, within its `timeout`. */
export class Attempt {
  /** A promise only if the route waited. It never rejects, and does not wait long for a handler that ignores its signal. */
  readonly result: AttemptResult | Promise<AttemptResult>;
  readonly call: InvokedCall;
  /** The unexpected errors that are not the cause of a failure, such as one that `onError` handled. */
  readonly errors: unknown[] = [];
  readonly #job: JobDefinition;
  readonly #task: Task;
  #settle: (result: AttemptResult) => void = ignore;
  #abortedWith: AttemptResult | undefined;
  #isOver = false;

  constructor(engine: Engine, job: JobDefinition, task: Task, extra?: Partial<Invocation>) {
    this.#job = job;
    this.#task = task;
    const invocation: Invocation = {
      via: 'job',
      input: task.data,
      headers: task.trace,
      extras: { job: { id: task.id, attempt: task.attempt } },
      onItem: ignore,
      report: (error, context) => {
        if (this.#isOver) engine.report(error, context, `The job "${job.name}" failed after it had ended`);
        else this.errors.push(error);
      },
    };
    const deadline = job.timeout && Date.now() + job.timeout;
    this.call = callFor(engine, job.route, Object.assign(invocation, extra));
    const outcome = this.call.run();
    this.result = outcome instanceof Promise ? this.#wait(outcome, deadline) : this.#resultOf(outcome);
  }

  interrupt(): void {
    this.#abort({ state: 'interrupted' });
  }

  #wait(outcome: Promise<Outcome>, deadline: number | undefined): Promise<AttemptResult> {
    const cancelTimeout = deadline ? runAt(deadline, () => this.#timeOut()) : ignore;
    return new Promise((resolve) => {
      this.#settle = (result) => {
        this.#isOver = true;
        cancelTimeout();
        resolve(result);
      };
      outcome.then((ended) => this.#settle(this.#abortedWith ?? this.#resultOf(ended)));
    });
  }

  /** The status decides, so that an `onError` which only renders the error does not turn a failure into a success. */
  #resultOf(outcome: Outcome): AttemptResult {
    const { status, problem } = outcome;
    this.#isOver = true;
    if (status < 400) return { state: 'completed', outcome };
    if (this.errors.length > 0) return this.#failure(this.errors.shift(), status);
    const error = problem?.error ?? new HttpError(status, `The job "${this.#job.name}" ended with status ${status}`);
    return this.#failure(error, status);
  }

  #failure(error: unknown, status: number): AttemptResult {
    return { state: status >= 500 && this.#task.attempt < this.#task.attempts ? 'retry' : 'failed', error };
  }

  #timeOut(): void {
    const { name, timeout } = this.#job;
    this.#abort(this.#failure(fault('JOB_TIMEOUT', `The job "${name}" exceeded its timeout of ${timeout} ms`), 500));
  }

  /** An aborted attempt never counts as completed, whatever the handler returns. */
  #abort(result: AttemptResult): void {
    if (this.#abortedWith || this.#isOver) return;
    this.#abortedWith = result;
    this.call.disconnect();
    within(CLEANUP_TIMEOUT, this.result).then(() => this.#settle(result));
  }
}

/** The attempts that are under way for a queue. It reports their failures. */
export class Runner {
  readonly #engine: Engine;
  readonly #running = new LinkedList<Attempt>();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  get size(): number {
    return this.#running.size;
  }

  run(job: JobDefinition, task: Task): AttemptResult | Promise<AttemptResult> {
    // A scope for each attempt, or one job's `enterWith` would reach the next.
    return outsideCalls(() => new AsyncResource('amphi.job').runInAsyncScope(this.#run, this, job, task));
  }

  #run(job: JobDefinition, task: Task): AttemptResult | Promise<AttemptResult> {
    const attempt = new Attempt(this.#engine, job, task);
    const link = this.#running.add(attempt);
    return andThen(attempt.result, (result) => {
      this.#running.remove(link);
      this.#report(job, task, attempt, result as AttemptResult);
      return result;
    }) as AttemptResult | Promise<AttemptResult>;
  }

  /** Waits for `shutdownTimeout`, and then interrupts what is still running. */
  async drain(): Promise<void> {
    const results = (): Promise<unknown> => Promise.all(this.#running.toArray().map(({ result }) => result));
    if (await within(this.#engine.config.shutdownTimeout, results())) return;
    for (const attempt of this.#running.toArray()) attempt.interrupt();
    await results();
  }

  #report({ name }: JobDefinition, task: Task, { call, errors }: Attempt, result: AttemptResult): void {
    const { engine, context } = call;
    const label = `The job "${name}" (${task.id})`;
    if (result.state === 'completed' && result.outcome.echoed) call.log.info(result.outcome.echoed.trimEnd());
    if (result.state === 'failed') engine.report(result.error, context, `${label} failed`);
    if (result.state === 'retry') {
      const message = `${label} failed in attempt ${task.attempt} of ${task.attempts}, and will be retried`;
      call.log.warn({ err: result.error }, message);
    }
    for (const error of errors) engine.report(error, context, `${label} had an error`);
  }
}
