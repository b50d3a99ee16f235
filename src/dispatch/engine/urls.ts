import { fault } from '../../core/errors.ts';
import { didYouMean } from '../../core/suggest.ts';
import { unwrap } from '../../input/fancy/fancy.ts';
import { parsePattern } from '../../routing/grammar.ts';
import { addQuery, buildQuery } from '../../routing/query.ts';
import { fillTemplate } from '../../routing/template.ts';
import { buildPath, encodePrefix } from '../../routing/url.ts';
import { tokensOf } from '../table/entries.ts';
import { hasPath } from '../table/kinds.ts';
import { defaultsOf, type Params, type Route } from '../table/route.ts';
import type { Engine } from './engine.ts';

/** The URL of a named route or link. */
export function urlFor(engine: Engine, name: string, given: Params | null, query?: Params | null): string {
  const { table, config } = engine;
  const params = (unwrap(given) ?? {}) as Params;
  const known = (): boolean => table.named.has(name) || table.links.has(name);
  // The name may be in a mount that no request has reached yet.
  if (!known()) table.expandAll(engine.modules);
  if (!known()) {
    const advice = didYouMean(name, [...table.named.keys(), ...table.links.keys()]);
    throw fault('UNKNOWN_ROUTE_NAME', `No route or link is named "${name}"${advice}`);
  }
  const route = table.named.get(name);
  if (route && (!hasPath(route.declared.type) || route.declared.pattern instanceof RegExp)) {
    throw fault('BAD_ARGUMENT', `"${name}" has no URL: its pattern is not a plain path`);
  }
  const url = route
    ? withPrefix(engine, buildPath(tokensOf(route), params, defaultsOf(route) ?? {}, `"${name}"`))
    : fillTemplate(table.links.get(name) as string, params, (path) => withPrefix(engine, path));
  const base = /^\/(?!\/)/.test(url) ? config.baseUrl.replace(/\/$/, '') : '';
  return addQuery(base + url, buildQuery(unwrap(query) ?? {}));
}

export function redirectTarget(engine: Engine, to: string, params: Params, url: string): string {
  const target = fillTemplate(to, params, (path) => withPrefix(engine, path));
  return addQuery(target, /\?(.*)/s.exec(url)?.[1] ?? '');
}

export function mountpointOf({ place, declared }: Route, params: Params): string {
  const { mountpoint } = place;
  // A command has no values for the placeholders of a path.
  if (!mountpoint || !hasPath(declared.type)) return mountpoint;
  return buildPath(parsePattern(mountpoint), params, {}, mountpoint);
}

function withPrefix({ config }: Engine, path: string): string {
  const prefix = encodePrefix(config.prefix);
  return prefix && path === '/' ? prefix : prefix + path;
}
