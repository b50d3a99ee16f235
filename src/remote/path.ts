// Fills a route's placeholders, and makes sure that the path leads back to that route with those values.
import { fault } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { type Entry, placeholdersOf, rankedEntries, tokensOf } from '../dispatch/table/entries.ts';
import { defaultsOf, hostOf, type Params, type Route, routeLabel } from '../dispatch/table/route.ts';
import { hostMatcher } from '../routing/host.ts';
import { splitPath } from '../routing/path.ts';
import { Tree } from '../routing/tree.ts';
import { buildPath, paramOf } from '../routing/url.ts';

export interface PathRequest {
  route: Route;
  method: string;
  host: string;
  values: Params;
  /** How an error names a value. */
  label(key: string): string;
}

export function pathFor(engine: Engine, request: PathRequest): string {
  const { route, host, values, label } = request;
  const name = routeLabel(route);
  const cannotSend = (cause: string): Error => fault('REMOTE_REFUSED', `Cannot send the command to ${name}: ${cause}`);
  if (route.declared.pattern instanceof RegExp) throw cannotSend('its pattern is not a plain path');
  const pattern = hostOf(route);
  const fromHost = pattern ? hostMatcher(pattern)(host) : {};
  if (!fromHost) throw cannotSend(`its host is not ${host}`);
  for (const [key, value] of Object.entries(fromHost))
    if (String(paramOf(values, key) ?? value).toLowerCase() !== String(value).toLowerCase())
      throw cannotSend(`${label(key)} differs from the one in the host ${host}`);

  const defaults = defaultsOf(route) ?? {};
  const tokens = tokensOf(route);
  for (const [at, token] of tokens.entries()) {
    if (token.kind !== 'param') continue;
    const value = paramOf(values, token.name) ?? paramOf(defaults, token.name);
    const isOptional = tokens.slice(0, at).some(({ kind }) => kind === 'optional');
    if (value == null && !isOptional) throw cannotSend(`the command has no value for "${token.name}"`);
    if (value === '' && !token.wildcard)
      throw fault('INVALID_INPUT', `${label(token.name)} cannot be empty, since it is part of the path of ${name}`);
  }
  let path: string;
  try {
    path = buildPath(tokens, values, defaults, name);
  } catch (error) {
    throw fault('INVALID_INPUT', (error as Error).message);
  }

  const found = routed(engine, request, path);
  if (found && found.route !== route) throw cannotSend(`the path ${path} belongs to ${routeLabel(found.route)}`);
  const isChanged = (key: string): boolean =>
    [values[key], found?.params[key]].every((each) => typeof each === 'string') && values[key] !== found?.params[key];
  if (!found || placeholdersOf(route).some((token) => isChanged(token.name)))
    throw cannotSend(`the path ${path} would not give it these values`);
  return path;
}

/** Predicts the route that the server will match, without running `when` or checking for files. */
function routed(
  { table, config }: Engine,
  { route: wanted, method, host }: PathRequest,
  path: string,
): { route: Route; params: Params } | undefined {
  const isCertain = ({ declared: { type, methods, options, isFileMissing } }: Route): boolean =>
    (type === 'route' || type === 'redirect') &&
    !options.when &&
    !isFileMissing &&
    (!methods || methods.includes(method));
  const routes = table.routes.filter((route) => route === wanted || isCertain(route));
  const tree = new Tree<Entry>(config.caseSensitive);
  for (const entry of rankedEntries(routes, config)) tree.add(entry.shape, entry);
  const found = tree.find(splitPath(path)).find(({ item }) => !item.host || item.host(host));
  return found && { route: found.item.route, params: found.params };
}
