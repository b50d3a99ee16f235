// Which HTTP route a command is sent to.
import { fault } from '../core/errors.ts';
import { didYouMean } from '../core/suggest.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { resolveDestination } from '../dispatch/pipeline/destination.ts';
import { type Destination, type Route, routeLabel } from '../dispatch/table/route.ts';
import { addedOption, annotationFor } from '../dispatch/table/route-check.ts';

/** `format` is the one that the command is to print in, if it has one. */
export function routeFor(engine: Engine, command: Route, format: string | undefined): Route {
  const choice = addedOption<string | boolean>(command, 'remote');
  if (choice === false) throw cannotRunRemotely(command, 'its option remote is false');
  const [brokenMount] = engine.table.expandAll(engine.modules);
  if (typeof choice === 'string') {
    const named = engine.table.named.get(choice);
    if (named?.declared.type === 'route') return named;
    const advice = named ? '' : didYouMean(choice, [...engine.table.named.keys()]);
    throw brokenMount ?? cannotRunRemotely(command, `no HTTP route is named "${choice}"${advice}`);
  }

  const routes = routesWithHandler(engine, command);
  if (routes.length === 0) throw brokenMount ?? cannotRunRemotely(command, 'no HTTP route has its handler');
  const plain = routes.filter((route) => !builtInOption(route, 'view') && (formatsOf(route)?.includes('json') ?? true));
  if (plain.length === 1) return plain[0];
  if (routes.length === 1 && formatsOf(routes[0])?.some((name) => name === 'json' || name === format)) return routes[0];
  const names = (plain.length > 0 ? plain : routes).map(routeLabel).join('; ');
  const cause = plain.length > 0 ? 'several routes have its handler' : 'no route with its handler responds with JSON';
  throw cannotRunRemotely(command, `${cause} (${names}). Choose one by its name, with the option remote: 'route.name'`);
}

function cannotRunRemotely(command: Route, cause: string): Error {
  return fault('REMOTE_REFUSED', `Cannot run ${routeLabel(command)} with --remote: ${cause}`);
}

/** The value of `view` or `formats`, unless the app has an annotation of that name. */
export function builtInOption(route: Route, name: string): unknown {
  return annotationFor(route, name) ? undefined : route.declared.options[name];
}

export function formatsOf(route: Route): string[] | undefined {
  const formats = builtInOption(route, 'formats');
  return formats === undefined ? undefined : [formats].flat().map(String);
}

/** With several methods, prefer one with a body, which proxies never retry. */
export function preferredMethod({ declared: { methods = ['POST'] } }: Route): string {
  return ['POST', 'PATCH', 'PUT', 'GET'].find((method) => methods.includes(method)) ?? methods[0];
}

function routesWithHandler(engine: Engine, command: Route, seen: Route[] = []): Route[] {
  const own = command.declared.handlers;
  const target = resolveDestination(engine, own.at(-1) as Destination, command);
  if ('route' in target && !seen.includes(target.route)) {
    const { route } = target;
    return route.declared.type === 'route' ? [route] : routesWithHandler(engine, route, [...seen, command]);
  }
  return engine.table.listed().filter((route) => {
    const { type, handlers } = route.declared;
    const has = (mine: Destination, among: readonly Destination[]): boolean =>
      among.some((theirs) => isSame(engine, [mine, command], [theirs, route]));
    if (type !== 'route' || !has(own.at(-1) as Destination, handlers.slice(-1))) return false;
    // Chains that share only their last handler, such as [loadUsers, render] and [loadPosts, render], are different.
    return handlers.length === 1 || own.slice(0, -1).every((each) => has(each, handlers));
  });
}

type Placed = [Destination, Route];

/** Two names are compared as names, so that the app's other handlers stay unloaded. */
function isSame(engine: Engine, one: Placed, other: Placed): boolean {
  if (typeof one[0] === typeof other[0]) return one[0] === other[0] && controllerOf(one) === controllerOf(other);
  try {
    return resolveDestination(engine, ...one) === resolveDestination(engine, ...other);
  } catch {
    // A handler that does not load is not the command's, which did.
    return false;
  }
}

function controllerOf([destination, { place }]: Placed): unknown {
  const controller = place.scopes.findLast((surround) => surround.controller)?.controller;
  return typeof destination === 'string' && controller && destination in controller.prototype ? controller : undefined;
}
