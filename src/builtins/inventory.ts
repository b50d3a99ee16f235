// What an app has, declared or in its folders.
import path from 'node:path';
import type { ModuleSource } from '../core/module-source.ts';
import { MODULE_EXTENSIONS } from '../core/modules.ts';
import type { Folder } from '../core/settings.ts';
import type { Engine } from '../dispatch/engine/engine.ts';

/** Hidden files, declaration files and tests may be in module folders, but are not modules. */
const NO_MODULE = /^\.|^node_modules$|^__tests__$|\.(d|test|spec)\.[cm]?[jt]s$/;

/** Takes a path from the module's folder. */
export function isModulePath(relative: string): boolean {
  return !relative.split(path.sep).some((step) => NO_MODULE.test(step));
}

/** The files of a folder and its subfolders, by the names that the app knows them by. */
export function filesIn({ modules }: Engine, folder: Folder, extensions = MODULE_EXTENSIONS): Map<string, string> {
  const names = namesUnder(modules.source, modules.directory(folder), extensions).sort();
  return new Map(names.map((name) => [name, modules.locate(folder, name, extensions) as string]));
}

function namesUnder(source: ModuleSource, directory: string, extensions: readonly string[]): string[] {
  return (source.list(directory) ?? []).filter(isModulePath).flatMap((entry) => {
    const extension = extensions.find((each) => entry.endsWith(each));
    if (extension) return entry.slice(0, -extension.length);
    return namesUnder(source, path.join(directory, entry), extensions).map((name) => `${entry}/${name}`);
  });
}

/** The names that the app has added to its context. Only a service is not on the app as well. */
export function appMembers({
  Context,
  app,
  components,
}: Engine): Record<'components' | 'helpers' | 'services', string[]> {
  const others = Object.getOwnPropertyNames(Context.prototype).filter(
    (name) => name !== 'constructor' && !components.recipes.has(name),
  );
  return {
    components: [...components.recipes.keys()],
    helpers: others.filter((name) => Object.hasOwn(app, name)),
    services: others.filter((name) => !Object.hasOwn(app, name)),
  };
}

export function pluralize(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Problems as paragraphs, to follow a line that counts them. */
export function listed(problems: string[]): string {
  return problems.map((text) => `\n\n✗ ${text.trim().replace(/\n(?=.)/g, '\n  ')}`).join('');
}
