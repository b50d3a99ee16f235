import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { foldersAbove } from '../../core/folders.ts';
import { packageOf } from '../../core/lazy.ts';
import { type Manifest, readManifest } from '../../core/manifest.ts';

type Dependencies = Record<string, string> | undefined;

interface PackageManifest extends Manifest {
  cpu?: string[];
  dependencies?: Dependencies;
  peerDependencies?: Dependencies;
  optionalDependencies?: Dependencies;
}

export interface Package {
  folder: string;
  manifest: PackageManifest;
}

export const isPackageName = (specifier: string): boolean => /^[@\w]/.test(specifier) && !path.isAbsolute(specifier);

/** The package that a file belongs to, if it is in node_modules. */
export function installedName(file: string): string | undefined {
  const steps = file.split(path.sep);
  const index = steps.lastIndexOf('node_modules');
  return index < 0 ? undefined : packageOf(steps.slice(index + 1).join('/'));
}

/** The package of this name that holds `file`. There is none if the name was an alias from tsconfig.json. */
export function packageAround(file: string, name: string): Package | undefined {
  for (const folder of foldersAbove(file)) {
    const manifest = readManifest(folder);
    if (manifest.name === name || folder.endsWith(path.join('node_modules', name))) return { folder, manifest };
  }
  return undefined;
}

/** Such a package may declare routes and features for the app. */
export function dependsOnAmphi({ manifest }: Package): boolean {
  return 'amphi' in { ...manifest.dependencies, ...manifest.peerDependencies };
}

/** Whether it holds an addon, compiles one when installed, or takes a binary from a package for each platform. */
export function isNative({ folder, manifest }: Package): boolean {
  const isForOnePlatform = (name: string): boolean =>
    [folder, ...foldersAbove(folder)].some((each) => 'cpu' in readManifest(path.join(each, 'node_modules', name)));
  return (
    existsSync(path.join(folder, 'binding.gyp')) ||
    Object.keys(manifest.optionalDependencies ?? {}).some(isForOnePlatform) ||
    holdsAddon(folder)
  );
}

function holdsAddon(folder: string): boolean {
  return readdirSync(folder, { withFileTypes: true }).some((entry) =>
    entry.isDirectory()
      ? !/^(node_modules$|\.)/.test(entry.name) && holdsAddon(path.join(folder, entry.name))
      : entry.name.endsWith('.node'),
  );
}

/** Whether the package that holds `importer` can do without the package `name`. */
export function isOptionalFor(importer: string, name: string): boolean {
  const owner = installedName(importer);
  return !!owner && name in (packageAround(importer, owner)?.manifest.optionalDependencies ?? {});
}
