// `c.data`: a call's input, gathered, converted and checked against its handler's schema.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen } from '../../core/callable.ts';
import { Conformer, isRecord } from '../../input/fancy/conform.ts';
import { failure, type ValidationFailure } from '../../input/fancy/failure.ts';
import type { Data } from '../../input/fancy/field.ts';
import { fieldsOf, type JsonSchema, jsonSchemaOf, optionName } from '../../input/fancy/json-schema.ts';
import { failuresOf, isStock, validate } from '../../input/fancy/schema.ts';
import { isStream } from '../../output/payload.ts';
import { camelCase } from '../../routing/command-grammar.ts';
import type { Call } from './call.ts';
import { settleEagerParams } from './params.ts';

/** Runs a handler with `c.data` set, or reports all that is wrong with the input at once. */
export function withData(call: Call, schema: StandardSchemaV1, run: () => unknown): unknown {
  const root = jsonSchemaOf(schema, 'input') ?? {};
  // A param whose handler is asynchronous is checked once it has its value.
  const settling = settleEagerParams(call.params, [...fieldsOf(root).keys()]);
  return andThen(settling, () => check(call, schema, root, run));
}

function check(call: Call, schema: StandardSchemaV1, root: JsonSchema, run: () => unknown): unknown {
  const conformer = new Conformer(root, call);
  const value = gather(call, root, conformer);
  return andThen(validate(schema, value), (outcome) => {
    const verdict = outcome as StandardSchemaV1.Result<unknown>;
    if (!verdict.issues) return runWith(call, verdict.value, run);
    const { issues } = verdict;
    const failures = failuresOf(issues, value).map((each, index) => reworded(call, conformer, each, issues[index]));
    return runWith(call, call.refuse(failures, false), run);
  });
}

/** A handler that passes to another gets its own data back, unless the other is a stream and has yet to read it. */
function runWith(call: Call, data: unknown, run: () => unknown): unknown {
  const running = call.keep(runWith, (): unknown[] => []);
  running.push(data);
  call.data = data;
  return andThen(run(), (result) => {
    running.pop();
    if (running.length > 0 && !isStream(result)) call.data = running.at(-1);
    return result;
  });
}

/** Params over body over query, each value converted to the type that the schema gives its key. */
function gather(call: Call, root: JsonSchema, conformer: Conformer): unknown {
  const fields = fieldsOf(root);
  const body = call.bodyAtHand ? call.readBody() : undefined;
  if (body && !isRecord(body.value)) return conformer.conform(body.value, root, body.origin, '');

  const query = call.readQuery();
  const isCommand = query.origin === 'argv';
  const others = typeof root.additionalProperties === 'object' ? root.additionalProperties : {};
  const fieldFor = (key: string): string | undefined =>
    fields.has(key) ? key : isCommand ? [...fields.keys()].find((name) => optionName(name) === key) : undefined;
  const gathered = new Map<string, unknown>();
  const take = ({ value: source, origin }: Data, takesOther: (key: string) => boolean): void => {
    for (const key of Object.keys(source as object)) {
      const name = fieldFor(key) ?? (takesOther(key) ? key : undefined);
      if (name === undefined || gathered.has(name)) continue;
      const given = (source as Record<string, unknown>)[key];
      if (isCommand && fields.get(name)?.schema.default !== undefined && isUntyped(call, key, given)) continue;
      const value = conformer.conform(given, fields.get(name)?.schema ?? others, origin, name);
      if (value !== undefined) gathered.set(name, value);
    }
  };
  // A strict schema is meant to refuse stray fields of the body, not the route's own params or `?format=`.
  take({ value: call.params, origin: query.origin }, () => fields.size === 0);
  if (body) take(body, (key) => key !== '_method' || !call.config.methodOverride);
  take(query, () => root.additionalProperties !== false && !(isCommand && fields.size > 0));
  // A flag that is not typed is off.
  for (const [name, { schema, required }] of isCommand ? fields : [])
    if (required && schema.type === 'boolean' && !gathered.has(name)) gathered.set(name, false);
  return Object.fromEntries(gathered);
}

/** A pattern's own flag or list is false or empty when it is not typed, which must not hide the schema's default. */
function isUntyped(call: Call, key: string, value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return (
    value === false && !Object.keys(call.readQuery().value as object).some((long) => camelCase(long) === camelCase(key))
  );
}

/** "Expected number, received string" puzzles someone who can only send text, as does a field's name on a command line. */
function reworded(
  call: Call,
  { refusals }: Conformer,
  found: ValidationFailure,
  issue: StandardSchemaV1.Issue,
): ValidationFailure {
  const { key, input } = found;
  const reader = key && isStock(issue) ? refusals.get(key) : undefined;
  const message = reader ? `${key} must be ${reader.expected}` : found.message;
  return failure(key, reader?.name ?? found.validator, call.labelOf(key) + message.slice(key.length), input);
}
