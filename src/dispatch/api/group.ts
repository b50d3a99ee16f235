import { assertNotPromise, type Callable, type Constructor } from '../../core/callable.ts';
import { Fault, fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import type { CommandParams, PathParams } from '../../routing/param-types.ts';
import { declaration, readMethods } from '../table/declare.ts';
import { layersOf, type StepKind } from '../table/layers.ts';
import { SCOPE } from '../table/marks.ts';
import type { Declaration, Destination, Options, RouteInfo } from '../table/route.ts';
import { Scope } from '../table/scope.ts';
import { docsRoutes } from './docs.ts';
import { mcpRoute } from './mcp.ts';
import type { AnyParams, HandlerName, UnlessOwn } from './names.ts';
import type * as Types from './route-types.ts';
import * as shortcuts from './shortcuts.ts';

const automaps = lazy<typeof import('./automap.ts')>('./automap.ts');

/**
 * A class that declares its own routes, with its methods as the handlers. It is instantiated per request, with the
 * context.
 */
export interface Controller {
  new (c: never): object;
  routes(r: ControllerRoutes): unknown;
}

/** What a controller's `static routes` gets. */
export type ControllerRoutes = Group<unknown, string>;

type Inner<Self, Found, Name> = (group: Group<Found, Name> & Types.Provides<Types.Provided<Self>>) => unknown;
/** The context for a group's middleware: the prefix params are typed, and any other params may be present. */
type Within<Self, Outer> = Types.ContextIn<Self, Outer & AnyParams>;
type Steps<Step extends (...args: never[]) => unknown> = Types.Steps<Step>[];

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
  /** Serves a page to read and try the API, and the document as `openapi.json` below it. Needs swagger-ui-dist. */
  declare docs: UnlessOwn<'docs', Types.DocsMethod<this, Outer>>;
  /** A WebSocket. Its handler reads messages from `c.stdin`, and each item that it yields is sent as one. */
  declare ws: UnlessOwn<'ws', Types.PathMethod<this, Outer, Name>>;
  /** An MCP tool: a name and then placeholders, such as `show_user <id>`. */
  declare tool: UnlessOwn<'tool', Types.CommandMethod<this, unknown, Name>>;
  /** Serves all the app's tools over Streamable HTTP. Needs @modelcontextprotocol/server. */
  declare mcp: UnlessOwn<'mcp', Types.DocsMethod<this, Outer>>;
  /** A background job: a name and then placeholders, such as `welcome <id>`. */
  declare job: UnlessOwn<'job', Types.JobMethod<this, Name>>;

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
    if (!Array.isArray(routes)) throw fault('BAD_DECLARATION', 'add() takes an array of { methods, pattern, handler }');
    return declaring(this, () =>
      routes.map(({ methods = '*', pattern, handler, ...options }) =>
        declaration('route', readMethods(methods), pattern, [options, handler].flat()),
      ),
    );
  }

  /** Routes that share a prefix, command words, a host, defaults and middleware. */
  group<Path extends string>(path: Path, declare: Inner<this, Outer & PathParams<Path>, Name>): this;
  group<
    Path extends string = '',
    Words extends string = '',
    Host extends string = '',
    Defaults extends AnyParams = Types.None,
  >(
    options: Types.GroupOptions<Path, Words, Host, Defaults>,
    declare: Inner<
      this,
      Types.WithDefaults<Outer & PathParams<Path> & CommandParams<Words> & PathParams<Host>, Defaults>,
      Name
    >,
  ): this;
  group(where: string | Types.GroupOptions, declare: (group: never) => unknown): this {
    const scope = new Scope();
    this[SCOPE].adopt(scope, shortcuts.placementOf(where, declare));
    assertNotPromise(declare(new Group(scope) as never), 'The function of a group');
    return this;
  }

  /** Adds a router or a controller under a prefix. A module of handlers/ loads on the first request there. */
  mount(prefix: string, routes: { routes(): RouteInfo[] } | Controller | HandlerName): this {
    const placement = { path: shortcuts.below(prefix, ''), mounted: true };
    if (typeof routes !== 'string') {
      const scope = scopeOf(routes, prefix);
      return declaring(this, () => void this[SCOPE].adopt(scope, placement));
    }
    const expand = (exports: Record<string, unknown>): void =>
      this[SCOPE].adopt(scopeOf(exports.default, prefix, routes), placement);
    const pattern = shortcuts.below(prefix, '**');
    return declaring(this, () => ({ ...declaration('mount', undefined, pattern, [routes]), shownAs: routes, expand }));
  }

  /** The routes list, create, view, update and delete, each an export or a method of one module. */
  resource(path: string, module: HandlerName, options: Types.ResourceOptions<Types.ContextIn<this>> = {}): this {
    return declaring(this, () => shortcuts.resource(path, module, options as never));
  }

  /** Maps `prefix/module/action/id` to the modules in a folder of handlers/, for any method. */
  automap(prefix: string, folder: string): this {
    return declaring(this, () => automaps().automap(prefix, folder));
  }

  /** Redirects, keeping the query. `to` may use the placeholders of `from`. */
  redirect(from: string, to: string, status = 302): this {
    return declaring(this, () => shortcuts.redirection(from, to, status));
  }

  /** Serves a folder, without its dotfiles. */
  static(prefix: string, folder?: string): this {
    return declaring(this, () => shortcuts.staticFolder(prefix, folder));
  }

  /** Handles requests that match no route. The status is 404 unless the handler sets another. */
  fallback(handler: Types.Handler<Within<this, Outer>> | Name): this;
  fallback(methods: string | readonly string[], handler: Types.Handler<Within<this, Outer>> | Name): this;
  fallback(...given: unknown[]): this {
    const methods = given.length > 1 ? readMethods(given[0] as string) : undefined;
    return declaring(this, () => declaration('fallback', methods, '/**', given.slice(-1)));
  }

  /** Handles thrown errors. Return undefined to keep the default error response. */
  onError(handler: Types.ErrorHandler<Types.ContextIn<this>> | HandlerName): this {
    this[SCOPE].addErrorHandler(handler as Destination);
    return this;
  }

  /** Adds middleware. `await next()` gives the inner result, and a returned value replaces it. */
  use(...middleware: Steps<Types.Middleware<Within<this, Outer>>>): this {
    return this.#addSteps('use', middleware);
  }

  /** Runs before the handler. If it sends a response, the handler is skipped. */
  before(...steps: Steps<Types.Handler<Within<this, Outer>>>): this {
    return this.#addSteps('before', steps);
  }

  /** Continues only if it returns a truthy value. Otherwise the response is 403. */
  guard(...steps: Steps<Types.Handler<Within<this, Outer>>>): this {
    return this.#addSteps('guard', steps);
  }

  /** Runs after the handler for every response, including errors, and may change `c.res`. */
  after(...steps: Steps<Types.Handler<Within<this, Outer>>>): this {
    return this.#addSteps('after', steps);
  }

  /** Makes `name` a route option, whose value is turned into middleware. */
  annotation<Value = unknown>(
    name: string,
    toMiddleware: (value: Value) => Types.Steps<Types.Middleware<Within<this, Outer>>> | undefined,
  ): this {
    this[SCOPE].addAnnotation(name, toMiddleware as Callable);
    return this;
  }

  #addSteps(kind: StepKind, steps: unknown[]): this {
    this[SCOPE].addLayers(layersOf(kind, steps));
    return this;
  }
}

