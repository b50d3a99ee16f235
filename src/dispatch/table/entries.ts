// Routes as stored in the tree: one entry for each variant of a path, in matching order.

import type { Settings } from '../../core/settings.ts';
import { type ParamToken, parsePattern, placeholderNames, placeholdersIn, type Token } from '../../routing/grammar.ts';
import { type HostMatcher, hostMatcher } from '../../routing/host.ts';
import { regexShape } from '../../routing/regex-shape.ts';
import { compareShapes, type Shape, shapesOf } from '../../routing/shape.ts';
import { typedDefaults } from './defaults.ts';
import { hasPath, kindOf } from './kinds.ts';
import { hostOf, type Params, type Route } from './route.ts';
import { checkRouteOptions } from './route-check.ts';

export interface Entry {
  route: Route;
  shape: Shape;
  host: HostMatcher | undefined;
  defaults: Params | undefined;
}

const parsed = new WeakMap<Route, Token[]>();

/** The tokens of a route's path with its prefixes or, for a regular expression, of the prefixes alone. */
export function tokensOf(route: Route): Token[] {
  const tokens = parsed.get(route) ?? parsePattern(route.pattern, captureNames(route));
  parsed.set(route, tokens);
  return tokens;
}

export function placeholdersOf(route: Route): ParamToken[] {
  return placeholdersIn(tokensOf(route));
}

/** The names that a route gives are for its own wildcards, so those of its prefixes keep their numbers. */
function captureNames({ declared: { captures, pattern }, place }: Route): string[] {
  if (!captures || typeof pattern !== 'string') return [];
  const outer = placeholderNames(parsePattern(place.path));
  return [...outer.filter(isNumbered), ...captures];
}

export const isNumbered = (name: string): boolean => /^\d/.test(name);

export function rankedEntries(routes: readonly Route[], { caseSensitive, routeOrder }: Settings): Entry[] {
  const position = new Map(routes.map((route, index) => [route, index]));
  const byDeclaration = (one: Route, other: Route): number =>
    one.order - other.order || (position.get(one) as number) - (position.get(other) as number);
  return routes
    .flatMap((route) => entriesOf(route, caseSensitive))
    .sort((one, other) => {
      const tier = (kindOf(one.route).tier ?? 0) - (kindOf(other.route).tier ?? 0);
      const declared = byDeclaration(one.route, other.route) * (routeOrder === 'last' ? -1 : 1);
      const byOrder = routeOrder !== 'specific' && !kindOf(one.route).isFallback && declared;
      return (
        tier || byOrder || compareShapes(one.shape, other.shape) || specificity(other) - specificity(one) || declared
      );
    });
}

function entriesOf(route: Route, caseSensitive: boolean): Entry[] {
  const { type, pattern, captures, expand } = route.declared;
  if (!hasPath(type) || (kindOf(route).isLazyMount && !expand)) return [];
  checkRouteOptions(route);
  const [host, defaults] = [hostOf(route), typedDefaults(route, placeholdersOf(route))];
  const shapes =
    typeof pattern === 'string'
      ? shapesOf(tokensOf(route), defaults ?? {}, caseSensitive)
      : [regexShape(tokensOf(route), pattern, captures ?? [], caseSensitive)];
  return shapes.map((shape) => ({ route, shape, defaults, host: host ? hostMatcher(host) : undefined }));
}

/**
 * Breaks ties between equal paths: an exact host, then a host pattern, then any host. A fallback for specific methods
 * beats one for all.
 */
function specificity({ route }: Entry): number {
  const host = hostOf(route);
  const ofHost = host ? (/[{<*]|:\D/.test(host) ? 2 : 4) : 0;
  return ofHost + (kindOf(route).isFallback && route.declared.methods ? 1 : 0);
}
