import { type Callable, type Constructor, refusePromise } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { CommandParams, PathParams } from '../routing/param-types.ts';
import { declaration, readMethods } from './declare.ts';
import { layersOf, type StepKind } from './layers.ts';
import { SCOPE } from './marks.ts';
import type { AnyParams, HandlerName } from './names.ts';
import { type Destination, joinPaths, type RouteInfo } from './route.ts';
import type * as Types from './route-types.ts';
import { Scope } from './scope.ts';
import * as shortcuts from './shortcuts.ts';

const automaps = lazy<typeof import('./automap.ts')>('./automap.ts');

/** A class that declares its own routes, naming its methods as their handlers. It is built once a call, with the context. */
export interface Controller {
  new (c: never): object;
  routes(r: ControllerRoutes): unknown;
}

/** What a controller's `static routes` gets. */
export type ControllerRoutes = Group<unknown, string>;

type Inner<Self, Found, Name> = (group: Group<Found, Name> & Types.Provides<Types.Provided<Self>>) => unknown;
type Steps<Step> = Types.Steps<Step>[];

/** The route and middleware methods of an app, a router and a group. `Outer` is the params of its prefixes. */
export class Group<Outer = unknown, Name = HandlerName> {
  /** @internal */
  declare readonly [SCOPE]: Scope;

  declare get: Types.PathMethod<this, Outer, Name>;
  declare post: Types.PathMethod<this, Outer, Name>;
  declare put: Types.PathMethod<this, Outer, Name>;
  declare patch: Types.PathMethod<this, Outer, Name>;
  declare delete: Types.PathMethod<this, Outer, Name>;
  declare head: Types.PathMethod<this, Outer, Name>;
  declare options: Types.PathMethod<this, Outer, Name>;
  declare trace: Types.PathMethod<this, Outer, Name>;
  declare connect: Types.PathMethod<this, Outer, Name>;
  declare all: Types.PathMethod<this, Outer, Name>;
  /** A route for several methods. */
  declare route: Types.RouteMethod<this, Outer, Name>;
  /** A command, such as `ls user --skip <from:int> [--all] [pattern]`. */
  declare cmd: Types.CommandMethod<this, Outer, Name>;

  /** @internal */
  constructor(scope: Scope) {
    this[SCOPE] = scope;
  }

  /** Gives defaults to the params of the route just declared. */
  defaults(values: AnyParams): this {
    this[SCOPE].setDefaults(values);
    return this;
  }

  /** Declares routes from data. */
  add(routes: readonly Types.RouteData[]): this {
    for (const { methods = '*', pattern, handler, ...options } of routes) {
      this[SCOPE].declare(declaration('route', readMethods(methods), pattern, [options, handler].flat()));
    }
    return this;
  }

  /** Routes that share a prefix, command words, a host, defaults and middleware. */
  group<Path extends string>(path: Path, declare: Inner<this, Outer & PathParams<Path>, Name>): this;
  group<Path extends string = '', Words extends string = '', Host extends string = ''>(
    options: Types.GroupOptions<Path, Words, Host>,
    declare: Inner<this, Outer & PathParams<Path> & CommandParams<Words> & PathParams<Host>, Name>,
  ): this;
  group(where: string | Types.GroupOptions, declare: (group: never) => unknown): this {
    const scope = new Scope();
    this[SCOPE].adopt(scope, shortcuts.placementOf(where));
    refusePromise(declare(new Group(scope) as never), 'The function of a group');
    return this;
  }

  /** Adds a router or a controller under a prefix. A module of handlers/ loads on the first request there. */
  mount(prefix: string, routes: { routes(): RouteInfo[] } | Controller | HandlerName): this {
    if (typeof routes !== 'string') this[SCOPE].adopt(scopeOf(routes, prefix), { path: prefix, mounted: true });
    else {
      const expand = (exports: Record<string, unknown>): void =>
        this[SCOPE].adopt(scopeOf(exports.default, prefix), { path: prefix, mounted: true });
      this[SCOPE].declare({
        ...declaration('mount', undefined, joinPaths(prefix, '**'), [routes]),
        shownAs: routes,
        expand,
      });
    }
    return this;
  }

  /** The routes list, create, view, update and delete, each an export or a method of one module. */
  resource(path: string, module: HandlerName, options: Types.ResourceOptions<Types.ContextIn<this>> = {}): this {
    for (const declared of shortcuts.resource(path, module, options as never)) this[SCOPE].declare(declared);
    return this;
  }

