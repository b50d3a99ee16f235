import { byType, type JsonSchema, resolveReference } from './json-schema.ts';
import { NOTES } from './library-options.ts';

export const ANY: JsonSchema = {};

/**
 * The plain schemas of which a value must match one, with references resolved, unions flattened and intersections
 * merged. Each inherits the notes and the default of its enclosing schemas.
 */
export function unionMembers(schema: JsonSchema, root: JsonSchema, seen: JsonSchema[] = []): JsonSchema[] {
  if (seen.includes(schema)) return [];
  const open = (part: JsonSchema): JsonSchema[] => unionMembers(part, root, [...seen, schema]);
  // Beside `allOf` there may be a type, as for a string with two patterns.
  const { allOf, ...own } = schema;
  const members =
    (schema.$ref ? [resolveReference(schema.$ref, root)] : (schema.anyOf ?? schema.oneOf))?.flatMap(open) ??
    allOf
      ?.map(open)
      .reduce((all, next) => all.flatMap((left) => next.map((right) => merged(left, right))), byType(own)) ??
    byType(schema);
  if (!schema[NOTES] && schema.default === undefined) return members;
  return members.map((member) => ({
    ...member,
    default: schema.default === undefined ? member.default : schema.default,
    [NOTES]: { ...member[NOTES], ...schema[NOTES] },
  }));
}

function merged(left: JsonSchema, right: JsonSchema): JsonSchema {
  const both = { ...left, ...right };
  if (left.properties && right.properties) {
    const properties = { ...left.properties, ...right.properties };
    for (const [name, own] of Object.entries(left.properties))
      if (Object.hasOwn(right.properties, name)) properties[name] = { allOf: [own, right.properties[name]] };
    both.properties = properties;
    both.required = [...(left.required ?? []), ...(right.required ?? [])];
  }
  if (left.additionalProperties && !right.additionalProperties) both.additionalProperties = left.additionalProperties;
  if (typeof left.items === 'object' && typeof right.items === 'object')
    both.items = { allOf: [left.items, right.items] };
  return both;
}
