import { lazy } from '../../core/lazy.ts';
import type { Settings } from '../../core/settings.ts';
import { configure } from '../engine/configure.ts';
import { Engine } from '../engine/engine.ts';
import type { RouteInfo } from '../table/route.ts';
import { BaseContext } from './context.ts';
import { Group } from './group.ts';
import type { RouteMatch } from './resolve.ts';

const resolving = lazy<typeof import('./resolve.ts')>('./resolve.ts');

/** A standalone group of routes. Mount it on an app, or call `match` and `dispatch` directly. */
export class Router extends Group {
  readonly #engine: Engine;

  constructor(settings: Partial<Pick<Settings, 'root' | 'routeOrder' | 'caseSensitive'>> = {}) {
    const engine = new Engine(configure(settings, false), BaseContext, false);
    super(engine.table.scope);
    this.#engine = engine;
  }

  match(method: string, path: string): RouteMatch | null {
    return resolving().matchRoute(this.#engine, method, path);
  }

  /** Runs a match through its middleware and handlers, and returns the result. */
  dispatch(match: RouteMatch): unknown {
    return resolving().dispatch(this.#engine, match);
  }

  routes(): RouteInfo[] {
    return this.#engine.table.list();
  }
}
