import type { StandardSchemaV1 } from '@standard-schema/spec';
import { addedSetting } from '../core/added-names.ts';
import { statusTitle } from '../core/errors.ts';
import type { ErrorResponses } from '../dispatch/api/handler.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { alternativesOf, type JsonSchema, NATIVE } from '../input/fancy/json-schema.ts';
import type { ApiResponse, Content, Operation } from './document.ts';
import type { Handling } from './handling.ts';
import { described, opened, type SchemaStore, TEXT } from './schemas.ts';

const NDJSON = 'application/x-ndjson';
const EVENTS = 'text/event-stream';
const PROBLEM_TYPE = 'application/problem+json';

const PROBLEM: JsonSchema = {
  type: 'object',
  description: 'An error, as in RFC 9457',
  required: ['title', 'status', 'code'],
  properties: {
    title: TEXT,
    status: { type: 'integer' },
    detail: TEXT,
    code: TEXT,
    errors: {
      type: 'array',
      items: {
        type: 'object',
        required: ['key', 'validator', 'message'],
        properties: { key: TEXT, validator: TEXT, message: TEXT },
      },
    },
  },
};

/** Takes the name Problem before an app's schema can. */
export const problemSchema = (store: SchemaStore): JsonSchema => store.reserve('Problem', PROBLEM);

export function responsesFor(
  engine: Engine,
  store: SchemaStore,
  handling: Handling,
  method: string,
): Operation['responses'] {
  const responses: Operation['responses'] = {
    [handling.status]: successResponse(engine, store, handling),
    ...errorResponses(store, handling),
  };
  if (method === 'head') for (const response of Object.values(responses)) delete response.content;
  return responses;
}

function successResponse(engine: Engine, store: SchemaStore, handling: Handling): ApiResponse {
  const { status, isGenerator } = handling;
  if ([204, 205, 304].includes(status)) return { description: statusTitle(status) };
  if (status >= 300) return { description: statusTitle(status), headers: { Location: { schema: { ...TEXT } } } };
  const output = described(handling.definitions.at(-1)?.output, 'output');
  const root = output && (addedSetting(engine.config, 'exactOutput') ? output : opened(output));
  const types = resultTypes(engine, handling, root);
  const content = Object.fromEntries(
    types.map((type) => [type, { schema: resultSchema(type, root, handling, store) }]),
  );
  const description = isGenerator ? 'A stream of items' : status === 200 ? 'Success' : statusTitle(status);
  return { description, content };
}

function resultTypes(engine: Engine, { formats, hasView, isGenerator }: Handling, root?: JsonSchema): string[] {
  if (formats) return formats.map((name) => engine.formats.get(name).type);
  // No view renders a stream.
  if (isGenerator) return [...(root ? typesByValue(itemOf(root), root, NDJSON) : [NDJSON, 'text/plain']), EVENTS];
  if (hasView) return ['text/html'];
  return root ? typesByValue(root, root, 'application/json') : ['*/*'];
}

/** With no format chosen, a string is sent as text, a file under its own type, and anything else as `dataType`. */
function typesByValue(schema: JsonSchema, root: JsonSchema, dataType: string): string[] {
  return alternativesOf(schema, root).map((each) => {
    if (each[NATIVE] === 'file') return '*/*';
    return each.type === 'string' && !each[NATIVE] ? 'text/plain' : dataType;
  });
}

/** OpenAPI 3.1 cannot describe a sequence, so for NDJSON and events this is, by custom, the schema of one item. */
function resultSchema(type: string, root: JsonSchema | undefined, handling: Handling, store: SchemaStore): object {
  const isJson = type === '*/*' || /[/+]json(;|$)/.test(type);
  const isSequence = type === NDJSON || type === EVENTS;
  if (!isJson && !isSequence) {
    const isOwnText = root?.type === 'string' && type === 'text/plain' && !handling.isGenerator;
    return isOwnText ? store.adopt(root, root) : { ...TEXT };
  }
  if (!root) return {};
  if (isSequence) return store.adopt(itemOf(root), root);
  const isList = handling.isGenerator && type !== '*/*' && itemOf(root) === root;
  return store.adopt(isList ? { type: 'array', items: root } : root, root);
}

/** The `output` of a stream may describe the list of its items, or one of them. */
function itemOf(root: JsonSchema): JsonSchema {
  const [only, ...others] = alternativesOf(root, root);
  if (only?.type !== 'array' || others.length > 0) return root;
  return typeof only.items === 'object' && !only.prefixItems ? only.items : {};
}

function errorResponses(store: SchemaStore, handling: Handling): Operation['responses'] {
  const { definitions, middleware, formats, hasView } = handling;
  const declared: (ErrorResponses | undefined)[] = [
    ...middleware.map(({ errors }) => errors),
    formats && { 406: 'None of its formats is acceptable' },
    ...definitions.flatMap(({ input, errors }) => [input && { 400: 'Invalid input' }, errors]),
  ];
  const causes = declared.flatMap((errors) => Object.entries(errors ?? {}));
  const isPage = formats ? formats.includes('html') : hasView;
  const responseFor = (given: (string | StandardSchemaV1)[], title: string): ApiResponse => {
    const distinct = [...new Set(given)];
    const texts = distinct.filter((each) => typeof each === 'string');
    // Error bodies are not filtered by their schema, so other fields must be allowed.
    const roots = distinct.flatMap((each) => (typeof each === 'string' ? [] : opened(described(each, 'output') ?? {})));
    const schemas = roots.map((root) => store.adopt(root, root));
    const content: Content = {};
    if (schemas.length > 0) content['application/json'] = { schema: schemas[1] ? { anyOf: schemas } : schemas[0] };
    if (texts.length > 0) content[PROBLEM_TYPE] = { schema: problemSchema(store) };
    if (isPage) content['text/html'] = { schema: { ...TEXT } };
    const lines = [...texts, ...roots.flatMap(({ description }) => description ?? [])];
    return { description: lines.join('\n\n') || title, content };
  };
  const responses: Operation['responses'] = {};
  for (const status of new Set(causes.map(([each]) => each))) {
    const given = causes.flatMap(([each, cause]) => (each === status && cause !== undefined ? [cause] : []));
    responses[status] = responseFor(given, statusTitle(Number(status)));
  }
  return { ...responses, default: responseFor(['Any other error'], '') };
}
