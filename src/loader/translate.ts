import { pathToFileURL } from 'node:url';
import { type Import, parse, type StaticImport } from 'es-module-lexer/js';
import type { Inputs } from './inputs.ts';
import { isRelative, resolveImport } from './resolve.ts';
import { stripTypes, withAllImports } from './strip.ts';
import { compilerOptionsFor } from './tsconfig.ts';

/** A source file as JavaScript that Node can run. */
export interface Translation {
  /** Null for CommonJS, which Node loads by itself. */
  code: string | null;
  /** What has to run first, in the order written. */
  imports: Dependency[];
  inputs: Inputs;
}

export interface Dependency {
  /** A `file` is named by its path. A `linked` name, of a workspace package or with `#`, may lead to TypeScript. */
  kind: 'file' | 'linked' | 'package';
  name: string;
  /** The code does not import it, since no value of it is used. It is loaded for `verbatimModuleSyntax`. */
  effectsOnly?: boolean;
}

/** Takes the place of `import` in `import(...)`, and is as long. load.ts defines the function that it calls. */
const DYNAMIC_IMPORT = '$amphi';
const DYNAMIC_IMPORT_CODE = `async function ${DYNAMIC_IMPORT}(specifier, options) {
  return import(await globalThis[Symbol.for('amphi.prepareImport')](import.meta, specifier), options);
}`;

const isStatic = (each: Import): each is StaticImport => each.type === 'static' || each.type === 'reexport-star';

/** Turns a file into an ES module in which everything keeps its position. */
export function translate(file: string, source: string): Translation {
  const typed = /\.m?ts$/.test(file);
  const text = source.replace(/^\uFEFF(#!)?/, (_, shebang) => (shebang ? ' //' : ' '));
  const { code, mappings } = typed ? stripTypes(text) : { code: text, mappings: undefined };
  const [imports, , , isModule] = lex(code);
  const inputs: Inputs = [];
  if (!typed && !isModule) return { code: null, imports: [], inputs };

  const used = imports.filter(isStatic);
  const written = typed ? lex(withAllImports(text))[0].filter(isStatic) : used;
  const isUnused = ({ specifier }: StaticImport) => !used.some((each) => each.specifier === specifier);
  const isVerbatim = written.some(isUnused) && compilerOptionsFor(file, inputs).verbatimModuleSyntax;

  const urls = new Map<string, string>();
  const dependencies = (isVerbatim ? written : used).flatMap((each): Dependency[] => {
    const { specifier, attributes } = each;
    const { file: target, linked } = resolveImport(specifier, file, inputs);
    const url = target && pathToFileURL(target).href;
    if (url && !(isRelative(specifier) && url === new URL(specifier, pathToFileURL(file)).href))
      urls.set(specifier, url);
    if (attributes || /^(node:|amphi$)|\.d\.m?ts$/.test(specifier)) return [];
    const effectsOnly = isUnused(each) || undefined;
    if (target && /\.(m?[jt]s|[jt]sx)$/.test(target)) return [{ kind: 'file', name: target, effectsOnly }];
    return [{ kind: linked || specifier.startsWith('#') ? 'linked' : 'package', name: url ?? specifier, effectsOnly }];
  });

  // An installed package is listed only when something else follows it, as `import 'dotenv/config'` must run first.
  const last = dependencies.findLastIndex(({ kind, effectsOnly }) => kind !== 'package' || effectsOnly);
  const sourceMap = mappings ? sourceMapComment(file, source, mappings) : '';
  return { code: rewriteImports(code, imports, urls) + sourceMap, imports: dependencies.slice(0, last + 1), inputs };
}

/** Code that cannot be lexed goes to Node as it is, for the better message. */
function lex(code: string): ReturnType<typeof parse> {
  try {
    return parse(code);
  } catch {
    return [[], [], false, false];
  }
}

/** Imports and functions are hoisted, so what does not fit in its place can move to the end, in the same order. */
function rewriteImports(code: string, imports: readonly Import[], urls: Map<string, string>): string {
  const ending: string[] = [];
  let result = code;
  let hasDynamicImport = false;
  const overwrite = (start: number, text: string): void => {
    result = result.slice(0, start) + text + result.slice(start + text.length);
  };
  for (const each of imports) {
    if (each.type === 'dynamic' && !each.phase) {
      overwrite(each.importStart, DYNAMIC_IMPORT);
      hasDynamicImport = true;
    } else if (isStatic(each) && (ending.length > 0 || urls.has(each.specifier))) {
      const { importStart, importEnd, start, end, specifier } = each;
      const quoted = JSON.stringify(urls.get(specifier) ?? specifier);
      ending.push(`${code.slice(importStart, start - 1)}${quoted}${code.slice(end + 1, importEnd)};`);
      // The semicolon keeps the statements before and after apart.
      overwrite(importStart, `;${code.slice(importStart + 1, importEnd).replace(/./g, ' ')}`);
    }
  }
  if (hasDynamicImport) ending.push(DYNAMIC_IMPORT_CODE);
  return ending.length > 0 ? `${result}\n;${ending.join('\n')}` : result;
}

function sourceMapComment(file: string, source: string, mappings: string): string {
  const map = { version: 3, sources: [pathToFileURL(file).href], sourcesContent: [source], names: [], mappings };
  const url = `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
  // In two parts, or tools would take this line for the source map of amphi's own file.
  return ['\n//# source', `MappingURL=${url}\n`].join('');
}
