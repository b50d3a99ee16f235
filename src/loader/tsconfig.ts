// Read by hand, since the cache must know every file that was consulted, and the libraries for this do not tell.

import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fault, messageOf } from '../core/errors.ts';
import { foldersAbove } from '../core/folders.ts';
import { type Inputs, probe } from './inputs.ts';

/** The compiler options that change what runs. */
export interface CompilerOptions {
  verbatimModuleSyntax?: boolean;
  /** Absolute. */
  baseUrl?: string;
  paths?: Record<string, string[]>;
  /** The folder of the file that sets `paths`. They start from there unless there is a `baseUrl`. */
  pathsFolder?: string;
  /** Why there are no options. It is thrown only for an import that cannot be found without them. */
  error?: unknown;
}

interface Tsconfig {
  extends?: string | string[];
  compilerOptions?: CompilerOptions;
}

const STRING_OR_COMMENT = /("(?:\\.|[^"\\])*")|\/\/.*|\/\*[\s\S]*?\*\//g;
const STRING_OR_TRAILING_COMMA = /("(?:\\.|[^"\\])*")|,(?=\s*[\]}])/g;
// biome-ignore lint/suspicious/noTemplateCurlyInString: this is tsconfig's own placeholder
const CONFIG_DIR = '${configDir}';

/** The options of the tsconfig.json nearest to `file`. An installed package does not get those of the app around it. */
export function compilerOptionsFor(file: string, inputs: Inputs): CompilerOptions {
  for (const folder of foldersAbove(file)) {
    if (path.basename(folder) === 'node_modules') break;
    const tsconfig = path.join(folder, 'tsconfig.json');
    try {
      if (probe(inputs, 'text', tsconfig) !== null) return readCompilerOptions([tsconfig], inputs);
    } catch (error) {
      return { error };
    }
  }
  return {};
}

/** The options of the last file of `chain`, in which each file extends the next. */
function readCompilerOptions(chain: string[], inputs: Inputs): CompilerOptions {
  const file = chain.at(-1) as string;
  const folder = path.dirname(file);
  const tsconfig = parseTsconfig(file, probe(inputs, 'text', file) ?? '');
  const options: CompilerOptions = {};
  for (const name of [tsconfig.extends ?? []].flat()) {
    // A base that is missing is skipped: it is usually a dev dependency, which production does not install.
    const base = findBase(String(name), file, inputs);
    if (base && !chain.includes(base)) Object.assign(options, readCompilerOptions([...chain, base], inputs));
  }

  const expand = (text: unknown): string => String(text).replace(CONFIG_DIR, () => path.dirname(chain[0]));
  const { verbatimModuleSyntax, baseUrl, paths } = tsconfig.compilerOptions ?? {};
  if (verbatimModuleSyntax !== undefined) options.verbatimModuleSyntax = verbatimModuleSyntax;
  if (baseUrl !== undefined) options.baseUrl = baseUrl === null ? undefined : path.resolve(folder, expand(baseUrl));
  if (paths !== undefined) {
    const entries = Object.entries(paths ?? {}).map(([pattern, targets]) => [pattern, [targets].flat().map(expand)]);
    options.paths = Object.fromEntries(entries);
    options.pathsFolder = folder;
  }
  return options;
}

function findBase(name: string, from: string, inputs: Inputs): string | undefined {
  const isPath = name.startsWith('.') || path.isAbsolute(name);
  const places = isPath
    ? [path.resolve(from, '..', name)]
    : foldersAbove(from).map((folder) => path.join(folder, 'node_modules', name));
  const found = places
    .flatMap((place) => [place, `${place}.json`, path.join(place, 'tsconfig.json')])
    .find((file) => isFile(file, inputs));
  if (found) return probe(inputs, 'realPath', found) ?? undefined;
  try {
    // The package may name the file in its `exports`.
    return [createRequire(from).resolve(name)].find((file) => file.endsWith('.json'));
  } catch {
    return undefined;
  }
}

export const isFile = (file: string, inputs: Inputs): boolean =>
  probe(inputs, 'exists', file) && statSync(file).isFile();

function parseTsconfig(file: string, text: string): Tsconfig {
  const blank = (match: string, string?: string): string => string ?? match.replace(/./g, ' ');
  const json = text
    .replace(/^\uFEFF/, ' ')
    .replace(STRING_OR_COMMENT, blank)
    .replace(STRING_OR_TRAILING_COMMA, blank);
  try {
    return (json.trim() && JSON.parse(json)) || {};
  } catch (cause) {
    throw fault('MODULE_BROKEN', `${file} cannot be read: ${messageOf(cause).replace(/\s+/g, ' ')}`, { cause });
  }
}
