// The built-in commands `work` and `jobs`.
import { ignore } from '../core/callable.ts';
import { definitionOf } from '../dispatch/api/definition.ts';
import type { Call } from '../dispatch/call/call.ts';
import { routeSlots } from '../dispatch/call/named-params.ts';
import { receiveBroadcasts } from '../dispatch/engine/broadcasting.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { keepServing } from '../dispatch/engine/shutdown.ts';
import { runStartHooks } from '../dispatch/engine/starting.ts';
import { fieldsOf, jsonSchemaOf, optionName } from '../input/fancy/json-schema.ts';
import { camelCase } from '../routing/command-grammar.ts';
import { declaredJobs, findJob, type JobData, type JobDefinition } from './definitions.ts';
import type { Jobs } from './index.ts';
import type { JobQueue } from './queue.ts';
import { runJob } from './run.ts';
import { nextRun } from './schedule.ts';

const queueOf = (engine: Engine): JobQueue => (engine.jobs as Jobs).queue;

const timeOf = (time: number | undefined): string | null => (time ? new Date(time).toISOString() : null);

export async function workJobs({ engine }: Call, names: string[]): Promise<void> {
  const worker = engine.jobs.worker(names.length > 0 ? names : undefined);
  try {
    await runStartHooks(engine);
  } catch (error) {
    await worker.stop();
    throw error;
  }
  const unsubscribe = receiveBroadcasts(engine);
  // With no Redis and no schedule, nothing else would keep the process.
  const keepAlive = setInterval(ignore, 2 ** 30);
  keepServing(engine, async () => {
    await worker.stop();
    unsubscribe?.();
    clearInterval(keepAlive);
  });
  worker.start();
  const worked = names.length > 0 ? names : declaredJobs(engine).map(({ name }) => name);
  engine.writeLog(`Working on ${worked.join(', ')}\n`);
}

export function listJobs({ engine, reply }: Call): Promise<object[]> {
  reply.format ??= 'table';
  const rows = declaredJobs(engine).map(async (job) => ({
    name: job.name,
    ...(await queueOf(engine).counts(job)),
    schedule: job.schedule ?? null,
    next: job.schedule ? timeOf(nextRun(job.schedule, job.timezone)) : null,
  }));
  return Promise.all(rows);
}

export async function listFailures({ engine, reply }: Call, only: string | undefined): Promise<object[] | string> {
  const jobs = only === undefined ? declaredJobs(engine) : [findJob(engine, only)];
  const lists = jobs.map(async (job) => (await queueOf(engine).failures(job)).map((each) => ({ ...each, job })));
  const failures = (await Promise.all(lists)).flat().sort((one, other) => other.failedAt - one.failedAt);
  if (failures.length === 0 && !reply.format) return 'No job has failed.';
  reply.format ??= 'table';
  return failures.map(({ job: { name }, id, failedAt, attempts, cause, data }) => ({
    name,
    id,
    failedAt: timeOf(failedAt),
    attempts,
    cause,
    data,
  }));
}

export async function retryFailures({ engine }: Call, name: string): Promise<string> {
  const job = findJob(engine, name);
  const count = await queueOf(engine).retry(job);
  return `Queued ${count} failed job${count === 1 ? '' : 's'} again.`;
}

export async function runNow(call: Call, name: string): Promise<unknown> {
  const { engine } = call;
  const job = findJob(engine, name);
  const data = dataFromOptions(engine, job, call.readQuery().value as JobData);
  // The job may rely on what `onStart` sets up.
  await runStartHooks(engine);
  const { value, echoed } = await runJob(engine, job, data, {
    inputOrigin: 'text',
    signal: call.signal,
    progress: (options) => call.progress(options),
  });
  if (echoed) call.delivery.echo(echoed);
  return value;
}

/** `--user-id` arrives as both `user-id` and `userId`. The job gets one key: its own spelling, or else the second. */
function dataFromOptions(engine: Engine, { route }: JobDefinition, options: JobData): JobData {
  const schema = definitionOf(engine, route)?.input;
  const fields = schema ? fieldsOf(jsonSchemaOf(schema, 'input') ?? {}).keys() : [];
  const known = [...fields, ...routeSlots(route).map(({ name }) => name)];
  const keyFor = (key: string): string =>
    known.includes(key) ? key : (known.find((name) => optionName(name) === optionName(key)) ?? camelCase(key));
  return Object.fromEntries(Object.entries(options).map(([key, value]) => [keyFor(key), value]));
}
