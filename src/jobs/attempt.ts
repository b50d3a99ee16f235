// One run of a job, the same for both queues.
import { ignore } from '../core/callable.ts';
import { within } from '../core/deadline.ts';
import { fault, HttpError } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { JobInfo } from '../dispatch/engine/job-system.ts';
import { callFor, type Invocation, type InvokedCall, type Outcome } from '../dispatch/pipeline/invoke.ts';
import { outsideCalls } from '../dispatch/table/job-options.ts';
import type { JobData, JobDefinition } from './definitions.ts';
import { at } from './timer.ts';

/** How long a job whose signal was aborted gets to clean up, before its attempt counts as over. */
const CLEANUP = 150;

export interface Task extends JobInfo {
  /** How many attempts it gets. */
  attempts: number;
  data: JobData;
  trace?: Record<string, string> | undefined;
}

export type Result =
  { state: 'completed'; outcome: Outcome } | { state: 'retry' | 'failed'; error: unknown } | { state: 'interrupted' };

/** Runs a job's route once, within its `timeout`. */
export class Attempt {
  /** It never rejects, and does not wait long for a handler that ignores its signal. */
  readonly result: Promise<Result>;
  readonly call: InvokedCall;
  /** The unexpected errors that are not the cause of a failure, such as one that `onError` handled. */
  readonly errors: unknown[] = [];
  #settle: (result: Result) => void = ignore;
  #abortedWith: Result | undefined;
  #isOver = false;

  constructor(engine: Engine, job: JobDefinition, task: Task, extra?: Partial<Invocation>) {
    const { id, attempt, attempts } = task;
    const failure = (error: unknown, status: number): Result => ({
      state: status >= 500 && attempt < attempts ? 'retry' : 'failed',
      error,
    });
    const timedOut = (): void =>
      this.#abort(
        failure(fault('JOB_TIMEOUT', `The job "${job.name}" exceeded its timeout of ${job.timeout} ms`), 500),
      );
    const cancelTimeout = job.timeout === undefined ? ignore : at(Date.now() + job.timeout, timedOut);
    this.result = new Promise((resolve) => {
      this.#settle = (result) => {
        this.#isOver = true;
        cancelTimeout();
        resolve(this.#abortedWith ?? result);
      };
    });
    const invocation: Invocation = {
      via: 'job',
      input: task.data,
      headers: task.trace,
      extras: { job: { id, attempt } },
      onItem: ignore,
      report: (error, context) => {
        if (this.#isOver) engine.report(error, context, `The job "${job.name}" failed after it was aborted`);
        else this.errors.push(error);
      },
      ...extra,
    };
    this.call = callFor(engine, job.route, invocation);
    Promise.resolve(this.call.run()).then((outcome) => {
      const { status, problem } = outcome;
      // The status decides, so that an `onError` which only renders the error does not turn a failure into a success.
      if (this.#abortedWith || status < 400) return this.#settle({ state: 'completed', outcome });
      const answered = (): Error => new HttpError(status, `The job "${job.name}" ended with status ${status}`);
      this.#settle(failure(this.errors.length > 0 ? this.errors.shift() : (problem?.error ?? answered()), status));
    });
  }

  interrupt(): void {
    this.#abort({ state: 'interrupted' });
  }

  /** Whatever the handler makes of the signal, it has not done its work. */
  #abort(result: Result): void {
    if (this.#abortedWith) return;
    this.#abortedWith = result;
    this.call.leave();
    within(CLEANUP, this.result).then(() => this.#settle(result));
  }
}

/** The attempts that are under way for a queue. It reports their failures. */
export class Runner {
  readonly #engine: Engine;
  readonly #running = new Set<Attempt>();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  get size(): number {
    return this.#running.size;
  }

  run(job: JobDefinition, task: Task): Promise<Result> {
    return outsideCalls(async () => {
      const attempt = new Attempt(this.#engine, job, task);
      this.#running.add(attempt);
      const result = await attempt.result;
      this.#running.delete(attempt);
      this.#report(job, task, attempt, result);
      return result;
    });
  }

  /** Waits for `shutdownTimeout`, and then interrupts what is still running. */
  async drain(): Promise<void> {
    const results = (): Promise<unknown> => Promise.all([...this.#running].map(({ result }) => result));
    if (await within(this.#engine.config.shutdownTimeout, results())) return;
    for (const attempt of this.#running) attempt.interrupt();
    await results();
  }

  #report({ name }: JobDefinition, task: Task, { call, errors }: Attempt, result: Result): void {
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
