// The type of the data that `enqueue` takes for a job, generated from the placeholders and the JSON Schema.
import { definitionOf } from '../../dispatch/api/definition.ts';
import { routeSlots } from '../../dispatch/call/named-params.ts';
import type { Engine } from '../../dispatch/engine/engine.ts';
import { defaultsOf, type Route } from '../../dispatch/table/route.ts';
import {
  byType,
  constantsOf,
  descriptionOf,
  type JsonSchema,
  NATIVE,
  resolveReference,
} from '../../input/fancy/json-schema.ts';
import type { Slot } from '../../routing/command-grammar.ts';

const ANY_KEYS = 'Record<string, unknown>';

const PRIMITIVES: Record<string, string> = {
  string: 'string',
  number: 'number',
  integer: 'number',
  boolean: 'boolean',
  null: 'null',
};

export function jobDataType(engine: Engine, route: Route): string {
  const schema = definitionOf(engine, route)?.input;
  const root = schema && descriptionOf(schema, 'input').json;
  const defaults = Object.keys(defaultsOf(route) ?? {});
  const slots = routeSlots(route).filter(({ name }) => !root?.properties?.[name] || engine.params.has(name));
  const placeholders = slots.map((slot) =>
    member(slot.name, slotType(slot), !slot.optional && !defaults.includes(slot.name)),
  );
  if (!root) return slots.length > 0 ? `{ ${placeholders.join('; ')} } & ${ANY_KEYS}` : 'object';
  const { properties, required } = root;
  const own = {
    ...root,
    properties:
      properties &&
      Object.fromEntries(Object.entries(properties).filter(([key]) => !slots.some(({ name }) => name === key))),
    required: required?.filter((key) => !defaults.includes(key)),
  };
  const fields = schemaToType(own, root, []);
  return slots.length > 0 ? `{ ${placeholders.join('; ')} } & (${fields})` : fields;
}

function member(key: string, type: string, isRequired: boolean): string {
  const name = /^[A-Za-z_$][\w$]*$/.test(key) ? key : JSON.stringify(key);
  return isRequired ? `${name}: ${type}` : `${name}?: ${type} | undefined`;
}

function slotType(slot: Slot & { flag?: boolean }): string {
  if (slot.flag) return 'boolean';
  const type = typeof slot.constraint?.read('1') === 'number' ? 'number' : 'string | number';
  return slot.many ? `readonly (${type})[]` : type;
}

/** `within` is the references that are being followed: a recursive schema is `unknown` where it repeats. */
function schemaToType(schema: JsonSchema | boolean | undefined, root: JsonSchema, within: string[]): string {
  if (typeof schema !== 'object') return 'unknown';
  const { $ref, allOf, anyOf = schema.oneOf } = schema;
  const inner = (each: JsonSchema | boolean | undefined): string => schemaToType(each, root, within);
  if ($ref)
    return within.includes($ref) ? 'unknown' : schemaToType(resolveReference($ref, root), root, [...within, $ref]);
  if (allOf) return allOf.map((each) => `(${inner(each)})`).join(' & ');
  const constants = constantsOf(schema)?.map((each) => JSON.stringify(each));
  const union = constants ?? (anyOf ?? (Array.isArray(schema.type) ? byType(schema) : undefined))?.map(inner);
  if (union) return union.join(' | ') || 'never';
  // A Date is stored as its ISO text.
  if (schema[NATIVE] === 'date' || schema.format === 'date-time') return 'Date | string';
  if (schema[NATIVE] === 'bigint') return 'string | number';
  if (schema.type === 'array') {
    const { prefixItems, items } = schema;
    if (!prefixItems) return `readonly (${inner(items)})[]`;
    return `readonly [${[...prefixItems.map(inner), ...(items ? [`...(${inner(items)})[]`] : [])].join(', ')}]`;
  }
  if (schema.type !== 'object') return PRIMITIVES[schema.type as string] ?? 'unknown';
  const { properties, required = [], additionalProperties: others } = schema;
  if (!properties) return `Record<string, ${inner(others)}>`;
  const members = Object.entries(properties).map(([key, each]) => member(key, inner(each), required.includes(key)));
  return `{ ${members.join('; ')} }${others ? ` & ${ANY_KEYS}` : ''}`;
}
