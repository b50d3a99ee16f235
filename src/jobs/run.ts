import { randomUUID } from 'node:crypto';
import { fault } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Invocation, Outcome } from '../dispatch/pipeline/invoke.ts';
import { Attempt } from './attempt.ts';
import { findJob, type JobData, type JobDefinition } from './definitions.ts';
import { asJobData } from './input.ts';

/** Runs a job once, with no queue, and throws its failure. The value of a stream is the list of its items. */
export async function runJob(
  engine: Engine,
  job: JobDefinition,
  data: JobData,
  { signal, ...extra }: Partial<Invocation> = {},
): Promise<Outcome> {
  const items: unknown[] = [];
  const task = { id: randomUUID(), attempt: 1, attempts: 1, data };
  const attempt = new Attempt(engine, job, task, { onItem: (item) => void items.push(item), ...extra });
  signal?.addEventListener('abort', () => attempt.interrupt());
  const result = await attempt.result;
  for (const error of attempt.errors) engine.report(error, attempt.call.context, `The job "${job.name}" had an error`);
  if (result.state === 'completed') return items.length > 0 ? { ...result.outcome, value: items } : result.outcome;
  throw result.state === 'interrupted' ? fault('STOPPED', 'The job was stopped') : result.error;
}

/** `testApp`'s `job`. The data goes through JSON, as it does in a queue. */
export async function runJobByName(engine: Engine, name: string, data: unknown): Promise<unknown> {
  const job = findJob(engine, name);
  return (await runJob(engine, job, asJobData(job, data))).value;
}
