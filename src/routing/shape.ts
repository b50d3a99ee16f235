import { capture, type Value } from './capture.ts';
import { addText, type ParamToken, placeholderNames, placeholdersIn, type Token } from './grammar.ts';
import { segmentsOf, type Variant, variantsOf } from './variants.ts';

export type Params = Record<string, unknown>;

/**
 * Segment kinds, from most to least specific. The end of a pattern ranks as `complete`, which beats a `**` that matches
 * nothing. If the pattern has a `**`, its end ranks as `open`, which loses to a pattern with more segments after the
 * `**`.
 */
export const RANK = { complete: 0, literal: 1, constrained: 2, plain: 3, regex: 4, wildcard: 5, open: 6, rest: 7 };

/** A segment with placeholders. Routes whose steps have the same key share a branch of the tree. */
export interface SegmentMatcher {
  key: string;
  /** Appends the segment's values if it matches. */
  take(segment: string, values: Value[]): boolean;
}

/** One variant of a route's path, compiled for the tree. */
export interface Shape {
  steps: (string | SegmentMatcher)[];
  /** The names of the values that the steps take. */
  names: string[];
  /** Matches all remaining segments at once, for patterns that span segments. */
  tail?: (segments: string[], from: number) => Params | undefined;
  /** A rank per segment; the lower is the more specific. */
  ranks: number[];
  matchesEverything: boolean;
}

/** The shapes of a pattern, longest first. */
export function shapesOf(tokens: readonly Token[], defaults: Params, caseSensitive: boolean): Shape[] {
  return variantsOf(tokens, defaults)
    .map((variant, index) => shapeOf(segmentsOf(variant), caseSensitive, index > 0))
    .reverse();
}

function shapeOf(segments: Variant[], caseSensitive: boolean, hasShorter: boolean): Shape {
  const firstSpan = segments.findIndex((segment) => segment.some((token) => token.kind === 'param' && token.spans));
  const single = firstSpan < 0 ? segments : segments.slice(0, firstSpan);
  const ranks = [...segments.map(rankOf), firstSpan < 0 ? RANK.complete : RANK.open];
  return {
    steps: single.map((segment) => stepOf(segment, caseSensitive)),
    names: placeholderNames(single.flat()),
    ranks,
    matchesEverything: firstSpan === 0 && segments.flat().length === 1 && ranks[0] !== RANK.constrained,
    ...(firstSpan >= 0 && { tail: tailOf(segments.slice(firstSpan), caseSensitive, hasShorter) }),
  };
}

function rankOf(segment: Variant): number {
  const params = placeholdersIn(segment);
  const spanning = params.find((param) => param.spans);
  if (spanning?.constraint && !spanning.constraint.anyText) return RANK.constrained;
  if (spanning) return spanning.constraint || segment.length > 1 ? RANK.regex : RANK.rest;
  if (!params[0]) return RANK.literal;
  if (segment.length > 1 || params[0].constraint) return RANK.constrained;
  return params[0].wildcard ? RANK.wildcard : RANK.plain;
}

function stepOf(segment: Variant, caseSensitive: boolean): string | SegmentMatcher {
  const [first] = segment;
  if (segment.length <= 1 && first?.kind !== 'param') return first?.text ?? '';
  const key = JSON.stringify(
    segment.map((token) => (token.kind === 'text' ? token.text : [token.constraint?.source, !!token.wildcard])),
  );
  if (segment.length > 1) {
    const take = (text: string, values: Value[]): boolean => {
      const found = capture(segment, [text], caseSensitive);
      if (found) values.push(...found);
      return found !== undefined;
    };
    return { key, take };
  }
  const { constraint } = first as ParamToken;
  return {
    key,
    take(text, values) {
      const value = constraint && text ? constraint.read(text) : text;
      if (value === undefined || value === '') return false;
      values.push(value);
      return true;
    },
  };
}

function tailOf(segments: Variant[], caseSensitive: boolean, hasShorter: boolean): NonNullable<Shape['tail']> {
  const tokens = joinSegments(segments);
  const names = placeholderNames(tokens);
  const isRest = tokens.length === 1 && rankOf(tokens) === RANK.rest;
  return (all, from) => {
    // `docs/**` also matches `docs`, unless a shorter variant exists to supply the default.
    if (from === all.length && (tokens.length > 1 || hasShorter)) return undefined;
    const rest = all.slice(from);
    const values = isRest ? [rest.join('/')] : capture(tokens, rest, caseSensitive);
    return values && Object.fromEntries(names.map((name, index) => [name, values[index]]));
  };
}

function joinSegments(segments: Variant[]): Variant {
  const tokens: Variant = [];
  for (const [index, segment] of segments.entries()) {
    if (index > 0) addText(tokens, '/');
    for (const token of segment) token.kind === 'text' ? addText(tokens, token.text) : tokens.push(token);
  }
  return tokens;
}

/** Negative when `one` is the more specific. */
export function compareShapes(one: Shape, other: Shape): number {
  const index = one.ranks.findIndex((rank, position) => rank !== other.ranks[position]);
  return index < 0 ? 0 : one.ranks[index] - other.ranks[index];
}
