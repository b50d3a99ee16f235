import { fault } from '../core/errors.ts';
import { didYouMean } from '../core/suggest.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { type JobOptions, readJobOptions } from '../dispatch/table/job-options.ts';
import { nameIn } from '../dispatch/table/kinds.ts';
import type { Route } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';

export interface JobDefinition extends JobOptions {
  name: string;
  route: Route;
}

/** A job's data: one JSON object. */
export type JobData = Record<string, unknown>;

const known = new WeakMap<Route, JobDefinition>();

export function jobOf(route: Route): JobDefinition {
  const job = known.get(route) ?? { name: nameIn(route.pattern), route, ...readJobOptions(route, addedOption) };
  known.set(route, job);
  return job;
}

/** All the jobs of an app, with those of its lazy mounts. */
export function declaredJobs({ table, modules }: Engine): JobDefinition[] {
  return table.ofType('job', modules).map(jobOf);
}

export function findJob(engine: Engine, name: string): JobDefinition {
  const { table, modules } = engine;
  const route = table.routes.find(({ declared, pattern }) => declared.type === 'job' && nameIn(pattern) === name);
  if (route) return jobOf(route);
  const [brokenMount] = table.expandAll(modules);
  const jobs = declaredJobs(engine);
  const job = jobs.find((each) => each.name === name);
  if (job) return job;
  const names = jobs.map((each) => each.name);
  const advice = didYouMean(String(name), names) || `. Declare it with app.job('${String(name)}', handler).`;
  throw brokenMount ?? fault('UNKNOWN_JOB', `There is no job "${String(name)}"${advice}`);
}
