import { andThen } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { isWebResponse } from '../../output/payload.ts';
import type { Call } from '../call/call.ts';
import { assignParams, settleEagerParams } from '../call/params.ts';
import type { Engine } from '../engine/engine.ts';
import { kindOf } from '../table/kinds.ts';
import { layersOf, STEP_KINDS } from '../table/layers.ts';
import { DEFINITION } from '../table/marks.ts';
import type { Destination, Layer, Params, Route } from '../table/route.ts';
import { annotationFor, BUILT_IN_ANNOTATIONS } from '../table/route-check.ts';
import { declarations } from '../table/scope.ts';
import { traitsOf } from '../table/traits.ts';
import { compose, type Pipeline, record, type Step } from './compose.ts';
import { resolveDestination, type Target } from './destination.ts';

const annotations = lazy<typeof import('./annotations.ts')>('./annotations.ts');
const places = lazy<typeof import('./places.ts')>('./places.ts');
const forwarding = lazy<typeof import('./forward.ts')>('./forward.ts');
const rendering = lazy<typeof import('../call/rendering.ts')>('../call/rendering.ts');

interface Compiled {
  revision: number;
  /** Indexed by the number of outer scopes to skip, which a forwarded call has already run. */
  pipelines: Pipeline[];
  /** Keyed by the parent call's route. */
  within: Map<Route | undefined, Pipeline>;
  /** Made once, so that an annotation's state outlives later declarations. */
  ownLayers: Layer[];
}

const compiled = new WeakMap<Route, Compiled>();

function compiledFor(route: Route): Compiled {
  let entry = compiled.get(route);
  if (entry?.revision !== declarations.revision) {
    entry = {
      revision: declarations.revision,
      pipelines: [],
      within: new Map(),
      ownLayers: entry?.ownLayers ?? optionLayers(route),
    };
    compiled.set(route, entry);
  }
  return entry;
}

/** A route's layers, outermost first: app, groups, class, its own options, annotations. */
export function layersAround(route: Route): Layer[] {
  return layersByScope(route).flat();
}

function layersByScope(route: Route): Layer[][] {
  return [...route.place.scopes.map(({ layers }) => layers), compiledFor(route).ownLayers];
}

function optionLayers(route: Route): Layer[] {
  const { options } = route.declared;
  const given = Object.keys(options).filter((name) => options[name] !== undefined);
  const steps = STEP_KINDS.filter((kind) => given.includes(kind)).flatMap((kind) => layersOf(kind, options[kind]));
  const names = [
    ...given.filter((name) => annotationFor(route, name) && !BUILT_IN_ANNOTATIONS.includes(name)),
    ...BUILT_IN_ANNOTATIONS.filter((name) => given.includes(name)),
  ];
  const annotate = (name: string): unknown =>
    (annotationFor(route, name) ?? annotations().BUILT_IN[name])(options[name]);
  return [...steps, ...names.flatMap((name) => layersOf('use', annotate(name) ?? []))];
}

const placed = new WeakSet<object>();

/** Composes layers, after calling `onPlaced` for each middleware that has it. */
function composeFor(engine: Engine, scopes: Layer[][], core: Step): Pipeline {
  for (const { source } of scopes.flat()) {
    const { onPlaced } = traitsOf(source);
    if (typeof onPlaced !== 'function' || placed.has(source)) continue;
    placed.add(source);
    onPlaced.call(source, places().placeOf(engine.table, source, layersAround));
  }
  return compose(scopes, core);
}

const unmatchedPipelines = new WeakMap<Engine, { revision: number; pipeline: Pipeline }>();

/** The pipeline for a call that matches no route: the app's own middleware, or else `layers`. */
export function unmatchedPipeline(engine: Engine, layers: Layer[] | undefined): Pipeline {
  const core: Step = (call) => call.unmatchedHandler?.(call);
  if (layers) return composeFor(engine, [layers], core);
  let known = unmatchedPipelines.get(engine);
  if (known?.revision !== declarations.revision) {
    known = { revision: declarations.revision, pipeline: composeFor(engine, [engine.table.scope.layers], core) };
    unmatchedPipelines.set(engine, known);
  }
  return known.pipeline;
}

export function pipelineFor(engine: Engine, route: Route, skipped = 0): Pipeline {
  const { pipelines } = compiledFor(route);
  pipelines[skipped] ??= composeFor(engine, layersByScope(route).slice(skipped), handlerStep(engine, route));
  return pipelines[skipped];
}

