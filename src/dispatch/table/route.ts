import { assertNotPromise, type Callable, type Constructor } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import type { Exports, Modules } from '../../core/modules.ts';
import type { Settings } from '../../core/settings.ts';
import { fieldOf } from '../../input/fancy/fancy.ts';
import type { Params } from '../../routing/shape.ts';
import { hasPath, KINDS, kindOf, nameIn, type RouteType } from './kinds.ts';

export type { Params };

/** A function, or the name of a handler, a view or a route. */
export type Destination = Callable | string;

/** One step of a pipeline. `before` and `guard` are middleware by the time they are here. */
export interface Layer {
  kind: 'use' | 'filter' | 'after';
  fn: Callable;
  /** What the app passed, which may carry marks. */
  source: object;
}

/** What an app, a group or a class adds to each route inside it. */
export interface RouteScope {
  readonly layers: Layer[];
  readonly annotations: Map<string, Callable>;
  readonly errorHandlers: Destination[];
  /** The class whose methods its routes name. */
  controller?: Constructor;
}

/** The combined prefixes and options of a route's groups and mounts. */
export interface Place {
  path: string;
  cmd: string;
  host?: string | undefined;
  defaults?: Params | undefined;
  mountpoint: string;
  /** The tags of all its groups, outermost first. */
  tags?: readonly string[] | undefined;
  /** The help section of its innermost group that has one. */
  section?: string | undefined;
  /** Outermost first. */
  scopes: readonly RouteScope[];
}

export interface Options {
  describe?: string;
  defaults?: Params;
  name?: string;
  host?: string;
  when?: Callable;
  stream?: boolean;
  bodyLimit?: number;
  uploadLimit?: number;
  [annotation: string]: unknown;
}

export type { RouteType };

/** A route as it was declared. It is shared by every place where its router is mounted. */
export interface Declaration {
  readonly type: RouteType;
  /** Undefined for all of them. */
  readonly methods: readonly string[] | undefined;
  readonly pattern: string | RegExp;
  options: Options;
  readonly handlers: readonly Destination[];
  readonly captures?: readonly string[] | undefined;
  /** Set if the name was generated. It is then skipped if an earlier route has it. */
  readonly nameIsImplied?: boolean;
  readonly redirect?: { to: string; status: number };
  /** What lists of routes show in place of the handler. */
  readonly shownAs?: string;
  /** An automap's handler for these params, if there is one. It takes out the params that named it. */
  readonly locate?: (params: Params, modules: Modules) => string | undefined;
  /** For a static folder: whether the file is missing, in which case any other matching route wins. */
  readonly isFileMissing?: (params: Params, config: Settings) => boolean;
  /** Declares a lazy mount's routes. It is cleared once that has worked. */
  expand?: ((exports: Exports) => void) | undefined;
}

export interface Route {
  readonly declared: Declaration;
  readonly place: Place;
  /** With its prefixes. For a regular expression, the prefixes alone. */
  readonly pattern: string;
  /** Its position among the app's routes. */
  order: number;
}

export interface Match {
  route: Route;
  params: Params;
  /** An automap's handler. */
  destination?: string;
  /** Set for a static folder that is known to lack the file. */
  isFileMissing?: boolean;
}

/** A route as `routes()` lists it. */
export interface RouteInfo {
  type: RouteType | 'link';
  /** `['*']` for all; none for a command or a link. */
  methods: string[];
  pattern: string;
  name: string | undefined;
  /** The last handler or its name, a redirect's or link's URL, or a mount's module. */
  destination: string | ((...args: never[]) => unknown);
}

/** `c.route`. */
export type MatchedRoute = Pick<RouteInfo, 'pattern' | 'name' | 'methods'>;

/** A leading slash is optional and a trailing one ignored, so the root is ''. `*` alone is every path. */
export function joinPaths(prefix: string, pattern: string): string {
  if (pattern === '*') return `${prefix}/**`;
  const path = pattern.endsWith('/') ? pattern.slice(0, -1) : pattern;
  return path === '' || path[0] === '/' || path.startsWith('[/') ? prefix + path : `${prefix}/${path}`;
}

export function placeRoute(declared: Declaration, place: Place): Route {
  const own = declared.pattern;
  let pattern = place.path;
  const { grammar } = KINDS[declared.type];
  if (grammar !== 'path') pattern = (grammar === 'words' && place.cmd ? `${place.cmd} ${own}` : (own as string)).trim();
  else if (typeof own === 'string') pattern = joinPaths(place.path, own);
  return { declared, place, pattern, order: 0 };
}

export function defaultsOf({ declared, place }: Route): Params | undefined {
  return place.defaults ? { ...place.defaults, ...declared.options.defaults } : declared.options.defaults;
}

export function hostOf({ declared, place }: Route): string | undefined {
  return declared.options.host ?? place.host;
}

/** A module of handlers/. One declared with `app.handler` has its function or class as the default export. */
export function exportsOf(modules: Modules, name: string): Exports {
  const declared = modules.declared('handlers').get(name);
  return declared ? { default: declared } : modules.exports('handlers', name);
}

/** Calls a route's `when`, which may add to the params. */
export function passesWhen(route: Route, params: Params, context: object): boolean {
  const result = route.declared.options.when?.call(context, context, params);
  assertNotFancy(result, 'The route option `when`');
  assertNotPromise(result, 'The route option `when`');
  if (typeof result === 'object') Object.assign(params, result);
  return !!result;
}

/** Throws for a Fancy. It is truthy even if its key is absent, so the check would always pass. */
export function assertNotFancy(result: unknown, what: string): void {
  if (fieldOf(result)) throw fault('FANCY_AS_VALUE', `${what} returned a Fancy, not a value: call asBool() on it`);
}

function patternText({ declared, pattern }: Route): string {
  if (typeof declared.pattern !== 'string') return pattern + declared.pattern.source.replaceAll('\\/', '/');
  return hasPath(declared.type) ? pattern || '/' : pattern;
}

/** How messages name a route. */
export function routeLabel(route: Route): string {
  const { type, methods } = route.declared;
  const { noun, grammar } = KINDS[type];
  if (noun) return `the ${noun} "${grammar === 'name' ? nameIn(route.pattern) : route.pattern}"`;
  return `${methods?.join(', ') ?? 'ALL'} ${hostOf(route) ?? ''}${patternText(route)}`;
}

export function describeRoute(route: Route): RouteInfo {
  const { type, methods, options, handlers, redirect, shownAs } = route.declared;
  const destination = redirect?.to ?? shownAs ?? (handlers.at(-1) as RouteInfo['destination']);
  return { type, methods: [...(methods ?? ['*'])], pattern: patternText(route), name: options.name, destination };
}

/** A fallback does not count as a match. */
export function matchedRoute(match: Match | undefined): MatchedRoute | undefined {
  if (!match || kindOf(match.route).isFallback) return undefined;
  const { pattern, name, methods } = describeRoute(match.route);
  return { pattern, name, methods };
}
