// Converts a value for a schema and validates it. Used by `c.data`, `as()`, records, tools and jobs.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen, assertNotPromise, attempt, ignore, isPromise } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { Conversion, type StagedText } from './conversion.ts';
import { type Converter, Converters } from './converter.ts';
import type { ValidationFailure } from './failure.ts';
import type { Field, Origin, ReadContext } from './field.ts';
import { failuresOf, unconverted } from './issues.ts';
import { descriptionOf, jsonSchemaOf } from './json-schema.ts';
import { isLarge, type Sampling, tooManyIssues, wholeValidatorOf } from './large-input.ts';
import { preview } from './preprocess.ts';

type SampledResult = StandardSchemaV1.Result<unknown> & { isPart?: boolean };

/** The schema's output, or at most 100 failures. */
export type Parsed = { value: unknown; failures?: undefined } | { failures: ValidationFailure[] };

export interface ParseOptions {
  /** The call, for its limits and for files. */
  reading?: ReadContext | undefined;
  /** The key of the value itself. */
  base?: string;
  /** How a message names a key. */
  label?: (key: string) => string;
  /** If set, the schema must be synchronous, and this names it in the error. */
  synchronous?: string;
}

const converters = new WeakMap<object, Converter>();
const coercedConverters = new WeakMap<object, Converter>();

export function converterOf(schema: StandardSchemaV1, warn?: (message: string) => void): Converter {
  let converter = converters.get(schema);
  if (!converter) {
    const root = jsonSchemaOf(schema, 'input', warn) ?? {};
    converter = new Converters(root).for(root);
    converters.set(schema, converter);
  }
  return converter;
}

/** Converts a value as a form (`text`), JSON or a command line is converted, and validates it. */
export function parseValue(
  schema: StandardSchemaV1,
  value: unknown,
  origin: Origin,
  options: ParseOptions = {},
): Parsed | Promise<Parsed> {
  const converter = converterOf(schema);
  return convertAndValidate(schema, (state) => converter.convert(value, origin, state), options);
}

/** Validates the result of `convert`. Returns a promise only if the schema is asynchronous. */
export function convertAndValidate(
  schema: StandardSchemaV1,
  convert: (state: Conversion) => unknown,
  options: ParseOptions,
  overruled?: ReadonlySet<object>,
): Parsed | Promise<Parsed> {
  const state = new Conversion(options.reading, overruled);
  const value = convert(state);
  const conclude = (outcome: unknown): Parsed | Promise<Parsed> => {
    const result = outcome as SampledResult;
    if (!result.issues && !state.failures) return result;
    const { issues = [], isPart = false } = result;
    const failures = failuresOf(schema, issues, value, state, { ...options, isPart });
    if (!result.issues && failures.length === 0) return result;
    const again = state.leftAsSent ? unconverted(issues, state) : [];
    if (again.length === 0) return { failures };
    // A preprocess that returns text, such as one that only trims, still needs that text converted, so retry with
    // conversion. If it then throws on the converted value, report the original failures.
    const retry = () => convertAndValidate(schema, convert, options, new Set([...(overruled ?? []), ...again]));
    return attempt(retry, () => ({ failures })) as Parsed | Promise<Parsed>;
  };
  const result =
    (state.stagedTexts && tooManyInTexts(state.stagedTexts)) ??
    validate(schema, value, options.synchronous !== undefined);
  if (options.synchronous !== undefined) assertNotPromise(result, options.synchronous);
  return andThen(result, conclude) as Parsed | Promise<Parsed>;
}

function validate(
  schema: StandardSchemaV1,
  value: unknown,
  synchronous: boolean,
): SampledResult | Promise<SampledResult> {
  const standard = schema['~standard'];
  if (!isLarge(schema, value)) return standard.validate(value);
  const found = sample(tooManyIssues(schema, value), standard, synchronous);
  return andThen(found, (part) =>
    part ? { issues: (part as SampledResult).issues, isPart: true } : wholeValidatorOf(schema)(value),
  ) as SampledResult | Promise<SampledResult>;
}

/** The first issues in what a schema makes of a text, as by `JSON.parse`, if there are too many to validate it whole. */
function tooManyInTexts(texts: StagedText[]): SampledResult | undefined {
  for (const { path, text, stages } of texts) {
    const [make, check] = stages;
    const made = preview(make, text);
    if (!isLarge(check, made)) continue;
    const part = sample(tooManyIssues(check, made), check['~standard'], true) as SampledResult | undefined;
    const issues = part?.issues?.map((issue) => ({ ...issue, path: [...path, ...(issue.path ?? [])] }));
    if (issues) return { issues, isPart: true };
  }
  return undefined;
}

/**
 * Validates each sample, waiting only if the schema is asynchronous. A throw is ignored, because a sample is not the
 * whole value.
 */
function sample<Result>(
  sampling: Sampling<Result>,
  standard: StandardSchemaV1.Props,
  synchronous: boolean,
  last?: SampledResult,
): Result | Promise<Result> {
  let step = sampling.next(last);
  while (!step.done) {
    const { value } = step;
    const result = attempt(() => standard.validate(value), ignore);
    if (isPromise(result) && !synchronous)
      return result.then((settled) => sample(sampling, standard, false, settled as SampledResult));
    step = sampling.next(isPromise(result) ? undefined : (result as SampledResult));
  }
  return step.value;
}

/** `as(schema)`. Only the values for `z.coerce` are converted, because it would otherwise coerce them loosely. */
export function readSchema(field: Field, given: unknown, value: unknown): unknown {
  const schema = given as StandardSchemaV1;
  if (!schema?.['~standard']) throw fault('BAD_ARGUMENT', 'A schema must be a Standard Schema, as those of zod are');
  let converter = coercedConverters.get(schema);
  if (!converter) {
    const root = (schema['~standard'].vendor === 'zod' && descriptionOf(schema, 'input').json) || {};
    converter = new Converters(root, true).for(root);
    coercedConverters.set(schema, converter);
  }
  const { origin, reading } = field;
  const options = { reading, base: field.path, synchronous: 'The schema given to as()' };
  const read = (sent: unknown) =>
    convertAndValidate(schema, (state) => converter.convert(sent, origin, state), options) as Parsed;
  const parsed = read(value);
  if (!parsed.failures) return parsed.value;
  // For a repeated key, a schema that rejects the array gets the last value.
  const last = origin !== 'json' && Array.isArray(value) && read(value.at(-1));
  return last && !last.failures ? last.value : reading.refuse(parsed.failures, field.nullable);
}