  /** Maps `prefix/module/action/id` to the modules in a folder of handlers/, for any method. */
  automap(prefix: string, folder: string): this {
    this[SCOPE].declare(automaps().automap(prefix, folder));
    return this;
  }

  /** Redirects, keeping the query. `to` may use the placeholders of `from`. */
  redirect(from: string, to: string, status = 302): this {
    this[SCOPE].declare(shortcuts.redirection(from, to, status));
    return this;
  }

  /** Serves a folder, without its dotfiles. */
  static(prefix: string, folder?: string): this {
    this[SCOPE].declare(shortcuts.staticFolder(prefix, folder));
    return this;
  }

  /** Answers what no route matches, as 404 unless it says otherwise. */
  fallback(handler: Types.Handler<Types.ContextIn<this>> | Name): this;
  fallback(methods: string | readonly string[], handler: Types.Handler<Types.ContextIn<this>> | Name): this;
  fallback(...given: unknown[]): this {
    const methods = given.length > 1 ? readMethods(given[0] as string) : undefined;
    this[SCOPE].declare(declaration('fallback', methods, '/**', given.slice(-1)));
    return this;
  }

  /** Answers every thrown error. Undefined keeps the standard answer. */
  onError(handler: Types.ErrorHandler<Types.ContextIn<this>> | HandlerName): this {
    this[SCOPE].addErrorHandler(handler as Destination);
    return this;
  }

  /** Middleware: `await next()` gives the inner result, and what it returns replaces that. */
  use(...middleware: Steps<Types.Middleware<Types.ContextIn<this>>>): this {
    return this.#addSteps('use', middleware);
  }

  /** Runs before the handler. If it sends, the call stops. */
  before(...steps: Steps<Types.Handler<Types.ContextIn<this>>>): this {
    return this.#addSteps('before', steps);
  }

  /** Lets the call through only if it gives something truthy; otherwise the answer is 403. */
  guard(...steps: Steps<Types.Handler<Types.ContextIn<this>>>): this {
    return this.#addSteps('guard', steps);
  }

  /** Runs on the way out, whatever the answer, and may change `c.res`. */
  after(...steps: Steps<Types.Handler<Types.ContextIn<this>>>): this {
    return this.#addSteps('after', steps);
  }

  /** Makes `name` a route option, whose value is turned into middleware. */
  annotation<Value = unknown>(
    name: string,
    toMiddleware: (value: Value) => Types.Steps<Types.Middleware<Types.ContextIn<this>>> | undefined,
  ): this {
    this[SCOPE].addAnnotation(name, toMiddleware as Callable);
    return this;
  }

  #addSteps(kind: StepKind, steps: unknown[]): this {
    this[SCOPE].addLayers(layersOf(kind, steps));
    return this;
  }
}

function defineRouteMethod(
  name: string,
  read: (first: unknown, rest: unknown[]) => Parameters<Scope['declare']>[0],
): void {
  function value(this: Group, first: unknown, ...rest: unknown[]): Group {
    this[SCOPE].declare(read(first, rest));
    return this;
  }
  Object.defineProperty(Group.prototype, name, { value, writable: true, configurable: true });
}

for (const verb of ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'trace', 'connect', 'all']) {
  const methods = verb === 'all' ? undefined : [verb.toUpperCase()];
  defineRouteMethod(verb, (pattern, stack) => declaration('route', methods, pattern, stack));
}
defineRouteMethod('route', (methods, [pattern, ...stack]) =>
  declaration('route', readMethods(methods as string), pattern, stack),
);
const NO_METHODS: string[] = [];
defineRouteMethod('cmd', (pattern, stack) => declaration('command', NO_METHODS, pattern, stack));

function scopeOf(routes: unknown, prefix: string): Scope {
  const own = (routes as Partial<Group> | undefined)?.[SCOPE];
  if (own) return own;
  if (typeof routes !== 'function' || typeof (routes as Partial<Controller>).routes !== 'function') {
    throw fault('BAD_DECLARATION', `What is mounted at ${prefix} must be a Router, or a class with static routes(r)`);
  }
  const scope = new Scope();
  scope.controller = routes as Constructor;
  (routes as unknown as Controller).routes(new Group(scope));
  return scope;
}