/** For a nested call: the route's pipeline, without the layers that the parent's route has already run. */
export function pipelineWithin(engine: Engine, route: Route, parentRoute: Route | undefined): Pipeline {
  const passed = parentRoute ? layersAround(parentRoute) : engine.table.scope.layers;
  const isDue = ({ kind, source }: Layer): boolean =>
    traitsOf(source).runsPerTool === true || !passed.some((each) => each.source === source && each.kind === kind);
  const { within } = compiledFor(route);
  const pipeline =
    within.get(parentRoute) ??
    composeFor(
      engine,
      layersByScope(route).map((layers) => layers.filter(isDue)),
      handlerStep(engine, route),
    );
  within.set(parentRoute, pipeline);
  return pipeline;
}

/** The core of a route's pipeline: the rest of the body, eager params, then the handlers. */
function handlerStep(engine: Engine, route: Route): Step {
  const { handlers, options } = route.declared;
  const { isFallback } = kindOf(route);
  const eager = [...engine.params].filter(([, param]) => param.eager).map(([name]) => name);
  const targets: Target[] = [];
  const runOne = (call: Call, index: number): unknown => {
    targets[index] ??= resolveDestination(engine, handlers[index], route);
    const isLast = index === handlers.length - 1;
    return isLast && call.beforeHandler ? runWithBeforeHandler(call, targets[index]) : runTarget(call, targets[index]);
  };
  const runFrom = (call: Call, index: number): unknown => {
    if (call.reply.sent) return undefined;
    if (index === handlers.length - 1) return runOne(call, index);
    return andThen(runOne(call, index), (result) => {
      call.previous = result === call.context || result === call.reply ? undefined : result;
      if (!isWebResponse(result)) return runFrom(call, index + 1);
      // A Response remains the response unless the next handler reads or replaces it.
      record(call, result);
      return andThen(runFrom(call, index + 1), (later) => {
        if (result.bodyUsed && call.reply.body === result && !call.reply.sent) call.reply.body = undefined;
        return later;
      });
    });
  };
  const prepared = (call: Call): unknown => {
    call.reply.handled = true;
    if (isFallback) call.reply.status = 404;
    return eager.length === 0
      ? runFrom(call, 0)
      : andThen(settleEagerParams(call.params, eager), () => runFrom(call, 0));
  };
  return (call) => {
    call.throwPendingError?.();
    const receiving = options.stream ? undefined : call.receive();
    return receiving ? receiving.then(() => prepared(call)) : prepared(call);
  };
}

/** Runs `beforeHandler` as late as possible: after the handler's schema, or in the route that it forwards to. */
function runWithBeforeHandler(call: Call, target: Target): unknown {
  const notify = (): unknown => call.beforeHandler?.();
  const hasSchema = (target as { [DEFINITION]?: { input?: unknown } })[DEFINITION]?.input !== undefined;
  if (hasSchema) call.afterSchema = notify;
  return andThen(hasSchema || 'route' in target ? undefined : notify(), () => runTarget(call, target));
}

function runTarget(call: Call, target: Target): unknown {
  if (typeof target === 'function') return target.call(call.context, call.context);
  return 'view' in target ? rendering().lazyView(call, target.view, { ...call.params }) : forwardTo(call, target.route);
}

function forwardTo(call: Call, route: Route): unknown {
  return forwarding().forward(call, route, (skipped) => pipelineFor(call.engine, route, skipped));
}

const MAX_PASS_DEPTH = 500;

/** `c.pass`. */
export function pass(call: Call, destination: Destination, params?: Params): unknown {
  const depth = call.memoize(pass, () => ({ value: 0 }));
  if (depth.value >= MAX_PASS_DEPTH)
    throw fault('FORWARD_LOOP', `c.pass("${destination}") is called in an endless loop`);
  const target = resolveDestination(call.engine, destination, call.match?.route);
  const run = (): unknown => {
    if (params) assignParams(call, call.params, params);
    depth.value++;
    return forwarding().finallyDo(
      () => runTarget(call, target),
      () => depth.value--,
    );
  };
  return 'route' in target ? forwarding().borrowCall(call, run) : run();
}

/** `c.notFound`: runs the fallback, or responds with a plain 404. */
export function notFound(call: Call): unknown {
  const isFallback = call.match && kindOf(call.match.route).isFallback;
  const match = call.request && !isFallback && call.engine.matcher.fallback(call, call.method, call.path);
  if (!match) return call.reject(fault('NOT_FOUND', 'There is nothing here'));
  assignParams(call, call.params, match.params);
  return andThen(forwardTo(call, match.route), () => {
    call.reply.sent = true;
  });
}