/** Starts the stack trace at the caller, so that it includes the app's own line however deeply groups are nested. */
function withCallerStack(error: unknown): unknown {
  if (error instanceof Fault) Error.captureStackTrace(error, withCallerStack);
  return error;
}

function declaring<Self extends { [SCOPE]: Scope }>(
  group: Self,
  read: () => Declaration | Declaration[] | undefined,
): Self {
  try {
    for (const declared of [read() ?? []].flat()) group[SCOPE].declare(declared);
    return group;
  } catch (error) {
    throw withCallerStack(error);
  }
}

function defineRouteMethod(name: string, read: (first: unknown, rest: unknown[]) => Declaration): void {
  function value(this: Group, first: unknown, ...rest: unknown[]): Group {
    // Not through `declaring`: an app may have a thousand of these, and each closure and array slows its start.
    try {
      this[SCOPE].declare(read(first, rest));
      return this;
    } catch (error) {
      throw withCallerStack(error);
    }
  }
  Object.defineProperty(Group.prototype, name, { value, writable: true, configurable: true });
}

for (const verb of ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'trace', 'connect', 'all']) {
  const methods = verb === 'all' ? undefined : [verb.toUpperCase()];
  defineRouteMethod(verb, (pattern, stack) => declaration('route', methods, pattern, stack));
}
defineRouteMethod('ws', (pattern, stack) => declaration('socket', ['GET'], pattern, stack));
defineRouteMethod('route', (methods, [pattern, ...stack]) =>
  declaration('route', readMethods(methods as string), pattern, stack),
);
const NO_METHODS: string[] = [];
for (const [name, type] of [
  ['cmd', 'command'],
  ['tool', 'tool'],
  ['job', 'job'],
] as const)
  defineRouteMethod(name, (pattern, stack) => declaration(type, NO_METHODS, pattern, stack));

function docs(this: Group, path: string, options?: Options): Group {
  return declaring(this, () => docsRoutes(path, options));
}
Object.defineProperty(Group.prototype, 'docs', { value: docs, writable: true, configurable: true });

function mcp(this: Group, path: string, options?: Options): Group {
  return declaring(this, () => mcpRoute(path, options));
}
Object.defineProperty(Group.prototype, 'mcp', { value: mcp, writable: true, configurable: true });

/** A class declares its routes once, wherever and however often it is mounted. */
const classScopes = new WeakMap<object, Scope>();

function scopeOf(routes: unknown, prefix: string, module?: string): Scope {
  const known = (routes as Partial<Group> | undefined)?.[SCOPE] ?? classScopes.get(routes as object);
  if (known) return known;
  if (typeof routes !== 'function' || typeof (routes as Partial<Controller>).routes !== 'function') {
    const what = module ? `The default export of "${module}", mounted at ${prefix},` : `What is mounted at ${prefix}`;
    throw fault('BAD_DECLARATION', `${what} must be a Router, or a class with static routes(r)`);
  }
  const scope = new Scope();
  scope.controller = routes as Constructor;
  assertNotPromise((routes as unknown as Controller).routes(new Group(scope)), `${routes.name}.routes()`);
  classScopes.set(routes, scope);
  return scope;
}
