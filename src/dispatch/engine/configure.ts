import { existsSync } from 'node:fs';
import path from 'node:path';
import { built } from '../../core/built.ts';
import { fault } from '../../core/errors.ts';
import { assignSetting, type Config, checkSetting, DEFAULTS, defaultRoot } from '../../core/settings.ts';
import { loadEnv } from '../../loader/env.ts';
import { loadFile } from '../../loader/load.ts';

/**
 * Merges an app's settings, lowest priority first: the defaults, configs.ts (after `.env`), then the constructor's
 * argument.
 */
export function configure(given: Record<string, unknown>, readsFiles: boolean): Config {
  if (given.root !== undefined) checkSetting('root', given.root, 'string');
  const root = given.root === undefined ? (built()?.root ?? defaultRoot()) : path.resolve(given.root as string);
  const config: Config = { ...DEFAULTS, root };
  for (const layer of [readsFiles ? readConfigs(root) : {}, given]) {
    for (const [key, value] of Object.entries(layer)) if (key !== 'root') assignSetting(config, key, value);
  }
  return config;
}

export function configsFile(root: string): string | undefined {
  const listed = built()?.sourceAt(root).list(root);
  const name = ['configs.ts', 'configs.js'].find(
    (each) => listed?.includes(each) ?? (!built() && existsSync(root + path.sep + each)),
  );
  return name && root + path.sep + name;
}

function readConfigs(root: string): object {
  loadEnv(root);
  const file = configsFile(root);
  const load = built()?.sourceAt(root).load ?? loadFile;
  const settings = file ? load(file).default : {};
  if (typeof settings === 'object' && settings !== null) return settings;
  throw fault('MODULE_EXPORT', `${file} must have an object of settings as its default export`);
}
