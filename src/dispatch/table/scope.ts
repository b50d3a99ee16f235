import type { Callable, Constructor } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { isDestination } from './declare.ts';
import {
  type Declaration,
  type Destination,
  joinPaths,
  type Layer,
  type Options,
  type Params,
  type Place,
  placeRoute,
  type Route,
  type RouteScope,
} from './route.ts';
import { isRouterOption } from './route-check.ts';

/** The prefixes and options with which a group or a router is added to its parent. */
export interface Placement {
  path?: string;
  cmd?: string;
  host?: string;
  defaults?: Params;
  tags?: readonly string[];
  section?: string;
  mounted?: boolean;
}

/** Incremented by every declaration, to invalidate anything compiled from earlier ones. */
export const declarations = { revision: 0 };

/** The declarations of an app, a router, a group or a class. Each route is also passed to the parent scope. */
export class Scope implements RouteScope {
  readonly layers: Layer[] = [];
  readonly annotations = new Map<string, Callable>();
  readonly errorHandlers: Destination[] = [];
  controller?: Constructor;
  readonly #place: Place = { path: '', cmd: '', mountpoint: '', scopes: [this] };
  readonly #routes: Route[] = [];
  #passOn: ((route: Route) => void) | undefined;
  #latest: Declaration | undefined;

  declare(declared: Declaration): void {
    this.#add(placeRoute(declared, this.#place));
    this.#latest = declared;
  }

  /** Adds defaults to the route just declared. */
  setDefaults(defaults: Params): void {
    const latest = this.#latest;
    if (!latest) throw fault('BAD_DECLARATION', 'defaults() applies to the route just declared, and there is none');
    latest.options = { ...latest.options, defaults: { ...latest.options.defaults, ...defaults } } as Options;
    declarations.revision++;
  }

  addLayers(layers: Layer[]): void {
    this.layers.push(...layers);
    declarations.revision++;
  }

  addAnnotation(name: string, toMiddleware: Callable): void {
    if (typeof toMiddleware !== 'function') throw fault('BAD_DECLARATION', `The annotation "${name}" needs a function`);
    if (isRouterOption(name))
      throw fault('RESERVED_NAME', `An annotation cannot be named "${name}": that is a built-in option`);
    this.annotations.set(name, toMiddleware);
  }

  addErrorHandler(handler: Destination): void {
    if (!isDestination(handler)) throw fault('BAD_DECLARATION', "onError takes a function or a module's name");
    this.errorHandlers.push(handler);
  }

  /** Passes every current and future route of this scope to `holder`. */
  passRoutesTo(holder: (route: Route) => void): void {
    for (const route of this.#routes) holder(route);
    const earlier = this.#passOn;
    this.#passOn = (route) => {
      earlier?.(route);
      holder(route);
    };
  }

  adopt(child: Scope, placement: Placement): void {
    const path = joinPaths('', placement.path ?? '');
    child.passRoutesTo(({ declared, place }) => {
      if (place.scopes.includes(this)) throw fault('BAD_DECLARATION', 'A router cannot be mounted inside itself');
      const lifted: Place = {
        path: path + place.path,
        cmd: `${placement.cmd ?? ''} ${place.cmd}`.trim(),
        host: place.host ?? placement.host,
        defaults: placement.defaults ? { ...placement.defaults, ...place.defaults } : place.defaults,
        mountpoint: place.mountpoint || placement.mounted ? path + place.mountpoint : '',
        tags: placement.tags ? [...placement.tags, ...(place.tags ?? [])] : place.tags,
        section: place.section ?? placement.section,
        scopes: [this, ...place.scopes],
      };
      this.#add(placeRoute(declared, lifted));
    });
    this.#latest = undefined;
  }

  #add(route: Route): void {
    this.#passOn?.(route);
    this.#routes.push(route);
    declarations.revision++;
  }
}
