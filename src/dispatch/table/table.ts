import { fault } from '../../core/errors.ts';
import type { Modules } from '../../core/modules.ts';
import type { Settings } from '../../core/settings.ts';
import { aliasesOf } from '../../routing/command-grammar.ts';
import { hasPath, KINDS, kindOf, nameIn } from './kinds.ts';
import { describeRoute, exportsOf, hostOf, type Route, type RouteInfo, routeLabel } from './route.ts';
import { checkPattern, checkRouteOptions } from './route-check.ts';
import { declarations, Scope } from './scope.ts';

/** All the routes of an app or a router, with their prefixes. It throws for an invalid route as soon as it is added. */
export class RouteTable {
  readonly scope = new Scope();
  readonly routes: Route[] = [];
  readonly named = new Map<string, Route>();
  readonly links = new Map<string, string>();
  /** The routes of each pattern, in the order declared. A command is there under each spelling of its words. */
  readonly #byPattern = new Map<string, Route[]>();
  readonly #config: Settings;
  readonly #knowsAnnotations: boolean;
  /** While a lazy mount expands, its routes take its position. */
  #mounting: Route | undefined;

  /**
   * A standalone router cannot detect an unknown option, because the app that mounts it may declare that annotation.
   */
  constructor(config: Settings, knowsAnnotations: boolean) {
    this.#config = config;
    this.#knowsAnnotations = knowsAnnotations;
    this.scope.passRoutesTo((route) => this.#add(route));
  }

  link(name: string, url: string): void {
    if (typeof url !== 'string') throw fault('BAD_DECLARATION', `The link "${name}" needs a URL`);
    this.#claimName(name);
    this.links.set(name, url);
  }

  /** Whether a route of this type is declared, outside the mounts that have yet to load. */
  has(type: Route['declared']['type']): boolean {
    return this.routes.some(({ declared }) => declared.type === type);
  }

  /** The routes of one type, with those of every lazy mount that loads. */
  ofType(type: Route['declared']['type'], modules: Modules): Route[] {
    this.expandAll(modules);
    return this.listed().filter(({ declared }) => declared.type === type);
  }

  /** In declaration order. A lazy mount is listed instead of its routes until it has loaded. */
  listed(): Route[] {
    const routes = this.routes.filter((route) => !kindOf(route).isLazyMount || route.declared.expand);
    return routes.sort((one, other) => one.order - other.order);
  }

  list(): RouteInfo[] {
    const links = [...this.links].map(
      ([name, url]): RouteInfo => ({ type: 'link', methods: [], pattern: url, name, destination: url }),
    );
    return [...this.listed().map(describeRoute), ...links];
  }

  /** Loads a lazy mount's module and declares its routes. */
  expand(mount: Route, modules: Modules): void {
    this.#mounting = mount;
    try {
      mount.declared.expand?.(exportsOf(modules, mount.declared.shownAs as string));
      mount.declared.expand = undefined;
      declarations.revision++;
    } catch (error) {
      // Some of its routes may be in by now, so another try would report those as duplicates instead.
      mount.declared.expand = () => {
        throw error;
      };
      throw error;
    } finally {
      this.#mounting = undefined;
    }
  }

  /** Expands every lazy mount, and returns the errors of those that fail. */
  expandAll(modules: Modules): unknown[] {
    const errors: unknown[] = [];
    for (const route of this.routes) {
      try {
        if (route.declared.expand) this.expand(route, modules);
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }

  #add(route: Route): void {
    const { options } = route.declared;
    checkPattern(route);
    checkRouteOptions(route, this.#knowsAnnotations);
    route.order = this.#mounting?.order ?? this.routes.length;

    const keys = patternKeys(route);
    for (const key of keys) this.#checkDuplicate(route, this.#byPattern.get(key));
    if (options.name !== undefined) this.#name(route, options.name);
    for (const key of keys) this.#byPattern.get(key)?.push(route) ?? this.#byPattern.set(key, [route]);
    this.routes.push(route);
  }

  #checkDuplicate(route: Route, samePattern: Route[] | undefined): void {
    const { options, type } = route.declared;
    if (!samePattern || kindOf(route).isLazyMount || (this.#config.routeOrder !== 'specific' && hasPath(type))) return;
    const shadowing = samePattern.findLast((other) => shadows(other, route));
    if (!shadowing) return;
    // A conditional route after an unconditional one with the same pattern would never be tried, so move it ahead.
    if (options.when) route.order = Math.min(route.order, shadowing.order - 0.5);
    else {
      const through =
        kindOf(route).grammar === 'words' && shadowing.pattern !== route.pattern ? `, as "${shadowing.pattern}"` : '';
      throw fault('DUPLICATE_ROUTE', `Duplicate route: ${routeLabel(route)} is already declared${through}`);
    }
  }

  /** If a router is mounted twice, or two resources share a module, the first one keeps the route names. */
  #name(route: Route, name: string): void {
    const owner = this.named.get(name)?.declared;
    if (owner && (owner === route.declared || route.declared.nameIsImplied)) return;
    this.#claimName(name);
    this.named.set(name, route);
  }

  #claimName(name: string): void {
    const owner = this.named.get(name);
    if (!owner && !this.links.has(name)) return;
    throw fault('DUPLICATE_ROUTE', `The name "${name}" already belongs to ${owner ? routeLabel(owner) : 'a link'}`);
  }
}

/** Routes that may shadow each other share a key. */
function patternKeys({ declared: { type, pattern: own }, pattern }: Route): string[] {
  const { grammar } = KINDS[type];
  if (grammar === 'name') return [`${type}\n${nameIn(pattern)}`];
  if (grammar === 'words' && pattern.includes('|')) return withEachAlias(pattern);
  return [typeof own === 'string' ? normalizePlaceholders(pattern) : `${pattern} ${own}`];
}

/** `list|ls user` is both `list user` and `ls user`. Options and placeholders have a `|` of their own. */
function withEachAlias(pattern: string): string[] {
  let spellings = [''];
  for (const word of pattern.split(' ')) {
    const names = word[0] === '-' || word.includes('<') || word.includes('[') ? [word] : aliasesOf(word);
    spellings = spellings.flatMap((start) => names.map((name) => (start ? `${start} ${name}` : name)));
  }
  return spellings;
}

const BRACKETED = /\/[{<](\w+)[}>](?=\/|$)/g;

/** `:id`, `{id}` and `<id>` are the same placeholder. */
function normalizePlaceholders(pattern: string): string {
  return pattern.includes('/{') || pattern.includes('/<') ? pattern.replace(BRACKETED, '/:$1') : pattern;
}

/** Whether an earlier route with the same pattern would take every call of a later one, for some method. */
function shadows(earlier: Route, later: Route): boolean {
  const [{ type, options, isFileMissing, methods: theirs }, { methods }] = [earlier.declared, later.declared];
  if (options.when || isFileMissing) return false;
  if (type !== later.declared.type || hostOf(earlier)?.toLowerCase() !== hostOf(later)?.toLowerCase()) return false;
  return !hasPath(type) || (methods && theirs ? methods.some((each) => theirs.includes(each)) : methods === theirs);
}
