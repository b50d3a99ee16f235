// Routes as the tree holds them: one entry for each spelling of a path, in the order that they are to be tried.
import type { Settings } from '../../core/settings.ts';
import { type ParamToken, parsePattern, type Token } from '../../routing/grammar.ts';
import { type HostMatcher, hostMatcher } from '../../routing/host.ts';
import { regexShape } from '../../routing/regex-shape.ts';
import { compareShapes, type Shape, shapesOf } from '../../routing/shape.ts';
import { typedDefaults } from './defaults.ts';
import { hasPath } from './kinds.ts';
import { hostOf, type Params, type Route, type RouteType } from './route.ts';
import { checkRouteOptions } from './route-check.ts';

export interface Entry {
  route: Route;
  shape: Shape;
  host: HostMatcher | undefined;
  defaults: Params | undefined;
}

/** A lower tier wins, whatever the patterns, and an ordinary route's is 0. A mount has to be loaded before anything is known. */
const TIERS: Partial<Record<RouteType, number>> = { mount: -2, redirect: -1, automap: 1, fallback: 2 };

const parsed = new WeakMap<Route, Token[]>();

/** The tokens of a route's path with its prefixes or, for a regular expression, of the prefixes alone. */
export function tokensOf(route: Route): Token[] {
  const tokens = parsed.get(route) ?? parsePattern(route.pattern, captureNames(route));
  parsed.set(route, tokens);
  return tokens;
}

export function placeholdersOf(route: Route): ParamToken[] {
  return tokensOf(route).filter((token) => token.kind === 'param');
}

/** The names that a route gives are for its own wildcards, so those of its prefixes keep their numbers. */
function captureNames({ declared: { captures, pattern }, place }: Route): string[] {
  if (!captures || typeof pattern !== 'string') return [];
  const outer = parsePattern(place.path).flatMap((token) => (token.kind === 'param' ? token.name : []));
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
      const tier = (TIERS[one.route.declared.type] ?? 0) - (TIERS[other.route.declared.type] ?? 0);
      const declared = byDeclaration(one.route, other.route) * (routeOrder === 'last' ? -1 : 1);
      const byOrder = routeOrder !== 'specific' && one.route.declared.type !== 'fallback' && declared;
      return (
        tier || byOrder || compareShapes(one.shape, other.shape) || specificity(other) - specificity(one) || declared
      );
    });
}

function entriesOf(route: Route, caseSensitive: boolean): Entry[] {
  const { type, pattern, captures, expand } = route.declared;
  if (!hasPath(type) || (type === 'mount' && !expand)) return [];
  checkRouteOptions(route);
  const [host, defaults] = [hostOf(route), typedDefaults(route, placeholdersOf(route))];
  const shapes =
    typeof pattern === 'string'
      ? shapesOf(tokensOf(route), defaults ?? {}, caseSensitive)
      : [regexShape(tokensOf(route), pattern, captures ?? [], caseSensitive)];
  return shapes.map((shape) => ({ route, shape, defaults, host: host ? hostMatcher(host) : undefined }));
}

/** Between equal paths: one host, then a pattern of hosts, then any; and a fallback for some methods before one for all. */
function specificity({ route }: Entry): number {
  const { type, methods } = route.declared;
  const host = hostOf(route);
  const ofHost = host ? (/[{<*]|:\D/.test(host) ? 2 : 4) : 0;
  return ofHost + (type === 'fallback' && methods ? 1 : 0);
}
