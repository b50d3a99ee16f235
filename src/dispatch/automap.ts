import { isClass } from '../core/callable.ts';
import type { Exports, Modules } from '../core/modules.ts';
import { callOf } from './call.ts';
import { pass } from './compile.ts';
import { declaration } from './declare.ts';
import { exportsOf } from './destination.ts';
import { type Declaration, joinPaths, type Params } from './route.ts';

/** Nothing private, and no dot, so that neither `orders.test` nor `..` names a module. */
const REACHABLE = /^[^_.#][^.#]*$/;

export function automap(prefix: string, folder: string): Declaration {
  const locate = (params: Params, modules: Modules): string | undefined => {
    const rest = String(params[0] ?? '');
    const [name = 'home', action = 'index', id, ...extra] = rest === '' ? [] : rest.split('/');
    const module = [...folder.split('/').filter(Boolean), name].join('/');
    if (extra.length > 0 || !REACHABLE.test(name) || !REACHABLE.test(action)) return undefined;
    if (!modules.has('handlers', module) || !ownsAction(exportsOf(modules, module), action)) return undefined;
    delete params[0];
    if (id !== undefined) params.id = id;
    return `${module}#${action}`;
  };
  const handler = (context: object): unknown => pass(callOf(context), callOf(context).match?.destination as string);
  return {
    ...declaration('automap', undefined, joinPaths(joinPaths('', prefix), '**'), [handler]),
    shownAs: folder,
    locate,
  };
}

function ownsAction(exports: Exports, action: string): boolean {
  if (action === 'default' || action === 'constructor') return false;
  const holder = !Object.hasOwn(exports, action) && isClass(exports.default) ? exports.default.prototype : exports;
  const found =
    holder === exports && Object.hasOwn(exports, action)
      ? exports[action]
      : Object.getOwnPropertyDescriptor(holder, action)?.value;
  return typeof found === 'function' && !isClass(found);
}
