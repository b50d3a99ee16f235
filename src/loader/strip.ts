import { lazy } from '../core/lazy.ts';
import { type Aligned, align } from './align.ts';

const sucrase = lazy<typeof import('sucrase')>('sucrase');

const OPTIONS: import('sucrase').Options = { transforms: ['typescript'], disableESTransforms: true };

/** A top-level namespace: its first line, and the indented or empty ones that follow. */
const NAMESPACE = /^(?:export )?namespace .*(?:\r?\n(?:[ \t].*)?$)*/gm;

/** Sucrase's source map is wrong after an empty part of a template literal, so each is filled with a rare space. */
const EMPTY_TEMPLATE_PART = /(?<=[`}])(?=`|\$\{)/g;
const RARE_SPACES = [...'\u1680\u2000\u2001\u2004\u2005\u2006\u205f'];

/** Replaces types with spaces, and drops the imports whose names are not used as values. */
export function stripTypes(source: string): Aligned {
  const filler = RARE_SPACES.find((space) => !source.includes(space)) ?? '';
  const filled = source.replace(EMPTY_TEMPLATE_PART, filler);
  const mapping = { filePath: 'source', sourceMapOptions: { compiledFilename: 'code' } };
  const { code, sourceMap } = sucrase().transform(filled, { ...OPTIONS, ...mapping });
  assertNoValueNamespaces(source, code);
  return align(filled, code, sourceMap?.mappings ?? '', filler);
}

/** The code with every import but `import type`, as under `verbatimModuleSyntax`. */
export const withAllImports = (source: string): string =>
  sucrase().transform(source, { ...OPTIONS, keepUnusedImports: true }).code;

export const hasJsx = (source: string): boolean => !parses(source, []) && parses(source, ['jsx']);

function parses(source: string, extras: 'jsx'[]): boolean {
  try {
    sucrase().transform(source, { ...OPTIONS, transforms: ['typescript', ...extras] });
    return true;
  } catch {
    return false;
  }
}

/** Sucrase drops a whole namespace, so a value in one would silently go missing. */
function assertNoValueNamespaces(source: string, code: string): void {
  for (const { 0: block, index } of source.matchAll(NAMESPACE)) {
    const line = source.slice(0, index).split('\n').length;
    const isText = code.split('\n')[line - 1].includes('namespace');
    if (isText || !/\bexport (const|let|var|async|function|abstract|class|enum)\b/.test(block)) continue;
    const error = new SyntaxError('A namespace may hold only types. Export its values from a file of their own.');
    throw Object.assign(error, { loc: { line } });
  }
}
