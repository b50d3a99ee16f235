import type { StandardSchemaV1 } from '@standard-schema/spec';
import { addedSetting } from '../../core/added-names.ts';
import { andThen, type Callable } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import type { Renderable } from '../../output/payload.ts';
import { type Call, callOf } from '../call/call.ts';
import { kindOf } from '../table/kinds.ts';
import { DEFINITION, WRAPPED } from '../table/marks.ts';
import type { BaseContext, Context } from './context.ts';
import type { AnyParams, HandledParams } from './names.ts';

const data = lazy<typeof import('../call/data.ts')>('../call/data.ts');
const exact = lazy<typeof import('../exact-output/exact-output.ts')>('../exact-output/exact-output.ts');

export interface HandlerDefinition<
  Input extends StandardSchemaV1 = StandardSchemaV1,
  Output extends StandardSchemaV1 = StandardSchemaV1,
> {
  /** The line shown in help, and the summary in OpenAPI. */
  describe?: string;
  /** Checked against params, body and query, or the command line. Its output is `c.data`. */
  input?: Input;
  /**
   * Describes the result for TypeScript and OpenAPI. With the setting `exactOutput`, other fields are removed from the
   * result.
   */
  output?: Output;
  /** The status of a success, such as 201. A status that the handler sets itself takes precedence. */
  status?: number;
  /** Its error responses, for OpenAPI: `{ 404: 'No such user', 422: schema }`. */
  errors?: ErrorResponses;
  /** Its tags in OpenAPI. */
  tags?: readonly string[];
  /** Marks it as deprecated in OpenAPI. */
  deprecated?: boolean;
}

/** By status: the description of a thrown `HttpError`, or the schema of a JSON body that is sent with that status. */
export type ErrorResponses = Readonly<Record<number, string | StandardSchemaV1>>;

// biome-ignore lint/suspicious/noConfusingVoidType: a handler that only sends returns void
type NoData = BaseContext | Renderable | Response | void;

type Streamed<Value> = Value extends readonly (infer Item)[] ? Item : Value;

/**
 * The value that `output` describes, a stream of it or of its items, or a non-data result such as a view or a Response.
 */
type Answer<Value> = Value | AsyncIterable<Streamed<Value>> | Generator<Streamed<Value>> | NoData;

/** `Within` is the route's context type, when the handler is written inline in the route declaration. */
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
  const { status, output } = definition;
  function defined(this: unknown, context: object): unknown {
    const own = (): unknown => fn.call(this, context);
    const isExact = output !== undefined && addedSetting(callOf(context).config, 'exactOutput');
    const body = isExact ? () => exact().withExactOutput(callOf(context), output, own) : own;
    const run = status === undefined ? body : () => withStatus(callOf(context), status, body);
    if (!definition.input) return run();
    const call = callOf(context);
    const { afterSchema } = call;
    return data().withData(call, definition.input, afterSchema ? () => andThen(afterSchema(), run) : run);
  }
  Object.defineProperty(defined, 'name', { value: fn.name });
  return Object.assign(defined, { [DEFINITION]: definition, [WRAPPED]: fn });
}

function withStatus({ reply, match }: Call, status: number, run: () => unknown): unknown {
  // A fallback's initial 404 was set by the router, not by the handler, so replace it.
  if (match && kindOf(match.route).isFallback && reply.status === 404) reply.status = status;
  reply.successStatus = status;
  return andThen(run(), (result) => {
    // It may have called a handler that has another status.
    reply.successStatus = status;
    return result;
  });
}

interface DefinitionRule {
  test(value: unknown): boolean;
  expected: string;
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isSchema = (value: unknown): boolean => !!(value as Partial<StandardSchemaV1> | null)?.['~standard'];
const SCHEMA: DefinitionRule = { test: isSchema, expected: 'a Standard Schema, as those of zod are' };

const RULES: Record<keyof HandlerDefinition, DefinitionRule> = {
  describe: { test: isText, expected: 'a string' },
  input: SCHEMA,
  output: SCHEMA,
  status: {
    test: (value) => typeof value === 'number' && /^[23]\d\d$/.test(`${value}`),
    expected: 'a number from 200 to 399; list the statuses of errors in `errors`',
  },
  errors: {
    test: (value) =>
      typeof value === 'object' &&
      value !== null &&
      Object.entries(value).every(([status, each]) => /^[45]\d\d$/.test(status) && (isText(each) || isSchema(each))),
    expected: "descriptions or schemas by a status from 400 to 599, as in { 404: 'No such user' }",
  },
  tags: { test: (value) => Array.isArray(value) && value.every(isText), expected: 'an array of strings' },
  deprecated: { test: (value) => typeof value === 'boolean', expected: 'true or false' },
};

function checkDefinition(definition: HandlerDefinition, fn: unknown): void {
  if (definition && '~standard' in Object(definition))
    throw fault('BAD_DECLARATION', 'handler() takes its schema by name: handler({ input: schema }, fn)');
  if (typeof fn !== 'function' || !definition)
    throw fault('BAD_DECLARATION', 'handler() takes a function, after an optional definition');
  for (const [key, value] of Object.entries(definition)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(RULES, key))
      throw fault('BAD_DECLARATION', `A handler's definition has ${Object.keys(RULES).join(', ')}, not "${key}"`);
    const { test, expected } = RULES[key as keyof HandlerDefinition];
    if (!test(value)) throw fault('BAD_DECLARATION', `A handler's ${key} must be ${expected}`);
  }
}
