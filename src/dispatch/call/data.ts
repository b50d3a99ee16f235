// `c.data`: a call's input, gathered, converted and checked against its handler's schema.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen } from '../../core/callable.ts';
import type { Conversion } from '../../input/fancy/conversion.ts';
import type { Converter, Fields } from '../../input/fancy/converter.ts';
import { type Data, hasOwnKey, isPlainObject, type Origin } from '../../input/fancy/field.ts';
import { fieldsOf, jsonSchemaOf, optionName, type SchemaField } from '../../input/fancy/json-schema.ts';
import { convertAndValidate, converterOf, type Parsed } from '../../input/fancy/schema.ts';
import { JSON_PARTS } from '../../input/parsers/form-fields.ts';
import { isStream } from '../../output/payload.ts';
import { camelCase } from '../../routing/command-grammar.ts';
import { KINDS } from '../table/kinds.ts';
import type { Call } from './call.ts';
import { routeSlots } from './named-params.ts';
import { settleEagerParams } from './params.ts';

/** What is derived from an input schema, computed once. */
interface Plan {
  converter: Converter;
  fields: Map<string, SchemaField>;
  names: string[];
  /** The field of each option. */
  options: Map<string, string>;
  isStrict: boolean;
}

const plans = new WeakMap<object, Plan>();

function planFor(call: Call, schema: StandardSchemaV1): Plan {
  const root = jsonSchemaOf(schema, 'input', (message) => call.warn(message)) ?? {};
  const fields = fieldsOf(root);
  const names = [...fields.keys()];
  const options = new Map(names.toReversed().map((name) => [optionName(name), name]));
  const plan = {
    converter: converterOf(schema),
    fields,
    names,
    options,
    isStrict: root.additionalProperties === false,
  };
  plans.set(schema, plan);
  return plan;
}

/** Runs a handler with `c.data` set, or reports all validation errors at once. */
export function withData(call: Call, schema: StandardSchemaV1, run: () => unknown): unknown {
  const plan = plans.get(schema) ?? planFor(call, schema);
  // A param whose handler is asynchronous is checked once it has its value.
  return andThen(settleEagerParams(call.params, plan.names), () => {
    const options = { reading: call, label: (key: string) => call.labelOf(key) };
    return andThen(
      convertAndValidate(schema, (state) => gather(call, plan, state), options),
      (outcome) => {
        const parsed = outcome as Parsed;
        return runWith(call, parsed.failures ? call.refuse(parsed.failures, false) : parsed.value, run);
      },
    );
  });
}

/**
 * Restores the outer handler's data after `c.pass`, unless the inner result is a stream that has yet to read its own.
 */
function runWith(call: Call, data: unknown, run: () => unknown): unknown {
  call.runningData ??= [];
  const running = call.runningData;
  running.push(data);
  call.data = data;
  return andThen(run(), (result) => {
    running.pop();
    if (running.length > 0 && !isStream(result)) call.data = running.at(-1);
    return result;
  });
}

/** Params over body over query, each value converted to the type that the schema gives its key. */
function gather(call: Call, plan: Plan, state: Conversion, asSent?: boolean): unknown {
  const { converter, fields } = plan;
  const body = call.isBodyAvailable ? call.readBody() : undefined;
  if (body && !isPlainObject(body.value)) return converter.convert(body.value, body.origin, state);
  if (body?.origin === 'text') state.jsonParts = JSON_PARTS.get(body.value as object);

  const { params } = call;
  const query = call.readQuery();
  if (converter.preprocess && asSent === undefined) {
    const convert = (): unknown => gather(call, plan, state, false);
    return converter.forPreprocess(gather(call, plan, state, true), convert, query.origin, state);
  }
  const isCommand = query.origin === 'argv';
  const sentAs = (name: string): unknown => {
    const keys = isCommand ? [name, optionName(name)] : [name];
    const values = [params, body?.value, query.value].flatMap((source) =>
      keys.map((key) => (hasOwnKey(source, key) ? source[key] : undefined)),
    );
    return values.find((value) => value !== undefined);
  };
  const converters: Fields | undefined = asSent ? undefined : converter.fieldsFor(sentAs, query.origin, state);
  const gathered: Record<string, unknown> = {};
  const take = (source: Data['value'], origin: Origin, takesOthers: boolean, except?: string): void => {
    for (const key in source as object) {
      const field = fields.has(key) ? key : isCommand ? plan.options.get(key) : undefined;
      if (field === undefined && (!takesOthers || key === except || key === '__proto__')) continue;
      const name = field ?? key;
      if (Object.hasOwn(gathered, name)) continue;
      const sent = (source as Record<string, unknown>)[key];
      if (isCommand && fields.get(name)?.schema.default !== undefined && wasOmitted(call, key, sent)) continue;
      const own = converters && (converters.named.get(name) ?? converters.others);
      // The param of `--news=on` is a boolean already, and a preprocess is to see the text.
      const typed = isCommand && own?.preprocess && typeof sent === 'boolean' ? textOfFlag(query, name) : undefined;
      const value = own ? own.convertAt(name, typed ?? sent, origin, state) : sent;
      if (value !== undefined) gathered[name] = value;
    }
  };
  // A strict schema should reject unknown body fields, but not the route's own params or `?format=`.
  take(params, query.origin, fields.size === 0);
  if (body)
    take(
      plan.isStrict ? withoutPlaceholders(call, plan, body.value) : body.value,
      body.origin,
      true,
      call.config.methodOverride ? '_method' : undefined,
    );
  take(query.value, query.origin, !plan.isStrict && !(isCommand && fields.size > 0));
  // A flag that is not typed is off.
  if (isCommand)
    for (const [name, { schema, required }] of fields)
      if (required && schema.type === 'boolean' && !Object.hasOwn(gathered, name)) gathered[name] = false;
  return gathered;
}

function textOfFlag({ value }: Data, field: string): string | undefined {
  const option = optionName(field);
  return hasOwnKey(value, option) && typeof value[option] === 'string' ? value[option] : undefined;
}

/** A tool's or a job's placeholders arrive in its body, and must not count as unknown fields. */
function withoutPlaceholders({ match }: Call, { fields }: Plan, body: Data['value']): Data['value'] {
  if (!match || KINDS[match.route.declared.type].grammar !== 'name') return body;
  const others = routeSlots(match.route).flatMap(({ name }) => (fields.has(name) ? [] : name));
  return Object.fromEntries(Object.entries(body as object).filter(([key]) => !others.includes(key)));
}

/** An omitted flag or list in the pattern is false or empty, which must not override the schema's default. */
function wasOmitted(call: Call, key: string, value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return (
    value === false && !Object.keys(call.readQuery().value as object).some((long) => camelCase(long) === camelCase(key))
  );
}
