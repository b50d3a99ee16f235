// Resources, redirects and static folders, spelt out as the ordinary declarations that they stand for.
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { callOf } from './call.ts';
import { notFound } from './compile.ts';
import { declaration } from './declare.ts';
import { type Declaration, joinPaths } from './route.ts';
import type { GroupOptions, ResourceAction, ResourceOptions } from './route-types.ts';
import type { Placement } from './scope.ts';
import { redirect, sendFile } from './sending.ts';

const urls = lazy<typeof import('./urls.ts')>('./urls.ts');

const ACTIONS: Record<ResourceAction, { methods: string[]; hasId: boolean }> = {
  list: { methods: ['GET'], hasId: false },
  create: { methods: ['POST'], hasId: false },
  view: { methods: ['GET'], hasId: true },
  update: { methods: ['PUT', 'PATCH'], hasId: true },
  delete: { methods: ['DELETE'], hasId: true },
};

export function resource(path: string, module: string, given: ResourceOptions): Declaration[] {
  const all = Object.keys(ACTIONS) as ResourceAction[];
  const { only = all, except = [], cmd, name = module, ...options } = given;
  const unknown = [...only, ...except].find((action) => !all.includes(action));
  if (unknown) throw fault('BAD_DECLARATION', `A resource has no action "${unknown}"; it has ${all.join(', ')}`);
  // A command prints data, whichever page or format the routes answer with.
  const { view: _view, formats: _formats, ...commandOptions } = options;
  return all
    .filter((action) => only.includes(action) && !except.includes(action))
    .flatMap((action) => {
      const { methods, hasId } = ACTIONS[action];
      const handler = `${module}#${action}`;
      const pattern = joinPaths(joinPaths('', path), hasId ? ':id' : '');
      const route = declaration('route', methods, pattern, [{ ...options, name: `${name}.${action}` }, handler]);
      const words = `${cmd} ${action}${hasId ? ' <id>' : ''}`;
      return cmd ? [route, declaration('command', [], words, [commandOptions, handler])] : route;
    });
}

export function redirection(from: string, to: string, status: number): Declaration {
  if (typeof to !== 'string' || !(Number.isInteger(status) && status >= 300 && status < 400)) {
    throw fault('BAD_DECLARATION', `The redirect from ${from} needs a destination, and a status from 300 to 399`);
  }
  const handler = (context: object): void => {
    const call = callOf(context);
    redirect(call, urls().redirectTarget(call.engine, to, call.match?.params ?? {}, call.url), status);
  };
  return { ...declaration('redirect', undefined, from, [handler]), redirect: { to, status } };
}

export function staticFolder(prefix: string, root: string | undefined): Declaration {
  const handler = (context: object): unknown => {
    const call = callOf(context);
    return sendFile(call, `${call.match?.params[0] ?? ''}`, { root }) ? undefined : notFound(call);
  };
  const pattern = joinPaths(joinPaths('', prefix), '**');
  return { ...declaration('route', ['GET'], pattern, [handler]), shownAs: `${root ?? 'public'}/` };
}

export function placementOf(where: string | GroupOptions): Placement {
  if (typeof where === 'string') return { path: where };
  const unknown = Object.keys(where).find((key) => !['path', 'cmd', 'host', 'defaults'].includes(key));
  if (!unknown) return where;
  throw fault('UNKNOWN_ROUTE_OPTION', `Unknown option "${unknown}" on a group; it takes path, cmd, host and defaults`);
}
