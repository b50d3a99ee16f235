import { fault } from '../core/errors.ts';
import { definitionOf } from '../dispatch/api/definition.ts';
import { namedParams } from '../dispatch/call/named-params.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { defaultsOf, type Route } from '../dispatch/table/route.ts';
import { descriptionOf, fieldsOf } from '../input/fancy/json-schema.ts';
import { bullmq } from './bullmq.ts';
import { jobOf } from './definitions.ts';
import { hasRedisUrl } from './redis-connection.ts';

/** What the command `check` tries for a job. `isSeenAtStart` is false if all jobs are in mounts that load on use. */
export function checkJobRoute(engine: Engine, route: Route, isSeenAtStart: boolean): void {
  if (hasRedisUrl(engine)) bullmq();
  if (!jobOf(route).schedule) return;
  const schema = definitionOf(engine, route)?.input;
  const fields = fieldsOf((schema && descriptionOf(schema, 'input').json) ?? {});
  const required = new Set([
    ...namedParams(route, {}).failures.map(({ key }) => key),
    ...[...fields].flatMap(([key, field]) => (field.required && defaultsOf(route)?.[key] === undefined ? key : [])),
  ]);
  if (required.size > 0) {
    const problem = `A scheduled run has no data, but the job requires ${[...required].join(', ')}`;
    throw fault('BAD_DECLARATION', `${problem}. Give values in the option defaults`);
  }
  if (!isSeenAtStart) {
    const problem = 'serve does not see a schedule while every job is in a router that is mounted by name';
    throw fault('BAD_DECLARATION', `${problem}. Import that router, and mount it as a value`);
  }
}
