import { lazy } from '../../core/lazy.ts';
import { unwrap } from '../../input/fancy/fancy.ts';
import { View } from '../../output/view.ts';
import { checkPlugin, ViewBuilder, type ViewPluginClass } from '../../output/view-builder.ts';
import { viewData } from '../../output/view-data.ts';
import type { Engine } from '../engine/engine.ts';
import type { Params } from '../table/route.ts';
import type { Call } from './call.ts';

const urls = lazy<typeof import('../engine/urls.ts')>('../engine/urls.ts');

/** Renders a view with `it.url` available. Inside a call, `url` defaults to the call's params. */
export function renderView(engine: Engine, name: string, data: unknown, call?: Call): string {
  const url = (route: string, params?: Params, query?: Params): string =>
    urls().urlFor(engine, route, { ...call?.match?.params, ...params }, query);
  return engine.views.render(name, unwrap(data), { url });
}

export function lazyView(call: Call, name: string, data: unknown): View {
  return new View(name, viewData(unwrap(data)), (current, latest) => renderView(call.engine, current, latest, call));
}

export function viewBuilder(engine: Engine, call?: Call): ViewBuilder {
  const { pretty } = call?.config ?? engine.config;
  return new ViewBuilder(engine.viewPlugins, { pretty, render: (name, data) => renderView(engine, name, data, call) });
}

export function addViewPlugin(engine: Engine, plugin: ViewPluginClass, config: unknown): void {
  checkPlugin(plugin);
  engine.viewPlugins.push({ plugin, config });
}
