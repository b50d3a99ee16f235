import type { Modules } from '../core/modules.ts';
import type { Settings } from '../core/settings.ts';
import { parsePattern } from '../routing/grammar.ts';
import { type HostMatcher, hostMatcher } from '../routing/host.ts';
import { splitPath } from '../routing/path.ts';
import { regexShape } from '../routing/regex-shape.ts';
import { compareShapes, type Shape, shapesOf } from '../routing/shape.ts';
import { type Found, Tree } from '../routing/tree.ts';
import { defaultsOf, hostOf, type Match, type Params, passesWhen, type Route, type RouteType } from './route.ts';
import { checkOptions } from './route-check.ts';
import { declarations } from './scope.ts';
import type { RouteTable } from './table.ts';

/** What hosts and `when` need from the call that is being routed. */
export interface Asker {
  readonly context: object;
  readonly req: { readonly host: string };
}

interface Entry {
  route: Route;
  shape: Shape;
  host: HostMatcher | undefined;
  defaults: Params | undefined;
}

const TIERS: RouteType[] = ['mount', 'redirect', 'route', 'automap', 'fallback'];

/** Finds the route for a method and a path, in a tree that is built when first asked and again after any change. */
export class Matcher {
  readonly #table: RouteTable;
  readonly #config: Settings;
  readonly #modules: Modules;
  #tree = new Tree<Entry>(true);
  #prefix: string[] = [];
  #revision = -1;

  constructor(table: RouteTable, config: Settings, modules: Modules) {
    this.#table = table;
    this.#config = config;
    this.#modules = modules;
  }

  /** A fallback is left for last: a path that is there for other methods is a 405, not a miss. */
  match(asker: Asker, method: string, path: string): Match | undefined {
    return this.#first(this.#candidates(path), asker, method, false);
  }

  fallback(asker: Asker, method: string, path: string): Match | undefined {
    return this.#first(this.#candidates(path), asker, method, true);
  }

  /** What to list in `Allow`, if the path has routes for other methods only. */
  allowed(asker: Asker, method: string, path: string): string[] | undefined {
    const routes = this.#candidates(path)
      .map(({ item }) => item)
      .filter(
        ({ route, shape, host }) =>
          route.declared.type === 'route' && !shape.matchesEverything && (!host || host(asker.req.host)),
      )
      .map(({ route }) => route);
    if (routes.length === 0 || routes.some((route) => answers(route, method))) return undefined;
    const methods = routes.flatMap(({ declared }) => declared.methods ?? []);
    return [...new Set([...methods.flatMap((each) => (each === 'GET' ? [each, 'HEAD'] : each)), 'OPTIONS'])];
  }

  #first(candidates: Found<Entry>[], asker: Asker, method: string, fallbacks: boolean): Match | undefined {
    for (const { item, params } of candidates) {
      if ((item.route.declared.type === 'fallback') !== fallbacks || !answers(item.route, method)) continue;
      const match = this.#accept(item, fallbacks ? withoutRest(params) : params, asker);
      if (match) return match;
    }
    return undefined;
  }

  #accept({ route, host, defaults }: Entry, params: Params, asker: Asker): Match | undefined {
    const fromHost = host?.(asker.req.host);
    if (host && !fromHost) return undefined;
    if (fromHost) Object.assign(params, fromHost);
    if (defaults) for (const name in defaults) if (!Object.hasOwn(params, name)) params[name] = defaults[name];
    const { locate, options } = route.declared;
    if (options.when && !passesWhen(route, params, asker.context)) return undefined;
    if (!locate) return { route, params };
    const destination = locate(params, this.#modules);
    return destination === undefined ? undefined : { route, params, destination };
  }

  #candidates(path: string): Found<Entry>[] {
    if (this.#revision !== declarations.revision) this.#build();
    let segments = splitPath(path);
    if (this.#prefix.length > 0) {
      const fold = (text = ''): string => (this.#config.caseSensitive ? text : text.toLowerCase());
      if (this.#prefix.some((segment, index) => fold(segment) !== fold(segments[index]))) return [];
      segments = segments.slice(this.#prefix.length);
    }
    const found = this.#tree.find(segments);
    if (found.length === 0 || found[0].item.route.declared.type !== 'mount') return found;
    this.#table.expand(found[0].item.route, this.#modules);
    return this.#candidates(path);
  }

  #build(): void {
    const { caseSensitive, routeOrder, prefix } = this.#config;
    const entries = this.#table.routes.flatMap((route): Entry[] => {
      const { type, pattern, captures, expand } = route.declared;
      if (type === 'command' || (type === 'mount' && !expand)) return [];
      checkOptions(route);
      const [host, defaults] = [hostOf(route), defaultsOf(route)];
      const shapes =
        typeof pattern === 'string'
          ? shapesOf(parsePattern(route.pattern, captures), defaults ?? {}, caseSensitive)
          : [regexShape(parsePattern(route.pattern), pattern, captures ?? [], caseSensitive)];
      return shapes.map((shape) => ({ route, shape, defaults, host: host ? hostMatcher(host) : undefined }));
    });
    const position = new Map(this.#table.routes.map((route, index) => [route, index]));
    const byDeclaration = (one: Route, other: Route): number =>
      one.order - other.order || (position.get(one) as number) - (position.get(other) as number);
    entries.sort((one, other) => {
      const tier = TIERS.indexOf(one.route.declared.type) - TIERS.indexOf(other.route.declared.type);
      const declared = byDeclaration(one.route, other.route) * (routeOrder === 'last' ? -1 : 1);
      const byOrder = routeOrder !== 'specific' && one.route.declared.type !== 'fallback' && declared;
      return (
        tier || byOrder || compareShapes(one.shape, other.shape) || narrowness(other) - narrowness(one) || declared
      );
    });
    this.#tree = new Tree(caseSensitive);
    for (const entry of entries) this.#tree.add(entry.shape, entry);
    this.#prefix = splitPath(prefix);
    this.#revision = declarations.revision;
  }
}

/** Between equal paths, a route for one host comes before one for all, and one for HEAD before the GET that would do. */
function narrowness({ route, host }: Entry): number {
  return (host ? 2 : 0) + (route.declared.methods?.join() === 'HEAD' ? 1 : 0);
}

function answers({ declared: { methods } }: Route, method: string): boolean {
  return !methods || methods.includes(method) || (method === 'HEAD' && methods.includes('GET'));
}

/** The wildcard that makes a fallback match everything is not the app's, and so is not among its params. */
function withoutRest({ 0: _rest, ...params }: Params): Params {
  return params;
}
