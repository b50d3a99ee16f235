import type { Modules } from '../../core/modules.ts';
import type { Settings } from '../../core/settings.ts';
import { splitPath } from '../../routing/path.ts';
import { compareShapes } from '../../routing/shape.ts';
import { Tree, type TreeMatch } from '../../routing/tree.ts';
import { type Entry, isNumbered, rankedEntries } from './entries.ts';
import { kindOf } from './kinds.ts';
import { hostOf, type Match, type Params, passesWhen, type Route } from './route.ts';
import { declarations } from './scope.ts';
import type { RouteTable } from './table.ts';

/** What hosts and `when` need from the call that is being routed. */
export interface MatchContext {
  readonly context: object;
  readonly req: { readonly host: string };
}

/** Finds the route for a method and a path, in a tree that is built when first asked and again after any change. */
export class Matcher {
  readonly #table: RouteTable;
  readonly #config: Settings;
  readonly #modules: Modules;
  #tree = new Tree<Entry>(true);
  #prefix: string[] = [];
  #revision = -1;
  /** Caches the last unmatched path, which is looked up again for `Allow` and for a fallback. */
  #lastMiss: string | undefined;

  constructor(table: RouteTable, config: Settings, modules: Modules) {
    this.#table = table;
    this.#config = config;
    this.#modules = modules;
  }

  /** Fallbacks are not matched here, because a path that has routes for other methods is a 405. */
  match(call: MatchContext, method: string, path: string): Match | undefined {
    this.#lastMiss = undefined;
    const candidates = this.#candidates(call, path);
    const match = this.#first(method === 'HEAD' ? headsFirst(candidates) : candidates, call, method, false);
    if (!match)
      return candidates.length > 0 && !this.allowed(call, method, path) ? this.upgrade(call, path) : undefined;
    return match.isFileMissing && this.allowed(call, method, path) ? undefined : match;
  }

  /** The route that takes an upgrade at this path, such as a WebSocket's. */
  upgrade(call: MatchContext, path: string): Match | undefined {
    for (const { item, params } of this.#candidates(call, path)) {
      const match = isUpgrade(item) ? this.#accept(item, params, call) : undefined;
      if (match) return match;
    }
    return undefined;
  }

  fallback(call: MatchContext, method: string, path: string): Match | undefined {
    return this.#first(this.#candidates(call, path), call, method, true);
  }

  /** What to list in `Allow`, if the path has routes for other methods only. */
  allowed(call: MatchContext, method: string, path: string): string[] | undefined {
    const candidates = this.#candidates(call, path);
    if (candidates.length === 0) return undefined;
    const routes = candidates
      .map(({ item }) => item)
      .filter(
        ({ route, shape, host }) =>
          kindOf(route).isEndpoint && !shape.matchesEverything && (!host || host(call.req.host)),
      )
      .map(({ route }) => route);
    if (routes.length === 0 || routes.some((route) => acceptsMethod(route, method))) return undefined;
    const methods = routes.flatMap(({ declared }) => declared.methods ?? []);
    return [...new Set([...methods.flatMap((each) => (each === 'GET' ? [each, 'HEAD'] : each)), 'OPTIONS'])];
  }

