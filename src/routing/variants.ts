import { addText, markOptional, type ParamToken, type TextToken, type Token } from './grammar.ts';
import { showSlashes } from './path.ts';

/** One form of a pattern: its tokens up to one of its optional endings. */
export type Variant = (TextToken | ParamToken)[];

/** The variants of a pattern, shortest first. Trailing placeholders that have defaults count as optional. */
export function variantsOf(pattern: readonly Token[], defaults: Record<string, unknown> = {}): Variant[] {
  const tokens = [...pattern];
  for (;;) {
    const firstOptional = tokens.findIndex((token) => token.kind === 'optional');
    const index = (firstOptional < 0 ? tokens.length : firstOptional) - 1;
    const last = tokens[index];
    if (last?.kind !== 'param' || !Object.hasOwn(defaults, last.name)) break;
    markOptional(tokens, index);
  }
  const variants: Variant[] = [];
  const current: Variant = [];
  for (const [index, token] of tokens.entries()) {
    if (token.kind === 'text') addText(current, token.text);
    else if (token.kind === 'param') current.push(token);
    else if (tokens[index - 1]?.kind !== 'optional') variants.push(withoutTrailingSlash(current));
  }
  return [...variants, withoutTrailingSlash(current)];
}

function withoutTrailingSlash(variant: Variant): Variant {
  const last = variant.at(-1);
  if (last?.kind !== 'text' || !last.text.endsWith('/')) return [...variant];
  return last.text === '/' ? variant.slice(0, -1) : variant.with(-1, { kind: 'text', text: last.text.slice(0, -1) });
}

/** Splits a variant at the slashes in its text. */
export function segmentsOf(variant: Variant): Variant[] {
  const segments: Variant[] = [];
  for (const token of variant) {
    if (token.kind === 'param') {
      segments.at(-1)?.push(token);
      continue;
    }
    for (const [index, text] of token.text.split('/').entries()) {
      if (index > 0) segments.push([]);
      if (text) segments.at(-1)?.push({ kind: 'text', text: showSlashes(text) });
    }
  }
  return segments;
}
