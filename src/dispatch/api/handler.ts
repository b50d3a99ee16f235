import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Callable } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import type { Renderable } from '../../output/payload.ts';
import { callOf } from '../call/call.ts';
import { DEFINITION } from '../table/marks.ts';
import type { BaseContext, Context } from './context.ts';
import type { AnyParams, HandledParams } from './names.ts';

const data = lazy<typeof import('../call/data.ts')>('../call/data.ts');

export interface HandlerDefinition<
  Input extends StandardSchemaV1 = StandardSchemaV1,
  Output extends StandardSchemaV1 = StandardSchemaV1,
> {
  /** The line shown in help, and the summary in OpenAPI. */
  describe?: string;
  /** Checked against params, body and query, or the command line. Its output is `c.data`. */
  input?: Input;
  /** Describes the result, to the compiler and in OpenAPI. It is not checked when the handler runs. */
  output?: Output;
}

// biome-ignore lint/suspicious/noConfusingVoidType: a handler that only sends returns void
type NoData = BaseContext | Renderable | Response | void;

type Streamed<Value> = Value extends readonly (infer Item)[] ? Item : Value;

/** The value that `output` describes, a stream of it or of its items, or any answer that is not data. */
type Answer<Value> = Value | AsyncIterable<Streamed<Value>> | Generator<Streamed<Value>> | NoData;

/** `Within` is what the route knows of its context, when the handler is written in the route's own declaration. */
type Body<Data, Result, Within> = (
  this: Within & Context<AnyParams & HandledParams, Data>,
  c: Within & Context<AnyParams & HandledParams, Data>,
) => Result;

/**
 * Types a handler's context and, with a definition, gives it validation, options, help and OpenAPI.
 *
 *     export default handler({ input: z.object({ name: z.string() }) }, (c) => ({ hello: c.data.name }));
 */
export function handler<Result, Within = Context>(fn: Body<unknown, Result, Within>): (c: Within) => Result;
export function handler<
  Input extends StandardSchemaV1,
  Output extends StandardSchemaV1,
  Result extends Answer<StandardSchemaV1.InferOutput<Output>> | Promise<Answer<StandardSchemaV1.InferOutput<Output>>>,
  Within = Context,
>(
  definition: HandlerDefinition<Input, Output>,
  fn: Body<StandardSchemaV1.InferOutput<Input>, Result, Within>,
): (c: Within) => Result | Promise<Awaited<Result>>;
export function handler(first: unknown, second?: unknown): unknown {
  if (typeof first === 'function') return first;
  const [definition, fn] = [first as HandlerDefinition, second as Callable];
  checkDefinition(definition, fn);
  function defined(this: unknown, context: object): unknown {
    const run = (): unknown => fn.call(this, context);
    return definition.input ? data().withData(callOf(context), definition.input, run) : run();
  }
  Object.defineProperty(defined, 'name', { value: fn.name });
  return Object.assign(defined, { [DEFINITION]: definition });
}

function checkDefinition(definition: HandlerDefinition, fn: unknown): void {
  if (definition && '~standard' in Object(definition))
    throw fault('BAD_DECLARATION', 'handler() takes its schema by name: handler({ input: schema }, fn)');
  if (typeof fn !== 'function' || !definition)
    throw fault('BAD_DECLARATION', 'handler() takes a function, after an optional definition');
  for (const [key, value] of Object.entries(definition)) {
    if (value === undefined || (key === 'describe' && typeof value === 'string')) continue;
    if (key === 'describe') throw fault('BAD_DECLARATION', "A handler's describe must be a string");
    if (key !== 'input' && key !== 'output') {
      throw fault('BAD_DECLARATION', `A handler's definition has describe, input and output, not "${key}"`);
    }
    if (!value?.['~standard'])
      throw fault('BAD_DECLARATION', `A handler's ${key} must be a Standard Schema, as those of zod are`);
  }
}
