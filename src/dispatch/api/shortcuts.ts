// Resources, redirects and static folders, expanded into ordinary route declarations.
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { callOf } from '../call/call.ts';
import { findPublicFile, redirect, sendFound } from '../call/sending.ts';
import { notFound } from '../pipeline/compile.ts';
import { declaration } from '../table/declare.ts';
import { type Declaration, joinPaths, type Params } from '../table/route.ts';
import type { Placement } from '../table/scope.ts';
import type { GroupOptions, ResourceAction, ResourceOptions } from './route-types.ts';

const urls = lazy<typeof import('../engine/urls.ts')>('../engine/urls.ts');
const templates = lazy<typeof import('../../routing/template.ts')>('../../routing/template.ts');

const ACTIONS: Record<ResourceAction, { methods: string[]; hasId: boolean }> = {
  list: { methods: ['GET'], hasId: false },
  create: { methods: ['POST'], hasId: false },
  view: { methods: ['GET'], hasId: true },
  update: { methods: ['PUT', 'PATCH'], hasId: true },
  delete: { methods: ['DELETE'], hasId: true },
};

export function resource(path: string, module: string, given: ResourceOptions): Declaration[] {
  if (typeof path !== 'string' || typeof module !== 'string') {
    throw fault('BAD_DECLARATION', "A resource takes a path and a module's name, as in resource('/users', 'users')");
  }
  const all = Object.keys(ACTIONS) as ResourceAction[];
  const { only = all, except = [], cmd, name = module, ...options } = given;
  const unknown = [only, except].flat().find((action) => !all.includes(action));
  if (unknown) throw fault('BAD_DECLARATION', `A resource has no action "${unknown}"; it has ${all.join(', ')}`);
  // Commands print data, so the routes' `view` and `formats` do not apply to them.
  const { view: _view, formats: _formats, ...commandOptions } = options;
  return all
    .filter((action) => only.includes(action) && !except.includes(action))
    .flatMap((action) => {
      const { methods, hasId } = ACTIONS[action];
      const handler = `${module}#${action}`;
      const stack = [{ ...options, name: `${name}.${action}` }, handler];
      const pattern = below(path, hasId ? ':id' : '');
      const route = { ...declaration('route', methods, pattern, stack), nameIsImplied: given.name === undefined };
      const words = `${cmd} ${action}${hasId ? ' <id>' : ''}`;
      return cmd ? [route, declaration('command', [], words, [commandOptions, handler])] : route;
    });
}

export function redirection(from: string, to: string, status: number): Declaration {
  if (typeof to !== 'string' || !(Number.isInteger(status) && status >= 300 && status < 400)) {
    throw fault('BAD_DECLARATION', `The redirect from ${from} needs a destination, and a status from 300 to 399`);
  }
  if (/[{<]/.test(to)) templates().checkTemplate(to);
  const handler = (context: object): void => {
    const call = callOf(context);
    redirect(call, urls().redirectTarget(call.engine, to, call.match?.params ?? {}, call.url), status);
  };
  return { ...declaration('redirect', undefined, from, [handler]), redirect: { to, status } };
}

export function staticFolder(prefix: string, root: string | undefined): Declaration {
  // A group's wildcards come first, so the last one is the folder's.
  const pathIn = (params: Params = {}): string =>
    `${Object.entries(params).findLast(([name]) => /^\d/.test(name))?.[1] ?? ''}`;
  const handler = (context: object): unknown => {
    const call = callOf(context);
    const file = findPublicFile(call.config, pathIn(call.match?.params), { root });
    if (!file) return notFound(call);
    if (!file.isIndex || call.path.endsWith('/')) return sendFound(call, file);
    // A page's relative links need the slash. A leading `//` or `/\` would be taken for another host.
    return redirect(call, `${call.path.replace(/^[/\\]+/, '/')}/${call.url.slice(call.path.length)}`, 301);
  };
  return {
    ...declaration('route', ['GET'], below(prefix, '**'), [handler]),
    shownAs: `${root ?? 'public'}/`,
    isFileMissing: (params, config) => !findPublicFile(config, pathIn(params), { root }),
  };
}

/** A pattern under a prefix, which may be written with or without its slashes. */
export function below(prefix: unknown, pattern: string): string {
  if (typeof prefix !== 'string') throw fault('BAD_PATTERN', `A prefix must be text, not ${String(prefix)}`);
  return joinPaths(joinPaths('', prefix), pattern);
}

const GROUP_OPTIONS: Record<string, string> = {
  path: 'string',
  cmd: 'string',
  host: 'string',
  defaults: 'object',
  tags: 'array',
  section: 'string',
};

export function placementOf(where: string | GroupOptions, declare: unknown): Placement {
  const options = typeof where === 'string' ? { path: where } : where;
  if (typeof declare !== 'function' || typeof options !== 'object' || !options || options instanceof RegExp) {
    throw fault('BAD_DECLARATION', 'A group takes a path or { path, cmd, host, defaults }, and then a function');
  }
  for (const [key, value] of Object.entries(options)) {
    if (!Object.hasOwn(GROUP_OPTIONS, key)) {
      throw fault(
        'UNKNOWN_ROUTE_OPTION',
        `Unknown option "${key}" on a group; it takes ${Object.keys(GROUP_OPTIONS).join(', ')}`,
      );
    }
    if (value !== undefined && (Array.isArray(value) ? 'array' : typeof value) !== GROUP_OPTIONS[key]) {
      throw fault('BAD_DECLARATION', `The option ${key} of a group must be of type ${GROUP_OPTIONS[key]}`);
    }
  }
  return options;
}
