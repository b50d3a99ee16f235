import type { Engine } from '../dispatch/engine/engine.ts';
import { hostOf, joinPaths, type Route } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';
import {
  alternativesOf,
  fieldsOf,
  type JsonSchema,
  NATIVE,
  resolveReference,
  type SchemaField,
} from '../input/fancy/json-schema.ts';
import type { Constraint } from '../routing/constraint.ts';
import { type ParamToken, parsePattern, placeholderNames } from '../routing/grammar.ts';
import type { Operation, Parameter } from './document.ts';
import type { Handling } from './handling.ts';
import { responsesFor } from './responses.ts';
import { described, type SchemaStore, TEXT } from './schemas.ts';

/** One method of one variant of a route. */
export interface Endpoint {
  route: Route;
  handling: Handling;
  method: string;
  placeholders: ParamToken[];
  /** The params that the route fills itself: its placeholders, those of its host, and its defaults. */
  ownParams: string[];
}

export function operationFor(engine: Engine, store: SchemaStore, endpoint: Endpoint): Operation {
  const { route, handling, method, placeholders, ownParams } = endpoint;
  const { definitions, formats } = handling;
  const definition = definitions.at(-1);
  const { describe = definition?.describe, stream } = route.declared.options;
  const input = described(definition?.input, 'input');
  const root = input ?? {};
  const fields = fieldsOf(root);
  const others = [...fields].filter(([name]) => !ownParams.includes(name));
  const hasBody = /^(post|put|patch)$/.test(method);
  const inBody = input && hasBody && !stream;

  const parameters = placeholders.map((token) => pathParameter(token, fields.get(token.name), store, root));
  if (!inBody) parameters.push(...others.map(([name, field]) => queryParameter(name, field, store, root)));
  if (formats && !parameters.some((each) => each.name === 'format' && each.in === 'query'))
    parameters.push({ name: 'format', in: 'query', required: false, schema: { ...TEXT, enum: [...formats] } });

  const operation: Omit<Operation, 'responses'> = {};
  const [summary, ...details] = describe?.split('\n') ?? [];
  if (summary) operation.summary = summary;
  if (details.length > 0) operation.description = details.join('\n').trim();
  const tags = [route.place.tags, addedOption<string[]>(route, 'tags'), definition?.tags].flatMap((each) => each ?? []);
  if (tags.length > 0) operation.tags = [...new Set(tags.map(String))];
  if (definition?.deprecated) operation.deprecated = true;
  const host = hostOf(route);
  if (host) operation.servers = [serverFor(engine, host)];
  if (parameters.length > 0) operation.parameters = parameters;
  if (inBody && (others.length > 0 || fields.size === 0)) operation.requestBody = bodyFor(root, ownParams, store);
  if (hasBody && stream) operation.requestBody = { required: false, content: { '*/*': { schema: {} } } };
  return { ...operation, responses: responsesFor(engine, store, handling, method) };
}

function pathParameter(token: ParamToken, field: SchemaField | undefined, store: SchemaStore, root: JsonSchema) {
  const own = constraintSchema(token.constraint);
  const schema = field ? { ...(token.constraint && own), ...store.adopt(field.schema, root) } : own;
  const description = field?.schema.description ?? (token.spans ? 'May contain slashes' : undefined);
  return { name: token.name, in: 'path', required: true, ...(description && { description }), schema } as Parameter;
}

export function constraintSchema(constraint: Constraint | undefined): object {
  if (!constraint) return { ...TEXT };
  const { numeric, choices, source, character } = constraint;
  if (numeric) return { type: numeric };
  if (choices) return { ...TEXT, enum: [...choices] };
  if (source === 'uuid') return { ...TEXT, format: 'uuid' };
  return { ...TEXT, pattern: character ? `^${character.source}+$` : `^(?:${source})$` };
}

function queryParameter(name: string, { schema, required }: SchemaField, store: SchemaStore, root: JsonSchema) {
  const { description } = schema;
  const nests = alternativesOf(schema, root).some(({ type }) => type === 'object');
  return {
    name,
    in: 'query',
    required,
    ...(description && { description }),
    ...(nests && { style: 'deepObject', explode: true }),
    schema: store.adopt(schema, root),
  } as Parameter;
}

function bodyFor(root: JsonSchema, ownParams: string[], store: SchemaStore): NonNullable<Operation['requestBody']> {
  const fields = fieldsOf(root);
  const body = ownParams.some((name) => fields.has(name)) ? withoutProperties(ownParams, root, root) : root;
  const isObject = alternativesOf(root, root).every(({ type = 'object' }) => type === 'object');
  const hasFiles = JSON.stringify(root).includes(`"${NATIVE}":"file"`);
  const types = hasFiles
    ? ['multipart/form-data']
    : ['application/json', ...(isObject ? ['application/x-www-form-urlencoded'] : [])];
  return {
    required: !isObject || [...fields].some(([name, { required }]) => required && !ownParams.includes(name)),
    content: Object.fromEntries(types.map((type) => [type, { schema: store.adopt(body, root) }])),
  };
}

/** An object's schema, or a union or an intersection of them, less some properties. */
function withoutProperties(names: string[], schema: JsonSchema, root: JsonSchema): JsonSchema {
  if (schema.$ref) return withoutProperties(names, resolveReference(schema.$ref, root), root);
  const rest = { ...schema };
  for (const keyword of ['anyOf', 'oneOf', 'allOf'] as const)
    if (rest[keyword]) rest[keyword] = rest[keyword].map((part) => withoutProperties(names, part, root));
  if (rest.required) rest.required = rest.required.filter((name) => !names.includes(name));
  if (rest.properties)
    rest.properties = Object.fromEntries(Object.entries(rest.properties).filter(([name]) => !names.includes(name)));
  return rest;
}

function serverFor({ config }: Engine, host: string): NonNullable<Operation['servers']>[number] {
  const tokens = parsePattern(host);
  const names = placeholderNames(tokens);
  const text = tokens.map((token) =>
    token.kind === 'param' ? `{${token.name}}` : token.kind === 'text' ? token.text : '',
  );
  const variables = Object.fromEntries(names.map((name) => [name, { default: name }]));
  const scheme = /^\w+:/.exec(config.baseUrl)?.[0] ?? '';
  return { url: `${scheme}//${text.join('')}${joinPaths('', config.prefix)}`, ...(names.length > 0 && { variables }) };
}
