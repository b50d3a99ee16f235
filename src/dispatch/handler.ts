import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, type Callable } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { callOf } from './call.ts';
import type { Context } from './context.ts';
import { DEFINITION } from './marks.ts';
import type { AnyParams, HandledParams } from './names.ts';

const definitions = lazy<typeof import('./definition.ts')>('./definition.ts');

export interface HandlerDefinition<Input extends StandardSchemaV1 = StandardSchemaV1> {
  /** The line shown in help, and the summary in OpenAPI. */
  describe?: string;
  /** Checked against params, body and query, or the command line. Its output is `c.data`. */
  input?: Input;
  /** Describes the result in OpenAPI. */
  output?: StandardSchemaV1;
}

type Body<Data, Result> = (
  this: Context<AnyParams & HandledParams, Data>,
  c: Context<AnyParams & HandledParams, Data>,
) => Result;

/**
 * Types a handler's context and, with a definition, gives it validation, options, help and OpenAPI.
 *
 *     export default handler({ input: z.object({ name: z.string() }) }, (c) => ({ hello: c.data.name }));
 */
export function handler<Result>(fn: Body<unknown, Result>): (c: Context) => Result;
export function handler<Input extends StandardSchemaV1, Result>(
  definition: HandlerDefinition<Input>,
  fn: Body<StandardSchemaV1.InferOutput<Input>, Result>,
): (c: Context) => Result | Promise<Awaited<Result>>;
export function handler(first: unknown, second?: unknown): unknown {
  if (typeof first === 'function') return first;
  const [definition, fn] = [first as HandlerDefinition, second as Callable];
  checkDefinition(definition, fn);
  function defined(this: unknown, context: object): unknown {
    const filling = definition.input && definitions().fillData(callOf(context), definition.input);
    return andThen(filling, () => fn.call(this, context));
  }
  return Object.assign(defined, { [DEFINITION]: definition });
}

function checkDefinition(definition: HandlerDefinition, fn: unknown): void {
  if (typeof fn !== 'function' || !definition)
    throw fault('BAD_DECLARATION', 'handler() takes a function, after an optional definition');
  for (const [key, value] of Object.entries(definition)) {
    if (key === 'describe' || value === undefined) continue;
    if (key !== 'input' && key !== 'output') {
      throw fault('BAD_DECLARATION', `A handler's definition has describe, input and output, not "${key}"`);
    }
    if (!value?.['~standard'])
      throw fault('BAD_DECLARATION', `A handler's ${key} must be a Standard Schema, as those of zod are`);
  }
}
