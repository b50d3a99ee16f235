// V8 reports coverage, breakpoints and stack frames by position in the code that it ran. With every token where it is
// in the source, tools need no source map.
import { lazy } from '../core/lazy.ts';

const codec = lazy<typeof import('@jridgewell/sourcemap-codec')>('@jridgewell/sourcemap-codec');

export interface Aligned {
  code: string;
  /** A source map's `mappings`, if a line had to grow, as for an enum or a parameter property. */
  mappings?: string;
}

/** Where a token starts in a line of code, and in the same line of the source. */
type Columns = [code: number, source: number];

/** Pads `code` with spaces until its tokens are where `mappings` says they are in `source`. Drops `filler` from both. */
export function align(source: string, code: string, mappings: string, filler: string): Aligned {
  const clean = (text: string): string => text.replaceAll(filler, '');
  const sourceLines = source.split('\n');
  const codeLines = code.split('\n');
  if (codeLines.length !== sourceLines.length) return { code: clean(code) };

  const segments = codec().decode(mappings);
  const lines = codeLines.map((text, line) => {
    const original = sourceLines[line];
    const columns = (segments[line] ?? []).map(
      ([inCode, , , inSource]): Columns => [
        columnWithout(filler, text, inCode),
        columnWithout(filler, original, inSource),
      ],
    );
    return alignLine(clean(original), clean(text), columns);
  });
  const aligned = lines.map(({ text }) => text).join('\n');
  if (aligned.length === clean(source).length) return { code: aligned };
  return {
    code: aligned,
    mappings: codec().encode(lines.map(({ columns }, line) => columns.map(([at, from]) => [at, 0, line, from]))),
  };
}

const columnWithout = (filler: string, line: string, column = 0): number =>
  line.includes(filler) ? line.slice(0, column).replaceAll(filler, '').length : column;

function alignLine(source: string, code: string, given: Columns[]): { text: string; columns: Columns[] } {
  const starts: Columns[] = given[0]?.[0] === 0 ? given : [[0, 0], ...given];
  const columns: Columns[] = [];
  let text = '';
  for (const [index, [codeStart, sourceStart]] of starts.entries()) {
    const [codeEnd, sourceEnd] = starts[index + 1] ?? [code.length, source.length];
    const piece = code.slice(codeStart, codeEnd);
    if (!piece) continue;
    const column = sourceStart + offsetOf(piece, source.slice(sourceStart, sourceEnd));
    text = text.padEnd(column);
    columns.push([text.length, column]);
    text += piece;
  }
  return { text: text.padEnd(source.length), columns };
}

/**
 * The span of a token also holds the types that were removed just before it, and the spaces and comments removed after
 * it. When in doubt the padding goes first, since a template literal's text may follow.
 */
function offsetOf(piece: string, span: string): number {
  const found = span.lastIndexOf(piece);
  return found >= 0 ? found : Math.max(span.length - piece.length, 0);
}
