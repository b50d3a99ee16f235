import { existsSync, lstatSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fault } from '../core/errors.ts';

const APP_FILES = ['app.ts', 'app.js', 'app.mts', 'app.mjs'];

/** The real path of the app's file: the one named, or else the one in `folder`. */
export function findApp(folder: string, named: string | undefined): string {
  const candidates = named === undefined ? APP_FILES.map((name) => path.join(folder, name)) : [named];
  const found = candidates.find((file) => existsSync(file) && statSync(file).isFile());
  if (found) return realpathSync(found);
  const advice = named === undefined ? ' Name its file, or write a new app with: amphi init <dir>' : '';
  throw fault('MODULE_NOT_FOUND', `There is no app at ${path.resolve(candidates[0])}.${advice}`);
}

/** The command of the copy of amphi that the app imports, which is not this one when it is installed globally. */
export function commandFor(file: string): string {
  try {
    return path.join(createRequire(file).resolve('amphi/package.json'), '../bin/amphi.js');
  } catch {
    // Loading the app will report what is missing.
    return process.argv[1];
  }
}

/** Whether anything exists at this path. A broken symlink counts. */
export function isTaken(file: string): boolean {
  try {
    return !!lstatSync(file);
  } catch {
    return false;
  }
}
