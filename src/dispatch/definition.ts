// What `handler({ input }, fn)` adds to a call, and how the rest of the toolkit finds such a definition.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen } from '../core/callable.ts';
import { conform } from '../input/conform.ts';
import type { Data } from '../input/field.ts';
import { fieldsOf, jsonSchemaOf } from '../input/json-schema.ts';
import { failuresOf, validate } from '../input/schema.ts';
import type { Call } from './call.ts';
import { resolveDestination } from './destination.ts';
import type { Engine } from './engine.ts';
import type { HandlerDefinition } from './handler.ts';
import { DEFINITION } from './marks.ts';
import type { Route } from './route.ts';

/** The definition of the last of a route's handlers that has one. This loads them. */
export function definitionOf(engine: Engine, route: Route, seen: Route[] = []): HandlerDefinition | undefined {
  for (const destination of route.declared.handlers.toReversed()) {
    const target = resolveDestination(engine, destination, route);
    const forwards = 'route' in target && !seen.includes(target.route);
    const found = forwards ? definitionOf(engine, target.route, [...seen, route]) : ownDefinition(target);
    if (found) return found;
  }
  return undefined;
}

export function ownDefinition(handler: unknown): HandlerDefinition | undefined {
  return (handler as { [DEFINITION]?: HandlerDefinition } | undefined)?.[DEFINITION];
}

/** Checks the call's input against the schema, reporting all failures at once, and sets `c.data`. */
export function fillData(call: Call, schema: StandardSchemaV1): unknown {
  const value = gather(call, schema);
  return andThen(validate(schema, value), (outcome) => {
    const verdict = outcome as StandardSchemaV1.Result<unknown>;
    call.data = verdict.issues ? call.refuse(failuresOf(verdict.issues, value), false) : verdict.value;
  });
}

/** Params over body over query, each value converted to the type that the schema gives its key. */
function gather(call: Call, schema: StandardSchemaV1): unknown {
  const root = jsonSchemaOf(schema, 'input') ?? {};
  const fields = fieldsOf(root);
  const body = call.bodyAtHand ? call.readBody() : undefined;
  const isRecord = typeof body?.value === 'object' && body.value !== null && !Array.isArray(body.value);
  if (body && (!isRecord || root.type === 'array')) return conform(body.value, root, body.origin, root);

  const query = call.readQuery();
  const gathered: Record<string, unknown> = {};
  const take = ({ value, origin }: Data, onlyNamed: boolean): void => {
    for (const key of Object.keys(value as object)) {
      const field = fields.get(key);
      if (field || !onlyNamed)
        gathered[key] = conform((value as Record<string, unknown>)[key], field?.schema ?? {}, origin, root);
    }
  };
  // A strict schema is meant to refuse stray fields of the body, not the route's own params or `?format=`.
  take(query, root.additionalProperties === false || (call.surface === 'cli' && fields.size > 0));
  if (body) take(body, false);
  take({ value: call.params, origin: query.origin }, fields.size > 0);
  for (const key in gathered) if (gathered[key] === undefined) delete gathered[key];
  return gathered;
}
