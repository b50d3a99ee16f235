import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { messageOf } from '../../core/errors.ts';
import { NATIVE, NOTES, type Notes, withLibraryOptions } from './library-options.ts';

export { NATIVE };

/** The JSON Schema keywords used by conversion, help and `exactOutput`. */
export interface JsonSchema {
  type?: string | string[];
  format?: string;
  description?: string;
  default?: unknown;
  enum?: unknown[];
  const?: unknown;
  properties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: JsonSchema | boolean;
  patternProperties?: Record<string, JsonSchema>;
  propertyNames?: JsonSchema;
  items?: JsonSchema | boolean;
  prefixItems?: JsonSchema[];
  minItems?: number;
  maxItems?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  allOf?: JsonSchema[];
  $ref?: string;
  $defs?: Record<string, JsonSchema>;
  [NATIVE]?: 'date' | 'bigint' | 'file';
  [NOTES]?: Notes;
}

export interface SchemaField {
  schema: JsonSchema;
  required: boolean;
}

type Side = 'input' | 'output';

interface Description {
  json?: JsonSchema;
  /** Set when the library's converter threw, as the standard allows it to. */
  problem?: string;
}

const descriptions = { input: new WeakMap<object, Description>(), output: new WeakMap<object, Description>() };
const warned = new WeakSet<object>();

/** Converts a schema once, and never throws or warns. */
export function descriptionOf(schema: StandardSchemaV1, side: Side): Description {
  let description = descriptions[side].get(schema);
  if (description) return description;
  const { vendor, jsonSchema: converter } = schema['~standard'] as StandardSchemaV1.Props &
    Partial<StandardJSONSchemaV1.Props>;
  try {
    const convert = (libraryOptions: Record<string, unknown> | undefined) =>
      converter?.[side]({ target: 'draft-2020-12', libraryOptions }) ?? {};
    description = converter ? { json: withLibraryOptions(vendor, side, convert) } : {};
  } catch (error) {
    const loss =
      side === 'input' ? 'its values are not converted from text, and help and OpenAPI omit' : 'OpenAPI omits';
    description = { problem: `An ${side} schema has no JSON Schema, so ${loss} its fields: ${messageOf(error)}` };
  }
  descriptions[side].set(schema, description);
  return description;
}

/**
 * The JSON Schema of a schema's input or output. Undefined if the library has no Standard JSON Schema, or (with one
 * warning) if conversion fails.
 */
export function jsonSchemaOf(
  schema: StandardSchemaV1,
  side: Side,
  warn = (message: string): void => void process.stderr.write(`Warning: ${message}\n`),
): JsonSchema | undefined {
  const { json, problem } = descriptionOf(schema, side);
  if (problem && !warned.has(schema)) {
    warned.add(schema);
    warn(problem);
  }
  return json;
}

/** Resolves a `$ref` within `root`. */
export function resolveReference(reference: string, root: JsonSchema): JsonSchema {
  const name = reference.replace('#/$defs/', '').replaceAll('~1', '/').replaceAll('~0', '~');
  return reference === '#' ? root : (root.$defs?.[name] ?? {});
}

/** The plain schemas that a value may match, with references resolved and unions flattened. */
export function alternativesOf(schema: JsonSchema, root: JsonSchema, seen: JsonSchema[] = []): JsonSchema[] {
  if (seen.includes(schema)) return [];
  const parts = schema.$ref ? [resolveReference(schema.$ref, root)] : (schema.anyOf ?? schema.oneOf ?? schema.allOf);
  if (parts) return parts.flatMap((part) => alternativesOf(part, root, [...seen, schema]));
  return byType(schema);
}

/** One schema for each type that a plain schema allows. */
export function byType(schema: JsonSchema): JsonSchema[] {
  // Constants may come with no `type`.
  const constants = schema.type ? undefined : constantsOf(schema);
  if (constants) return constants.map((each) => ({ type: each === null ? 'null' : typeof each, const: each }));
  return Array.isArray(schema.type) ? schema.type.map((type) => ({ ...schema, type })) : [schema];
}

/** The only values that a plain schema allows, if it lists them. */
export function constantsOf(schema: JsonSchema): unknown[] | undefined {
  return schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
}

const fieldCache = new WeakMap<JsonSchema, Map<string, SchemaField>>();

/** The properties of an object, or those of all the objects of a union or an intersection. */
export function fieldsOf(schema: JsonSchema, root = schema): Map<string, SchemaField> {
  const known = fieldCache.get(schema);
  if (known) return known;
  const fields = new Map<string, SchemaField>();
  const objects = alternativesOf(schema, root).filter(({ properties }) => properties);
  for (const name of new Set(objects.flatMap(({ properties = {} }) => Object.keys(properties)))) {
    const schemas = objects.flatMap(({ properties = {} }) => (Object.hasOwn(properties, name) ? properties[name] : []));
    const required = objects[(schema.$ref ? resolveReference(schema.$ref, root) : schema).allOf ? 'some' : 'every'](
      (each) => each.required?.includes(name),
    );
    fields.set(name, { schema: schemas.length > 1 ? { anyOf: schemas } : schemas[0], required });
  }
  fieldCache.set(schema, fields);
  return fields;
}

/** The command-line option for a field: `firstName` and `first_name` both become `first-name`. */
export function optionName(field: string): string {
  return field
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|[\s_=]+/gu, '-')
    .replace(/^-+/, '')
    .toLowerCase();
}
