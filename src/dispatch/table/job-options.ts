import { AsyncResource } from 'node:async_hooks';
import { fault } from '../../core/errors.ts';
import { cronProblem } from './cron.ts';
import { type Route, routeLabel } from './route.ts';

export interface JobOptions {
  attempts: number;
  backoff: number;
  concurrency: number;
  timeout: number | undefined;
  schedule: string | undefined;
  timezone: string | undefined;
}

/** Gives the value of a route's option, unless an annotation of the app has that name. */
type ReadOption = (route: Route, name: keyof JobOptions) => unknown;

let firstContext: AsyncResource | undefined;

/**
 * Runs a function in the async context in which the first job was declared. A job must
 * not see the transaction or the user that the call which enqueued it keeps in an AsyncLocalStorage.
 */
export function outsideCalls<Result>(fn: () => Result): Result {
  return firstContext ? firstContext.runInAsyncScope(fn) : fn();
}

/** Checks a job as it is declared. This file is in the main bundle, since every start of an app with a job comes here. */
export function checkJob(route: Route, read: ReadOption): void {
  firstContext ??= new AsyncResource('amphi.jobs');
  readJobOptions(route, read);
}

/** A job's options with their defaults. It throws for one that is not valid. */
export function readJobOptions(route: Route, read: ReadOption): JobOptions {
  const throwInvalid = (name: string, problem: string): never => {
    throw fault('BAD_DECLARATION', `The option ${name} of ${routeLabel(route)} ${problem}`);
  };
  const whole = (name: keyof JobOptions, min: number): number | undefined => {
    const value = read(route, name) as number | undefined;
    if (value === undefined || (Number.isSafeInteger(value) && value >= min)) return value;
    return throwInvalid(name, `must be a whole number of at least ${min}`);
  };
  const [schedule, timezone] = [read(route, 'schedule'), read(route, 'timezone')] as (string | undefined)[];
  const problem = schedule === undefined ? undefined : cronProblem(String(schedule));
  if (problem) throwInvalid('schedule', `is not valid: ${problem}`);
  if (timezone !== undefined && !isTimeZone(timezone))
    throwInvalid('timezone', `must be a time zone such as Europe/Oslo or UTC, not "${timezone}"`);
  return {
    attempts: whole('attempts', 1) ?? 3,
    backoff: whole('backoff', 0) ?? 1000,
    concurrency: whole('concurrency', 1) ?? 1,
    timeout: whole('timeout', 1),
    schedule: schedule?.trim(),
    timezone,
  };
}

function isTimeZone(name: string): boolean {
  // The list lacks aliases, but is much quicker to get than a formatter.
  if (name === 'UTC' || Intl.supportedValuesOf('timeZone').includes(name)) return true;
  try {
    return /^[a-z]/i.test(name) && !!new Intl.DateTimeFormat('en', { timeZone: name });
  } catch {
    return false;
  }
}
