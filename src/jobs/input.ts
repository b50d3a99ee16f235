// What `enqueue` checks before it stores anything.
import { andThen, attempt, ignore } from '../core/callable.ts';
import { fault, messageOf } from '../core/errors.ts';
import { definitionOf } from '../dispatch/api/definition.ts';
import { withData } from '../dispatch/call/data.ts';
import { namedParams } from '../dispatch/call/named-params.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { EnqueueOptions } from '../dispatch/engine/job-system.ts';
import { InvokedCall } from '../dispatch/pipeline/invoke.ts';
import { invalidInput, type ValidationFailure } from '../input/fancy/failure.ts';
import { unwrap } from '../input/fancy/fancy.ts';
import { isPlainObject } from '../input/fancy/field.ts';
import type { JobData, JobDefinition } from './definitions.ts';

const typeTag = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** The data as a worker will read it back. Throws for values that JSON would silently drop or change. */
export function asJobData({ name }: JobDefinition, given: unknown = {}): JobData {
  let data = unwrap(given) ?? {};
  try {
    data = flatCopy(data) ?? JSON.parse(JSON.stringify(data, throwIfNotJson));
  } catch (error) {
    throw fault('BAD_ARGUMENT', `The data of the job "${name}" is not JSON: ${messageOf(error).split('\n')[0]}`);
  }
  if (isPlainObject(data)) return data as JobData;
  throw fault('BAD_ARGUMENT', `The data of the job "${name}" must be an object, such as { id: 7 }`);
}

/** Most data is a few ids and words, which need no trip through JSON. Undefined for anything else. */
function flatCopy(data: unknown): JobData | undefined {
  if (Object.getPrototypeOf(data) !== Object.prototype) return undefined;
  const copy = { ...(data as JobData) };
  for (const key in copy) {
    const value = copy[key];
    if (typeof value !== 'string' && typeof value !== 'boolean' && !Number.isFinite(value)) return undefined;
  }
  return copy;
}

/** `value` has been through its `toJSON`, as a Date or an ObjectId has; `this[key]` has not. */
function throwIfNotJson(this: JobData, key: string, value: unknown): unknown {
  const type = typeof value;
  if (type === 'string' || type === 'boolean' || type === 'undefined' || Number.isFinite(value)) return value;
  const original = this[key];
  const kind = ArrayBuffer.isView(original) || original instanceof Date ? typeTag(original) : typeTag(value);
  if (kind === 'Object' || kind === 'Array' || kind === 'Null') return value;
  const what = type === 'number' ? value : kind === 'Date' ? 'an invalid Date' : `of type ${kind}`;
  throw new Error(`${key ? `"${key}"` : 'it'} is ${what}`);
}

/** A call that only validates its input. It emits no events and always throws, regardless of `strict`. */
class ValidationCall extends InvokedCall {
  override refuse(failures: ValidationFailure[]): never {
    throw invalidInput(failures);
  }
}

/** Throws what the job's placeholders and schema would throw when it runs. It returns a promise if the schema does. */
export function checkJobData(engine: Engine, { route }: JobDefinition, input: JobData): unknown {
  const { params, failures } = namedParams(route, input);
  if (failures.length > 0) throw invalidInput(failures);
  const schema = definitionOf(engine, route)?.input;
  if (!schema) return undefined;
  const call = new ValidationCall(engine, { via: 'job', input });
  call.match = { route, params };
  // A param handler may have opened a service.
  const checking = attempt(
    () => withData(call, schema, ignore),
    (error) => andThen(call.finish(), () => Promise.reject(error)),
  );
  return andThen(checking, () => call.finish());
}

export function readEnqueueOptions(options: EnqueueOptions | undefined): { delay: number; key: string | undefined } {
  if (options === undefined) return { delay: 0, key: undefined };
  const refuse = (problem: string): never => {
    throw fault('BAD_ARGUMENT', `enqueue() ${problem}`);
  };
  if (typeTag(options) !== 'Object') refuse('takes its options as an object: { delay, key }');
  const { delay = 0, key, ...others } = options;
  for (const name of Object.keys(others)) refuse(`has the options delay and key, not "${name}"`);
  if (!(typeof delay === 'number' && delay >= 0 && delay <= MAX_DELAY))
    refuse('takes a delay in milliseconds, from 0 to ten years');
  if (key !== undefined && !(typeof key === 'string' ? key : Number.isFinite(key)))
    refuse('takes a key that is a number, or text that is not empty');
  return { delay: Math.ceil(delay), key: key?.toString() };
}

/** It also catches a timestamp that was passed for a duration. */
const MAX_DELAY = 10 * 366 * 24 * 60 * 60 * 1000;
