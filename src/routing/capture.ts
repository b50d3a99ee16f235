import type { ParamToken } from './grammar.ts';
import type { Variant } from './variants.ts';

export type Value = string | number;

/**
 * Matches tokens against decoded segments and returns the placeholders' values. Earlier placeholders are greedy. It
 * fills one table row per token, from last to first, with the token's end for each start position. So it never
 * backtracks, and runs in time linear in the text.
 */
export function capture(tokens: Variant, segments: readonly string[], caseSensitive: boolean): Value[] | undefined {
  const text = segments.join('/');
  // A slash that was sent as %2F is part of a segment, not a break between two.
  const breaks = new Set<number>();
  let offset = -1;
  for (const segment of segments) {
    offset += segment.length + 1;
    breaks.add(offset);
  }

  const rows: number[][] = [];
  let fitsFrom = (position: number): boolean => position === text.length;
  for (let index = tokens.length - 1; index >= 0; index--) {
    const token = tokens[index];
    const before = tokens[index - 1];
    const lead = before?.kind === 'text' ? before.text : '';
    const mayStart = (at: number): boolean =>
      before ? hasText(text, at - lead.length, lead, caseSensitive) : at === 0;
    const row =
      token.kind === 'text'
        ? textRow(token.text, text, breaks, fitsFrom, caseSensitive)
        : paramRow(token, text, breaks, fitsFrom, mayStart);
    rows[index] = row;
    fitsFrom = (position) => row[position] >= 0;
  }
  if (!fitsFrom(0)) return undefined;

  const values: Value[] = [];
  let position = 0;
  for (const [index, token] of tokens.entries()) {
    const end = rows[index][position];
    const piece = text.slice(position, end);
    if (token.kind === 'param') values.push(token.constraint?.read(piece) ?? piece);
    position = end;
  }
  return values;
}

type Test = (position: number) => boolean;

function hasText(text: string, at: number, wanted: string, caseSensitive: boolean): boolean {
  if (at < 0) return false;
  return caseSensitive
    ? text.startsWith(wanted, at)
    : text.slice(at, at + wanted.length).toLowerCase() === wanted.toLowerCase();
}

function textRow(wanted: string, text: string, breaks: Set<number>, restFits: Test, caseSensitive: boolean): number[] {
  const row = new Array<number>(text.length + 1).fill(-1);
  const slashes = [...wanted.matchAll(/\//g)].map((slash) => slash.index);
  for (let start = 0, end = wanted.length; end <= text.length; start++, end++) {
    if (!restFits(end) || !hasText(text, start, wanted, caseSensitive)) continue;
    if (slashes.every((slash) => breaks.has(start + slash))) row[start] = end;
  }
  return row;
}

function paramRow(token: ParamToken, text: string, breaks: Set<number>, restFits: Test, mayStart: Test): number[] {
  const row = new Array<number>(text.length + 1).fill(-1);
  const { constraint } = token;
  const stopsAt = (position: number): boolean => position === text.length || (!token.spans && breaks.has(position));

  if (!constraint || constraint.character) {
    for (let start = text.length; start >= 0; start--) {
      const takesNext = !stopsAt(start) && (constraint?.character?.test(text[start]) ?? true);
      if (takesNext && row[start + 1] >= 0) row[start] = row[start + 1];
      else if (takesNext && restFits(start + 1)) row[start] = start + 1;
      else if (token.wildcard && restFits(start) && !isEmptySegment(token, start, breaks)) row[start] = start;
    }
    return row;
  }

  // The positions in this segment at which the remaining tokens match, farthest first.
  let ends: number[] = [];
  let farthest = 0;
  for (let start = text.length; start >= 0; start--) {
    if (stopsAt(start) || constraint.alphabet?.test(text[start]) === false) [ends, farthest] = [[], 0];
    if (restFits(start)) ends.push(start);
    while (ends[farthest] - start > (constraint.longest ?? Infinity)) farthest++;
    if (!mayStart(start)) continue;
    for (let each = farthest; each < ends.length && row[start] < 0; each++) {
      if (constraint.read(text.slice(start, ends[each])) !== undefined) row[start] = ends[each];
    }
  }
  return row;
}

/** A `*` may match empty text next to other text, but not a missing segment. */
function isEmptySegment(token: ParamToken, position: number, breaks: Set<number>): boolean {
  return !token.spans && breaks.has(position) && (position === 0 || breaks.has(position - 1));
}
