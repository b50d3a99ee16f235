import type { Tool } from '@modelcontextprotocol/server';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Engine } from '../dispatch/engine/engine.ts';
import { nameIn } from '../dispatch/table/kinds.ts';
import type { Route } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';
import { type JsonSchema, jsonSchemaOf, NATIVE } from '../input/fancy/json-schema.ts';
import { handlingOf } from '../openapi/handling.ts';
import { inputSchemaOf, outputSchemaOf } from './schemas.ts';

export interface ToolDefinition {
  /** What `tools/list` says of it. */
  listing: Tool;
  input: StandardSchemaV1 | undefined;
  output: StandardSchemaV1 | undefined;
  outputSchema: JsonSchema | undefined;
}

const HINTS = ['readOnly', 'destructive', 'idempotent'] as const;

const definitions = new WeakMap<Route, ToolDefinition>();

export function declaredTools(engine: Engine): Route[] {
  return engine.table.ofType('tool', engine.modules);
}

export function findTool(engine: Engine, name: string): Route | undefined {
  return declaredTools(engine).find(({ pattern }) => nameIn(pattern) === name);
}

/** This loads the tool's handlers. */
export function toolOf(engine: Engine, route: Route): ToolDefinition {
  const known = definitions.get(route) ?? define(engine, route);
  definitions.set(route, known);
  return known;
}

function define(engine: Engine, route: Route): ToolDefinition {
  const { definitions: all, isGenerator } = handlingOf(engine, route);
  const described = (schema: StandardSchemaV1 | undefined, side: 'input' | 'output'): JsonSchema | undefined =>
    schema && jsonSchemaOf(schema, side, (message) => engine.log.warn(message));
  const input = all.findLast((each) => each.input)?.input;
  const result = described(all.at(-1)?.output, 'output');
  // A file is content, not data.
  const output = result?.[NATIVE] === 'file' ? undefined : all.at(-1)?.output;
  const outputSchema = output && result && outputSchemaOf(result, isGenerator);
  const description = route.declared.options.describe ?? all.at(-1)?.describe;
  const hints = HINTS.map((name) => [`${name}Hint`, addedOption(route, name)]).filter(([, hint]) => hint !== undefined);
  const listing = {
    name: nameIn(route.pattern),
    ...(description && { description }),
    inputSchema: inputSchemaOf(engine, route, described(input, 'input')),
    ...(outputSchema && { outputSchema }),
    ...(hints.length > 0 && { annotations: Object.fromEntries(hints) }),
  } as Tool;
  return { listing, input, output, outputSchema };
}
