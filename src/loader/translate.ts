import { type Import, parse } from 'es-module-lexer/js';
import { lazy } from '../core/lazy.ts';

/** A source file as JavaScript that Node can run. */
export interface Translation {
  /** Null for CommonJS, which Node loads by itself. */
  code: string | null;
  /** What has to run first, in the order written: the paths of relative imports, the names of others. */
  imports: { name: string; relative: boolean }[];
}

const sucrase = lazy<typeof import('sucrase')>('sucrase');

/** Stands for the `import` of `import(...)`. load.ts defines it, and the arrow keeps resolution with the importer. */
const DYNAMIC_IMPORT = "globalThis[Symbol.for('amphi.import')](import.meta, (...given) => import(given[0], given[1]))";

/** A top-level namespace: its first line, and the indented or empty ones that follow. */
const NAMESPACE = /^(?:export )?namespace .*(?:\r?\n(?:[ \t].*)?$)*/gm;

/** Turns a file into an ES module in which every line keeps its number. */
export function translate(file: string, source: string): Translation {
  const typed = /\.m?ts$/.test(file);
  const text = source.replace(/^\uFEFF/, '');
  const code = typed ? stripTypes(text) : text;
  const [imports, , , isModule] = lex(code);
  return typed || isModule ? { code: rewrite(code, imports), imports: runFirst(imports) } : { code: null, imports: [] };
}

export function stripTypes(source: string): string {
  const { code } = sucrase().transform(source, { transforms: ['typescript'], disableESTransforms: true });
  refuseNamespaces(source, code);
  return code;
}

/** Sucrase drops a namespace whole, so a value in one would go missing in silence. */
function refuseNamespaces(source: string, code: string): void {
  for (const { 0: block, index } of source.matchAll(NAMESPACE)) {
    const line = source.slice(0, index).split('\n').length;
    const isText = code.split('\n')[line - 1].includes('namespace');
    if (isText || !/\bexport (const|let|var|async|function|abstract|class|enum)\b/.test(block)) continue;
    const error = new SyntaxError('A namespace may hold only types. Export its values from a file of their own.');
    throw Object.assign(error, { loc: { line } });
  }
}

/** Code that cannot be lexed goes to Node as it is, for the better message. */
function lex(code: string): ReturnType<typeof parse> {
  try {
    return parse(code);
  } catch {
    return [[], [], false, false];
  }
}

function rewrite(code: string, imports: readonly Import[]): string {
  let result = code;
  for (const each of imports.toSorted((first, second) => second.importStart - first.importStart)) {
    if (each.type === 'dynamic' && !each.phase) {
      result = result.slice(0, each.importStart) + DYNAMIC_IMPORT + result.slice(each.importStart + 'import'.length);
    }
  }
  return result;
}

/** Other imports are listed only when a file of the app's follows them, as `import 'dotenv/config'` must run first. */
function runFirst(imports: readonly Import[]): Translation['imports'] {
  const listed = imports
    .flatMap((each) => (each.type === 'static' || each.type === 'reexport-star' ? [each] : []))
    .filter(({ specifier, attributes }) => !attributes && !/^(node:|amphi$)/.test(specifier))
    .map(({ specifier }) => {
      const relative = /^\.\.?\/[^?#]*\.m?[jt]s$/.test(specifier);
      return {
        name: relative ? process.getBuiltinModule('node:querystring').unescape(specifier) : specifier,
        relative,
      };
    });
  return listed.slice(0, listed.findLastIndex(({ relative }) => relative) + 1);
}
