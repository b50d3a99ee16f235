import { isClass } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import type { Exports, Modules } from '../../core/modules.ts';
import { callOf } from '../call/call.ts';
import { pass } from '../pipeline/compile.ts';
import { declaration } from '../table/declare.ts';
import { type Declaration, exportsOf, type Params } from '../table/route.ts';
import { below } from './shortcuts.ts';

/**
 * Excludes names that start with `_` or contain a dot or slash, so `orders.test`, `..` and `lib%2Fdb` cannot name a
 * module.
 */
const REACHABLE = /^(?!_)[^./\\#]+$/;

export function automap(prefix: string, folder: string): Declaration {
  if (typeof folder !== 'string')
    throw fault('BAD_DECLARATION', `The automap at ${prefix} needs a folder of handlers/`);
  const steps = folder.split('/').filter((step) => step !== '' && step !== '.');
  const locate = (params: Params, modules: Modules): string | undefined => {
    const [name, action] = [String(params.module ?? 'home'), String(params.action ?? 'index')];
    const module = [...steps, name].join('/');
    if (!REACHABLE.test(name) || !REACHABLE.test(action)) return undefined;
    if (!modules.has('handlers', module) || !ownsAction(exportsOf(modules, module), action)) return undefined;
    delete params.module;
    delete params.action;
    return `${module}#${action}`;
  };
  const handler = (context: object): unknown => pass(callOf(context), callOf(context).match?.destination as string);
  return {
    ...declaration('automap', undefined, below(prefix, '[/{module}[/{action}[/{id}]]]'), [handler]),
    shownAs: folder,
    locate,
  };
}

/** Inherited members are excluded, and class getters are not invoked. */
function ownsAction(exports: Exports, action: string): boolean {
  if (action === 'default' || action in Object.prototype) return false;
  const main = exports.default;
  const holder = isClass(main) ? main.prototype : typeof main === 'object' ? main : undefined;
  const found = Object.hasOwn(exports, action)
    ? exports[action]
    : Object.getOwnPropertyDescriptor(holder ?? {}, action)?.value;
  return typeof found === 'function' && !isClass(found);
}
