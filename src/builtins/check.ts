import path from 'node:path';
import { runnable, withSchemaOptions } from '../cli/commands.ts';
import { isClass } from '../core/callable.ts';
import { fault, messageOf } from '../core/errors.ts';
import { fileOf } from '../core/events.ts';
import { lazy } from '../core/lazy.ts';
import type { Folder } from '../core/settings.ts';
import type { Call } from '../dispatch/call/call.ts';
import { routeSlots } from '../dispatch/call/named-params.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { resolveDestination } from '../dispatch/pipeline/destination.ts';
import { assertNoLoop } from '../dispatch/pipeline/forward.ts';
import { typedDefaults } from '../dispatch/table/defaults.ts';
import { placeholdersOf } from '../dispatch/table/entries.ts';
import { hasPath } from '../dispatch/table/kinds.ts';
import { type Destination, type Route, routeLabel } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';
import { checkSchemas } from './check-schemas.ts';
import { appMembers, filesIn, listed, pluralize } from './inventory.ts';

const tools = lazy<typeof import('../mcp/check.ts')>('../mcp/check.ts');
const jobs = lazy<typeof import('../jobs/check.ts')>('../jobs/check.ts');

/** Runs one check. `user` names what depends on the thing being checked. */
type Try = (user: string | undefined, trial: () => unknown) => void;

