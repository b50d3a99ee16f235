import { type Callable, ignore, inTurn, isPromise } from '../../core/callable.ts';
import type { Engine } from '../engine/engine.ts';
import type { Params } from '../table/route.ts';
import { declarations } from '../table/scope.ts';

interface ParamCall {
  readonly engine: Engine;
  readonly context: object;
  readonly reply: { readonly sent: boolean };
  halt(): never;
}

const hasHandlerCache = new WeakMap<Engine, { revision: number; names: Map<string, boolean> }>();

function hasHandler(engine: Engine, name: string): boolean {
  let cache = hasHandlerCache.get(engine);
  if (cache?.revision !== declarations.revision) {
    cache = { revision: declarations.revision, names: new Map() };
    hasHandlerCache.set(engine, cache);
  }
  let known = cache.names.get(name);
  if (known === undefined) {
    known = engine.hasParamHandler(name);
    // `when` and `pass` can bring names from input, so the cache must not grow with them.
    if (cache.names.size < 1000) cache.names.set(name, known);
  }
  return known;
}

/** The values as `c.params`: the same object, unless some have handlers to run when they are read. */
export function withHandlers(call: ParamCall, values: Params): Params {
  for (const name in values) if (hasHandler(call.engine, name)) return assignParams(call, {}, values);
  return values;
}

export function assignParams(call: ParamCall, params: Params, values: Params): Params {
  for (const [name, value] of Object.entries(values)) {
    if (value !== undefined && hasHandler(call.engine, name)) deferParam(call, params, name, value);
    else settle(params, name, value);
  }
  return params;
}

function settle(params: Params, name: string, value: unknown): unknown {
  Object.defineProperty(params, name, { value, writable: true, enumerable: true, configurable: true });
  return value;
}

function deferParam(call: ParamCall, params: Params, name: string, raw: unknown): void {
  const { engine, context, reply } = call;
  const define = (get: () => unknown): void => {
    Object.defineProperty(params, name, {
      get,
      set: (value) => settle(params, name, value),
      enumerable: true,
      configurable: true,
    });
  };
  define(() => {
    // Inside its own param handler, a param has its raw value.
    settle(params, name, raw);
    const sentBefore = reply.sent;
    const unlessSent = (value: unknown): unknown => (reply.sent && !sentBefore ? call.halt() : value);
    try {
      const target = engine.params.get(name)?.target ?? name;
      const fn: Callable = typeof target === 'string' ? engine.modules.get('params', target) : target;
      const outcome = fn.call(context, raw, context);
      if (!isPromise(outcome)) return settle(params, name, unlessSent(outcome));
      const promise = Promise.resolve(outcome).then(unlessSent);
      promise.catch(ignore);
      return settle(params, name, promise);
    } catch (error) {
      define(() => {
        throw error;
      });
      throw error;
    }
  });
}

/** Runs and awaits the eager handlers of the params that the call has. */
export function settleEagerParams(params: Params, eager: readonly string[]): unknown {
  return inTurn(eager, (name) => {
    const value = Object.hasOwn(params, name) ? params[name] : undefined;
    return isPromise(value) ? value.then((settled) => settle(params, name, settled)) : undefined;
  });
}
