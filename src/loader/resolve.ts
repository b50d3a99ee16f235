import { isBuiltin } from 'node:module';
import path from 'node:path';
import { unescape as unescapeUrl } from 'node:querystring';
import { foldersAbove } from '../core/folders.ts';
import { packageOf } from '../core/lazy.ts';
import { type Inputs, probe } from './inputs.ts';
import { compilerOptionsFor, isFile } from './tsconfig.ts';

/** Where an import leads. With neither member, it is left to the runtime. */
export interface ImportTarget {
  /** The file that a path or an alias names. */
  file?: string;
  /** The real folder of a package that is linked into node_modules, as a workspace's is. */
  linked?: string;
}

/** JSX files are found so that the error can say why they do not load. */
const EXTENSIONS = ['.ts', '.js', '.mts', '.mjs', '.tsx', '.jsx'];
const SOURCES_OF: Record<string, string[] | undefined> = { '.js': ['.ts', '.tsx'], '.mjs': ['.mts'], '.jsx': ['.tsx'] };

export const isRelative = (specifier: string): boolean => /^\.\.?(\/|$)/.test(specifier);

export const isInstalled = (file: string): boolean => file.split(path.sep).includes('node_modules');

/** Resolves an import as TypeScript does, except that whatever Node would find by itself keeps its meaning. */
export function resolveImport(specifier: string, importer: string, inputs: Inputs): ImportTarget {
  if (isRelative(specifier)) {
    if (/[?#]/.test(specifier)) return {};
    const target = path.resolve(importer, '..', unescapeUrl(specifier));
    if (/\.m?ts$/.test(specifier)) return { file: target };
    return { file: /(^|\/)\.{0,2}$/.test(specifier) ? findIndex(target, inputs) : findSourceFile(target, inputs) };
  }
  if (/^(amphi(\/|$)|\/|(node|file|data|https?|npm|jsr):)/.test(specifier) || isBuiltin(specifier)) return {};

  const { baseUrl, paths = {}, pathsFolder = '', error } = compilerOptionsFor(importer, inputs);
  const { pattern, targets } = matchPaths(specifier, paths);
  const findAlias = () => firstFile(targets, baseUrl ?? pathsFolder, inputs);
  const aliased = pattern === '*' ? undefined : findAlias();
  if (aliased) return { file: aliased };

  // `baseUrl` and the pattern `*` match every name, so they come after packages: redis.ts can import 'redis'.
  const folder = packageFolder(specifier, importer, inputs);
  if (folder) return isInstalled(folder) ? {} : { linked: folder };
  if (error && !specifier.startsWith('#')) throw error;
  return { file: findAlias() ?? (baseUrl && findSourceFile(path.resolve(baseUrl, specifier), inputs)) };
}

/** An exact pattern wins, and then the one with the longest text before its `*`. */
function matchPaths(specifier: string, paths: Record<string, string[]>): { pattern?: string; targets: string[] } {
  if (Object.hasOwn(paths, specifier)) return { pattern: specifier, targets: paths[specifier] };
  const patterns = Object.keys(paths).filter((pattern) => pattern.includes('*'));
  for (const pattern of patterns.sort((first, second) => second.indexOf('*') - first.indexOf('*'))) {
    const [prefix, suffix] = pattern.split('*');
    if (!specifier.startsWith(prefix) || !specifier.slice(prefix.length).endsWith(suffix)) continue;
    const matched = specifier.slice(prefix.length, specifier.length - suffix.length);
    return { pattern, targets: paths[pattern].map((target) => target.replace('*', () => matched)) };
  }
  return { targets: [] };
}

/** `paths` may also say where a package's types are, which must not change the file that runs. */
function firstFile(targets: string[], base: string, inputs: Inputs): string | undefined {
  for (const target of targets) {
    const file = findSourceFile(path.resolve(base, target), inputs);
    if (file && !/\.d\.[cm]?ts$/.test(file) && !target.includes('node_modules')) return file;
  }
  return undefined;
}

function findSourceFile(target: string, inputs: Inputs): string | undefined {
  const extension = path.extname(target);
  const sources = SOURCES_OF[extension]?.map((source) => target.slice(0, -extension.length) + source) ?? [];
  const candidates = [...(extension ? [target] : []), ...sources, ...EXTENSIONS.map((each) => target + each)];
  return candidates.find((file) => isFile(file, inputs)) ?? findIndex(target, inputs);
}

const findIndex = (folder: string, inputs: Inputs): string | undefined =>
  EXTENSIONS.map((extension) => path.join(folder, `index${extension}`)).find((file) => isFile(file, inputs));

function packageFolder(specifier: string, importer: string, inputs: Inputs): string | undefined {
  const name = packageOf(specifier);
  for (const folder of /^#|\/$/.test(name) ? [] : foldersAbove(importer)) {
    const found = probe(inputs, 'realPath', path.join(folder, 'node_modules', name));
    if (found) return found;
  }
  return undefined;
}