  #first(candidates: TreeMatch<Entry>[], call: MatchContext, method: string, fallbacks: boolean): Match | undefined {
    // If no other route matches, a static folder also handles missing files, so that its guards do not reveal which
    // files exist.
    let lacking: Match | undefined;
    for (const { item, params } of candidates) {
      if (!!kindOf(item.route).isFallback !== fallbacks || !acceptsMethod(item.route, method)) continue;
      if (isUpgrade(item) && candidates.some((other) => sharesPath(other.item, item))) continue;
      const match = this.#accept(item, fallbacks ? withoutRest(params) : params, call);
      if (!match) continue;
      if (candidates.length === 1 || !item.route.declared.isFileMissing?.(params, this.#config)) return match;
      lacking ??= { ...match, isFileMissing: true };
    }
    return lacking;
  }

  #accept({ route, host, defaults }: Entry, params: Params, call: MatchContext): Match | undefined {
    const fromHost = host?.(call.req.host);
    if (host && !fromHost) return undefined;
    if (fromHost) addMissing(params, fromHost);
    if (defaults) addMissing(params, defaults);
    const { locate, options } = route.declared;
    if (options.when && !passesWhen(route, params, call.context)) return undefined;
    if (!locate) return { route, params };
    const destination = locate(params, this.#modules);
    return destination === undefined ? undefined : { route, params, destination };
  }

  #candidates(call: MatchContext, path: string): TreeMatch<Entry>[] {
    if (this.#revision !== declarations.revision) this.#build();
    if (path === this.#lastMiss) return [];
    let segments = splitPath(path);
    if (this.#prefix.length > 0) {
      const fold = (text = ''): string => (this.#config.caseSensitive ? text : text.toLowerCase());
      if (this.#prefix.some((segment, index) => fold(segment) !== fold(segments[index]))) return [];
      segments = segments.slice(this.#prefix.length);
    }
    const found = this.#tree.find(segments);
    if (found.length === 0) this.#lastMiss = path;
    if (found.length === 0 || !kindOf(found[0].item.route).isLazyMount) return found;
    const mount = found.find(
      ({ item: { route, host } }) => kindOf(route).isLazyMount && (!host || host(call.req.host)),
    );
    if (!mount) return found.filter(({ item }) => !kindOf(item.route).isLazyMount);
    this.#table.expand(mount.item.route, this.#modules);
    return this.#candidates(call, path);
  }

  #build(): void {
    const entries = rankedEntries(this.#table.routes, this.#config);
    this.#tree = new Tree(this.#config.caseSensitive);
    for (const entry of entries) this.#tree.add(entry.shape, entry);
    this.#prefix = splitPath(this.#config.prefix);
    this.#lastMiss = undefined;
    this.#revision = declarations.revision;
  }
}

/** A GET route handles HEAD only if there is no equivalent HEAD route, regardless of declaration order. */
function headsFirst(candidates: TreeMatch<Entry>[]): TreeMatch<Entry>[] {
  const heads = candidates.filter(
    ({ item: { route } }) => acceptsMethod(route, 'HEAD') && !acceptsMethod(route, 'GET'),
  );
  const equalHeads = ({ route, shape }: Entry): TreeMatch<Entry>[] =>
    heads.filter(({ item }) => compareShapes(item.shape, shape) === 0 && hostOf(item.route) === hostOf(route));
  const withHeads = (found: TreeMatch<Entry>): TreeMatch<Entry>[] =>
    kindOf(found.item.route).isEndpoint && !heads.includes(found) ? [...equalHeads(found.item), found] : [found];
  return [...new Set(candidates.flatMap(withHeads))];
}

function isUpgrade({ route }: Entry): boolean {
  return kindOf(route).upgrade !== undefined;
}

/** Whether an entry is a GET route with the same path as an upgrade's, and so gets the plain requests. */
function sharesPath({ route, shape }: Entry, upgrade: Entry): boolean {
  return !!kindOf(route).isEndpoint && acceptsMethod(route, 'GET') && compareShapes(shape, upgrade.shape) === 0;
}

function addMissing(params: Params, more: Params): void {
  for (const name in more) if (!Object.hasOwn(params, name)) params[name] = more[name];
}

function acceptsMethod({ declared: { methods } }: Route, method: string): boolean {
  return !methods || methods.includes(method) || (method === 'HEAD' && methods.includes('GET'));
}

/** Removes the fallback's internal catch-all wildcard from its params. */
function withoutRest(params: Params): Params {
  delete params[Object.keys(params).findLast(isNumbered) ?? 0];
  return params;
}
