// Reads the definition that was passed to `handler()`.

import type { Engine } from '../engine/engine.ts';
import { resolveDestination } from '../pipeline/destination.ts';
import { DEFINITION } from '../table/marks.ts';
import type { Route } from '../table/route.ts';
import type { HandlerDefinition } from './handler.ts';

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
