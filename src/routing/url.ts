import { fault } from '../core/errors.ts';
import { type ParamToken, parsePattern, type Token } from './grammar.ts';
import type { Params } from './shape.ts';
import { type Variant, variantsOf } from './variants.ts';

/** The shortest spelling of a pattern that holds all the params given for it. `what` names it in errors. */
export function buildPath(tokens: readonly Token[], params: Params, defaults: Params, what: string): string {
  const given = (name: string): boolean => Object.hasOwn(params, name) && params[name] != null;
  const count = (variant: Variant): number =>
    variant.filter((each) => each.kind === 'param' && given(each.name)).length;
  const variants = variantsOf(tokens, defaults);
  const most = count(variants.at(-1) as Variant);
  const variant = variants.find((each) => count(each) === most) as Variant;
  const parts = variant.map((token) => {
    if (token.kind === 'text') return encodeURI(token.text).replace(/[?#]/g, encodeURIComponent);
    return encodeValue(token, given(token.name) ? params[token.name] : defaults[token.name], what);
  });
  // A client would take a segment of dots as a step up or down.
  const path = parts.join('').replace(/(?<=\/)\.\.?(?=\/|$)/g, (dots) => '%2E'.repeat(dots.length));
  return path.replace(/\/$/, '') || '/';
}

function encodeValue(token: ParamToken, value: unknown, what: string): string {
  if (value == null || (value === '' && !token.wildcard)) {
    throw fault('MISSING_URL_PARAM', `The URL of ${what} needs the param "${token.name}"`);
  }
  const text = String(value);
  if (token.constraint && token.constraint.read(text) === undefined) {
    throw fault('BAD_ARGUMENT', `In the URL of ${what}, "${token.name}" must be ${token.constraint.expected}`);
  }
  const encoded = encodeComponent(text);
  // A slash at either end stays escaped: the first could make the URL point at another host, the last be ignored.
  return token.spans ? encoded.replace(/(?!^)%2F(?!$)/g, '/') : encoded;
}

function encodeComponent(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** Splits a link or a redirect's destination into the path, which may have placeholders, and what surrounds it. */
export function parseTemplate(template: string): { origin: string; tokens?: Token[]; path: string; suffix: string } {
  const parts = /^([a-z][a-z\d+.-]*:(?:\/\/[^/?#]*|[^?#]*)|\/\/[^/?#]*)?((?:\/:\w+\?$|\{\?|[^?#])*)(.*)$/is.exec(
    template,
  );
  const [, origin = '', path, suffix] = parts as RegExpExecArray;
  if (!/(^|\/):[A-Za-z_]|[{<*]/.test(path)) return { origin, path, suffix };
  return { origin, path, suffix, tokens: parsePattern(path[0] === '/' ? path : `/${path}`) };
}

/** Nests as queries are read: arrays repeat the key, objects use brackets. Null and undefined are left out. */
export function buildQuery(query: Params): string {
  return Object.entries(query)
    .flatMap(([key, value]) => pairsOf(encodeComponent(key), value))
    .join('&');
}

function pairsOf(key: string, value: unknown): string[] {
  if (value == null) return [];
  if (value instanceof Date) return pairsOf(key, value.toISOString());
  if (typeof value !== 'object') return [`${key}=${encodeComponent(String(value))}`];
  if (Array.isArray(value) && value.every((item) => typeof item !== 'object')) {
    return value.flatMap((item) => pairsOf(key, item));
  }
  return Object.entries(value).flatMap(([name, item]) => pairsOf(`${key}%5B${encodeComponent(name)}%5D`, item));
}

export function addQuery(url: string, query: string): string {
  if (!query) return url;
  const [, base, fragment] = /^([^#]*)(.*)$/s.exec(url) as RegExpExecArray;
  return `${base}${base.includes('?') ? '&' : '?'}${query}${fragment}`;
}
