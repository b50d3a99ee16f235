import path from 'node:path';
import { readManifest } from '../core/manifest.ts';

/** The name that separates this app's keys and channels from those of other apps on a shared Redis. */
export function appName(root: string): string {
  return readManifest(root).name ?? path.basename(root);
}
