import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { built } from './built.ts';
import { fault, messageOf } from './errors.ts';

export interface Manifest {
  name?: string;
  version?: string;
  description?: string;
  bin?: string | Record<string, string>;
}

/** The root's package.json, or an empty object if there is none. */
export function readManifest(root: string): Manifest {
  const builtIn = built()?.manifest;
  if (builtIn) return builtIn;
  const file = path.join(root, 'package.json');
  if (!existsSync(file)) return {};
  try {
    return JSON.parse(readFileSync(file, 'utf8').trimStart());
  } catch (cause) {
    throw fault('MODULE_BROKEN', `${file} cannot be read: ${messageOf(cause)}`, { cause });
  }
}
