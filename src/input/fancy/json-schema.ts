import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';

/** Marks the values that JSON Schema can only describe as text, but that the schema wants as a Date, a BigInt or a File. */
export const NATIVE = 'x-native';

/** The keywords of JSON Schema that conversion and help read. */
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
  items?: JsonSchema | boolean;
  prefixItems?: JsonSchema[];
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  allOf?: JsonSchema[];
  $ref?: string;
  $defs?: Record<string, JsonSchema>;
  [NATIVE]?: 'date' | 'bigint' | 'file';
}

export interface SchemaField {
  schema: JsonSchema;
  required: boolean;
}

/** Left alone, zod refuses to describe a schema with a date anywhere in it. Other libraries ignore these options. */
const ZOD_OPTIONS = {
  unrepresentable: 'any',
  override({
    zodSchema,
    jsonSchema,
  }: {
    zodSchema: { _zod: { def: { type: string } } };
    jsonSchema: JsonSchema;
  }): void {
    const { type } = zodSchema._zod.def;
    if (type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time', [NATIVE]: type });
    if (type === 'bigint') Object.assign(jsonSchema, { type: 'string', pattern: '^-?\\d+$', [NATIVE]: type });
    if (type === 'file') jsonSchema[NATIVE] = type;
  },
};

const described = { input: new WeakMap<object, JsonSchema>(), output: new WeakMap<object, JsonSchema>() };

/** What a schema takes or gives, or undefined if its library has no Standard JSON Schema. */
export function jsonSchemaOf(schema: StandardSchemaV1, side: 'input' | 'output'): JsonSchema | undefined {
  const converter = (schema['~standard'] as Partial<StandardJSONSchemaV1.Props>).jsonSchema;
  if (converter && !described[side].has(schema)) {
    described[side].set(schema, converter[side]({ target: 'draft-2020-12', libraryOptions: ZOD_OPTIONS }));
  }
  return described[side].get(schema);
}

/** What a reference inside `root` points at. */
export function targetOf(reference: string, root: JsonSchema): JsonSchema {
  const name = reference.replace('#/$defs/', '').replaceAll('~1', '/').replaceAll('~0', '~');
  return reference === '#' ? root : (root.$defs?.[name] ?? {});
}

/** The plain schemas that a value may fit, with references followed and unions opened. */
export function alternativesOf(schema: JsonSchema, root: JsonSchema, seen: JsonSchema[] = []): JsonSchema[] {
  if (seen.includes(schema)) return [];
  const parts = schema.$ref ? [targetOf(schema.$ref, root)] : (schema.anyOf ?? schema.oneOf ?? schema.allOf);
  if (parts) return parts.flatMap((part) => alternativesOf(part, root, [...seen, schema]));
  // Constants of several types come with no `type`.
  if (!schema.type && schema.enum)
    return schema.enum.map((each) => ({ type: each === null ? 'null' : typeof each, const: each }));
  return Array.isArray(schema.type) ? schema.type.map((type) => ({ ...schema, type })) : [schema];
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
    const required = objects[(schema.$ref ? targetOf(schema.$ref, root) : schema).allOf ? 'some' : 'every']((each) =>
      each.required?.includes(name),
    );
    fields.set(name, { schema: schemas.length > 1 ? { anyOf: schemas } : schemas[0], required });
  }
  fieldCache.set(schema, fields);
  return fields;
}

/** The option that stands for a field on the command line: `firstName` and `first_name` are `first-name`. */
export function optionName(field: string): string {
  return field
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|[\s_=]+/gu, '-')
    .replace(/^-+/, '')
    .toLowerCase();
}
