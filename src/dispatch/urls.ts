import { fault } from '../core/errors.ts';
import { didYouMean } from '../core/suggest.ts';
import { unwrap } from '../input/fancy.ts';
import { parsePattern, type Token } from '../routing/grammar.ts';
import { addQuery, buildPath, buildQuery, parseTemplate } from '../routing/url.ts';
import type { Engine } from './engine.ts';
import { defaultsOf, joinPaths, type Params, type Route } from './route.ts';

const tokenCache = new WeakMap<Route, Token[]>();

export function tokensOf(route: Route): Token[] {
  const tokens = tokenCache.get(route) ?? parsePattern(route.pattern, route.declared.captures);
  tokenCache.set(route, tokens);
  return tokens;
}

/** The URL of a named route or link. */
export function urlFor(engine: Engine, name: string, params: Params, query: Params = {}): string {
  const { table, config } = engine;
  const known = (): boolean => table.named.has(name) || table.links.has(name);
  // The name may be in a mount that no request has reached yet.
  if (!known()) table.expandAll(engine.modules);
  if (!known()) {
    const advice = didYouMean(name, [...table.named.keys(), ...table.links.keys()]);
    throw fault('UNKNOWN_ROUTE_NAME', `No route or link is named "${name}"${advice}`);
  }
  const route = table.named.get(name);
  if (route && (route.declared.type === 'command' || route.declared.pattern instanceof RegExp)) {
    throw fault('BAD_ARGUMENT', `"${name}" is a command or a regular expression, so it has no URL`);
  }
  const url = route
    ? withPrefix(engine, buildPath(tokensOf(route), params, defaultsOf(route) ?? {}, `"${name}"`))
    : fillTemplate(engine, table.links.get(name) as string, params);
  const base = /^\/(?!\/)/.test(url) ? config.baseUrl.replace(/\/$/, '') : '';
  return addQuery(base + url, buildQuery(unwrap(query) as Params));
}

/** A link's or a redirect's destination with its placeholders filled. A path from the root is one of the app's. */
export function fillTemplate(engine: Engine, template: string, params: Params): string {
  const { origin, path, tokens, suffix } = parseTemplate(template);
  const filled = tokens ? buildPath(tokens, params, {}, template) : path;
  return (origin || filled[0] !== '/' ? origin + filled : withPrefix(engine, filled)) + suffix;
}

export function redirectTarget(engine: Engine, to: string, params: Params, url: string): string {
  return addQuery(fillTemplate(engine, to, params), /\?(.*)/s.exec(url)?.[1] ?? '');
}

export function mountpointOf(route: Route, params: Params): string {
  const { mountpoint } = route.place;
  return mountpoint && buildPath(parsePattern(mountpoint), params, {}, mountpoint);
}

function withPrefix({ config }: Engine, path: string): string {
  return joinPaths(joinPaths('', config.prefix), path) || '/';
}
