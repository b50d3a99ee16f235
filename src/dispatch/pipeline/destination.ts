import { type Callable, type Constructor, isClass } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import type { Exports } from '../../core/modules.ts';
import { callOf } from '../call/call.ts';
import type { Engine } from '../engine/engine.ts';
import { WRAPPED } from '../table/marks.ts';
import { type Destination, exportsOf, type Route } from '../table/route.ts';

/** What a handler name resolves to: a function, a view to render, or a route to forward to. */
export type Target = Callable | { view: string } | { route: Route };

/** Loads what a destination names. Around a route, a mounted class's methods come first. */
export function resolveDestination(engine: Engine, destination: Destination, route?: Route): Target {
  if (typeof destination !== 'string') return handlerOf(destination);
  if (destination[0] === '@') return { view: destination.slice(1) };
  const { modules, table } = engine;
  const controller = route?.place.scopes.findLast((surround) => surround.controller)?.controller;
  if (controller && isMethod(controller, destination)) return methodHandler(controller, destination);
  if (modules.has('handlers', destination)) return handlerOf(modules.get('handlers', destination));

  const mark = destination.lastIndexOf('#');
  if (mark > 0) {
    const [name, action] = [destination.slice(0, mark), destination.slice(mark + 1)];
    const handler = actionOf(exportsOf(modules, name), action);
    if (handler) return handler;
    throw fault('MODULE_EXPORT', `${modules.locate('handlers', name) ?? name} has no export or method "${action}"`);
  }
  // The name may be in a mount that no request has reached yet.
  if (!table.named.has(destination)) table.expandAll(modules);
  const named = table.named.get(destination);
  // A route with the same name as its handler means that the module is missing, not that it forwards to itself.
  if (named && !(named === route && route.declared.handlers.includes(destination))) return { route: named };
  const missing = modules.missing('handlers', destination);
  if (controller) missing.message += `. The class ${controller.name} has no method of that name either.`;
  throw missing;
}

function actionOf(exports: Exports, action: string): Callable | undefined {
  const exported = Object.hasOwn(exports, action) && exports[action];
  if (typeof exported === 'function') return handlerOf(exported as Callable);
  const main = exports.default;
  if (isClass(main)) return isMethod(main, action) ? methodHandler(main, action) : undefined;
  const member = typeof main === 'object' && main !== null && Object.hasOwn(main, action) && (main as Exports)[action];
  return typeof member === 'function' ? (member as Callable) : undefined;
}

function handlerOf(fn: Callable): Callable {
  return isClass(fn) ? methodHandler(fn, 'invoke') : fn;
}

function isMethod(controller: Constructor, name: string): boolean {
  return name in controller.prototype && !(name in Object.prototype);
}

/** A class is instantiated once per call, with the context. Its methods keep their own `this`. */
function methodHandler(controller: Constructor, name: string): Callable {
  const run: Callable = (context) => {
    const instance = callOf(context as object).memoize(controller, () => new controller(context));
    const method = instance[name];
    if (typeof method === 'function') return method.call(instance, context);
    throw fault('MODULE_EXPORT', `The class ${controller.name} has no method "${name}"`);
  };
  return Object.assign(run, { [WRAPPED]: findMethod(controller.prototype, name) });
}

/** Reads a method without running a getter of that name, which would need an instance. */
function findMethod(prototype: object | null, name: string): unknown {
  if (!prototype) return undefined;
  const own = Object.getOwnPropertyDescriptor(prototype, name);
  return own ? own.value : findMethod(Object.getPrototypeOf(prototype), name);
}
