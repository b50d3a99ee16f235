import path from 'node:path';
import { readManifest } from '../core/manifest.ts';

/** What keeps one app's keys and channels apart from another's on a shared Redis. */
export function appName(root: string): string {
  return readManifest(root).name ?? path.basename(root);
}