/** Folders in which every file is used automatically, and so must export a function. */
const BY_PRESENCE: Folder[] = ['params', 'events', 'helpers', 'validators', 'mappers'];
/** Folders that may also hold shared code. */
const BY_NAME: Folder[] = ['handlers', 'components'];
const SHARED = /(^|\/)_/;
const PARTIAL = /\b(?:layout|include|includeAsync)\(\s*(['"])([^'"@]+)\1\s*[,)]/g;

/** The command `check`. It loads modules and compiles views, but calls no handler and builds no component. */
export function check(call: Call): string | undefined {
  const { problems, modules, views } = checkApp(call.engine);
  const schemas = checkSchemas(call.engine);
  const { root } = call.engine.config;
  const entries = [
    ...problems.map(({ text }) => text),
    ...[...schemas.problems].map(([message, users]) => entryFor(message, users, root)),
  ];
  for (const note of schemas.notes) call.warn(note);
  if (entries.length === 0) return `No problems in ${pluralize(modules, 'module')} and ${pluralize(views, 'view')}.`;
  // The report is the command's result, not an unexpected error for the app's listeners.
  call.config = { ...call.config, debug: false };
  call.reject(fault('CHECK_FAILED', `The check found ${pluralize(entries.length, 'problem')}.${listed(entries)}`));
  return undefined;
}

/** What is wrong with an app, and how many modules and views were tried. */
export function checkApp(engine: Engine): {
  problems: { code: unknown; text: string }[];
  modules: number;
  views: number;
} {
  const found = new Map<string, { code: unknown; users: Set<string> }>();
  const attempt: Try = (user, trial) => {
    try {
      trial();
    } catch (error) {
      const message = messageOf(error);
      const problem = found.get(message) ?? { code: (error as { code?: unknown } | undefined)?.code, users: new Set() };
      if (user) problem.users.add(user);
      found.set(message, problem);
    }
  };
  const hasJobsAtStart = engine.table.has('job');
  engine.table.expandAll(engine.modules);
  for (const route of engine.table.routes) checkRoute(engine, route, attempt);
  for (const route of engine.table.ofType('job', engine.modules))
    attempt(routeLabel(route), () => jobs().checkJobRoute(engine, route, hasJobsAtStart));
  for (const route of engine.table.ofType('tool', engine.modules))
    attempt(routeLabel(route), () => tools().checkTool(engine, route));
  checkDeclarations(engine, attempt);
  const [modules, views] = [checkModules(engine, attempt), checkViews(engine, attempt)];
  const problems = [...found].map(([message, { code, users }]) => ({
    code,
    text: entryFor(message, users, engine.config.root),
  }));
  return { problems, modules, views };
}

/** Paths are given from the root, and the files that were tried by their one name and its endings. */
function entryFor(message: string, users: Set<string>, root: string): string {
  const [cause, tried] = message.replaceAll(root + path.sep, '').split(' Tried ');
  const files = tried?.split(', ').map((file, index) => (index === 0 ? file : path.extname(file)));
  const lines = [cause, files ? `tried ${files.join(', ')}` : [], [...users].map((user) => `needed by ${user}`)].flat();
  return lines.join('\n');
}

function checkRoute(engine: Engine, route: Route, attempt: Try): void {
  const { type, handlers, options, expand, shownAs = '' } = route.declared;
  const { modules, table, formats, views } = engine;
  const user = routeLabel(route);
  if (type === 'mount') {
    if (expand) attempt(user, () => table.expand(route, modules));
    return;
  }
  for (const handler of handlers) attempt(user, () => checkDestination(engine, handler, [route]));
  for (const handler of route.place.scopes.flatMap(({ errorHandlers }) => errorHandlers))
    checkModuleName(engine, 'handlers', handler, 'onError', attempt);
  // An invalid default throws when it is read.
  attempt(user, () =>
    Object.values(typedDefaults(route, hasPath(type) ? placeholdersOf(route) : routeSlots(route)) ?? {}),
  );
  if (type === 'command' && addedOption(route, 'env')) attempt(user, () => withSchemaOptions(engine, runnable(route)));
  if (options.view !== undefined) attempt(user, () => views.check(String(options.view)));
  for (const name of [options.formats ?? []].flat()) attempt(user, () => formats.get(String(name)));
  const folder = path.join(modules.directory('handlers'), shownAs);
  if (type === 'automap' && !modules.hasDirectory('handlers', shownAs) && modules.declared('handlers').size === 0)
    attempt(user, () => raise(fault('MODULE_NOT_FOUND', `There is no folder ${folder}`)));
}

/** `trail` is the routes that forward to this destination, the nearest last. */
function checkDestination(engine: Engine, destination: Destination, trail: Route[]): void {
  const target = resolveDestination(engine, destination, trail.at(-1));
  if ('view' in target) engine.views.check(target.view);
  else if ('route' in target) {
    const longer = [...trail, target.route];
    assertNoLoop(trail, target.route);
    for (const next of target.route.declared.handlers) checkDestination(engine, next, longer);
  } else if (typeof destination === 'string' && engine.modules.has('handlers', destination)) {
    const main = engine.modules.get('handlers', destination);
    // A method may be a field, which only an instance has, so the class's text is searched as well.
    if (isClass(main) && !('invoke' in main.prototype) && !/\binvoke\s*=/.test(String(main)))
      throw fault('MODULE_EXPORT', `The class of the handler "${destination}" has no method "invoke"`);
  }
}

function checkDeclarations(engine: Engine, attempt: Try): void {
  const { params, events, components, table } = engine;
  for (const handler of table.scope.errorHandlers) checkModuleName(engine, 'handlers', handler, 'onError', attempt);
  for (const [name, { target }] of params) checkModuleName(engine, 'params', target, `the param ${name}`, attempt);
  for (const [name, listeners] of events.listeners)
    for (const { target } of listeners)
      if (typeof target === 'string') checkModuleName(engine, 'events', fileOf(target), `the event ${name}`, attempt);
  for (const [name, { source }] of components.recipes)
    checkModuleName(engine, 'components', source, `the component ${name}`, attempt);
  for (const name of appMembers(engine).helpers)
    checkModuleName(engine, 'helpers', name, `the helper ${name}`, attempt);
}

function checkModuleName(engine: Engine, folder: Folder, name: Destination, user: string, attempt: Try): void {
  if (typeof name === 'string') attempt(user, () => engine.modules.get(folder, name));
}

function checkModules(engine: Engine, attempt: Try): number {
  const { modules } = engine;
  const files = [...BY_NAME, ...BY_PRESENCE].flatMap((folder) =>
    [...filesIn(engine, folder).keys()].map((name) => ({ folder, name })),
  );
  for (const { folder, name } of files) {
    const isShared = BY_NAME.includes(folder) || SHARED.test(name);
    attempt(undefined, () => (isShared ? modules.exports(folder, name) : modules.get(folder, name)));
  }
  return files.length;
}

function checkViews(engine: Engine, attempt: Try): number {
  const { views, modules } = engine;
  const files = filesIn(engine, 'views', views.extensions);
  for (const [name, file] of files) {
    const isTemplate = file.endsWith('.eta');
    if (isTemplate || !SHARED.test(name)) attempt(undefined, () => views.check(name));
    if (!isTemplate) continue;
    const code = modules.source.read(file).match(/<%.*?%>/gs) ?? [];
    for (const [, , partial] of code.join('').matchAll(PARTIAL)) {
      const places = [path.posix.join(name, '..', partial), path.posix.join('.', partial)];
      if (!places.some((each) => modules.locate('views', each, ['.eta'])))
        attempt(`the view ${name}`, () => raise(modules.missing('views', places[1], ['.eta'])));
    }
  }
  return files.size;
}

function raise(error: Error): never {
  throw error;
}
