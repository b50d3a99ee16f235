import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { built } from '../core/built.ts';
import { lazy } from '../core/lazy.ts';
import { defaultRoot } from '../core/settings.ts';

const envFile = lazy<typeof import('../input/parsers/env-file.ts')>('../input/parsers/env-file.ts');

/** The folder whose `.env` was read ahead of the app, so that its warnings are not printed twice. */
let readEarly: string | undefined;
let hasLooked = false;

/** Reads the `.env` of `folder`, and returns whether it has one. */
export function loadEnv(folder: string): boolean {
  hasLooked = true;
  if (folder === readEarly) return true;
  const file = `${folder}${path.sep}.env`;
  // Python's tools make a folder of that name.
  if (!existsSync(file) || statSync(file).isDirectory()) return false;
  envFile().loadEnvFile(file);
  return true;
}

/**
 * Reads `.env` before an app's file runs, for the sake of its imports. The app has not named its root yet, so this
 * looks beside the file, and then in the folder above if that is the default root or the file is in `src`.
 */
export function loadEnvBefore(appFile: string): void {
  const folder = path.dirname(appFile);
  const parent = path.dirname(folder);
  if (loadEnv(folder)) readEarly = folder;
  else if (existsSync(`${parent}${path.sep}.env`) && (path.basename(folder) === 'src' || parent === defaultRoot())) {
    if (loadEnv(parent)) readEarly = parent;
  }
}

/** For `env` when it is read before there is an app, as in the arguments of `new App()`. */
export function loadDefaultEnv(): void {
  if (hasLooked) return;
  const root = built()?.root ?? defaultRoot();
  if (loadEnv(root)) readEarly = root;
}
