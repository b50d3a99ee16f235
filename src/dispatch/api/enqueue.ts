import type { Registered } from '../../core/registry.ts';
import type { Call } from '../call/call.ts';
import type { Engine } from '../engine/engine.ts';
import type { EnqueueOptions } from '../engine/job-system.ts';

/** The data of each job. Any name is accepted until the command `types` has listed the real ones. */
type JobMap = Registered<'jobs', Record<string, object>>;

type Arguments<Data> =
  Record<never, never> extends Data ? [data?: Data, options?: EnqueueOptions] : [data: Data, options?: EnqueueOptions];

export type Enqueue = <Name extends keyof JobMap & string>(
  name: Name,
  ...rest: Arguments<JobMap[Name]>
) => Promise<string>;

/** `enqueue`, of the app or of a call. */
export function enqueuer(engine: Engine, call?: Call): Enqueue {
  return (name, ...[data, options]) => engine.jobs.enqueue(name, data, options, call?.via);
}
