// What is known of a route's pipeline without running it.
import { ownDefinition } from '../dispatch/api/definition.ts';
import type { HandlerDefinition } from '../dispatch/api/handler.ts';
import type { MiddlewareOpenApi } from '../dispatch/api/route-types.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { layersAround } from '../dispatch/pipeline/compile.ts';
import { resolveDestination, type Target } from '../dispatch/pipeline/destination.ts';
import { WRAPPED } from '../dispatch/table/marks.ts';
import type { Route } from '../dispatch/table/route.ts';
import { descriptionOf } from '../input/fancy/json-schema.ts';
import { NOTES } from '../input/fancy/library-options.ts';

export interface Handling {
  /** Of all its handlers, in the order that they run. */
  definitions: HandlerDefinition[];
  /** The `openapi` metadata of its middleware, outermost first. */
  middleware: MiddlewareOpenApi[];
  /** The status of a success. */
  status: number;
  formats: string[] | undefined;
  /** Whether a view renders the result. */
  hasView: boolean;
  isGenerator: boolean;
}

/** Loads a route's handlers, and follows its forwards to other routes. */
export function handlingOf(engine: Engine, route: Route): Handling {
  const routes: Route[] = [];
  const targetsOf = (current: Route): Target[] => {
    routes.push(current);
    return current.declared.handlers.flatMap((destination) => {
      const target = resolveDestination(engine, destination, current);
      if (!('route' in target)) return target;
      return routes.includes(target.route) ? [] : targetsOf(target.route);
    });
  };
  const targets = targetsOf(route);
  const last = targets.at(-1);
  const definitions = targets.flatMap((target) => ownDefinition(target) ?? []);
  const steps = new Set([...routes.flatMap(layersAround).map(({ source }) => source), ...targets]);
  const formats = routes.findLast(({ declared }) => declared.options.formats)?.declared.options.formats;
  return {
    definitions,
    middleware: [...steps].flatMap((step) => selfDescription(step) ?? []),
    status:
      route.declared.redirect?.status ??
      definitions.findLast(({ status }) => status)?.status ??
      usualStatus(definitions.at(-1)),
    formats: formats ? [formats].flat().map(String) : undefined,
    hasView: routes.some(({ declared }) => declared.options.view !== undefined) || typeof last === 'object',
    isGenerator: isGenerator(last),
  };
}

/** A handler whose `output` is `z.void()` returns nothing, so the response is 204. */
function usualStatus({ output }: HandlerDefinition = {}): number {
  return output && descriptionOf(output, 'output').json?.[NOTES]?.isVoid ? 204 : 200;
}

function selfDescription(step: object): MiddlewareOpenApi | undefined {
  const { openapi, handle } = step as { openapi?: unknown; handle?: { openapi?: unknown } };
  const found = openapi ?? handle?.openapi;
  return typeof found === 'object' && found !== null ? found : undefined;
}

function isGenerator(fn: unknown): boolean {
  if (typeof fn !== 'function') return false;
  if (WRAPPED in fn) return isGenerator(fn[WRAPPED]);
  return Object.prototype.toString.call(fn).endsWith('GeneratorFunction]');
}
