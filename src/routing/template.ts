// Links and the destinations of redirects: URLs that may hold placeholders.
import { regexConstraint } from './constraint.ts';
import { parsePattern, type Token } from './grammar.ts';
import type { Params } from './shape.ts';
import { buildPath, encodeValue, paramOf } from './url.ts';

/**
 * Three parts: an origin or a scheme such as `mailto:`; a path, in which a `?` may belong to a placeholder; and the
 * rest.
 */
const PARTS = /^([a-z][a-z\d+.-]*:(?:\/\/[^/?#]*|[^?#]*)|\/\/[^/?#]*)?((?:[/.]:\w+\?$|\{\?|[^?#])*)(.*)$/is;
const PLACEHOLDER = /\\.|\{[^}]*\}|<[^>]*>|\*|:([A-Za-z_]\w*)/g;

/** `inApp` adds the app's prefix to an app-relative path. */
export function fillTemplate(template: string, params: Params, inApp: (path: string) => string): string {
  const [, origin = '', path, suffix] = PARTS.exec(template) as RegExpExecArray;
  const [, dots, rest] = /^((?:\.\.?(?:\/|$))*)(.*)$/s.exec(path) as RegExpExecArray;
  const rooted = rest[0] === '/' ? rest : `/${rest}`;
  const tokens = pathTokens(rooted, params);
  const filled = tokens
    ? buildPath(tokens, params, {}, template).replace(/\/?$/, rest.endsWith('/') ? '/' : '$&')
    : rooted;
  const start = dots || !path ? dots + filled.slice(1) : origin ? filled : inApp(filled);
  return fillHost(origin, params, template) + start + fillSuffix(suffix, params, template);
}

/** Throws if the template's placeholders are malformed. */
export function checkTemplate(template: string): void {
  pathTokens((PARTS.exec(template) as RegExpExecArray)[2], {});
}

/** Undefined for a path with no placeholder. A colon within a segment, as in `/wiki/Help:Contents`, may be just text. */
function pathTokens(path: string, params: Params): Token[] | undefined {
  let found = false;
  const pattern = path.replace(PLACEHOLDER, (piece, name: string | undefined, at: number) => {
    if (name && !/[/.]/.test(path[at - 1] ?? '/') && paramOf(params, name) === undefined) return `\\${piece}`;
    found = true;
    return piece;
  });
  return found || path.includes('{') ? parsePattern(pattern) : undefined;
}

/** In a host, a placeholder is limited to one label, so that a value cannot point the URL at another domain. */
function fillHost(origin: string, params: Params, template: string): string {
  return origin.replace(/(?<=\/\/|\.)(?::([A-Za-z_]\w*)|\{(\w+)\})(?=\.)/g, (_, colon, braced) => {
    const name: string = colon ?? braced;
    return encodeValue(
      { kind: 'param', name, constraint: regexConstraint('[\\w-]+') },
      paramOf(params, name),
      template,
    );
  });
}

/** In the query and the fragment, a placeholder must be a whole value. */
function fillSuffix(suffix: string, params: Params, template: string): string {
  return suffix.replace(/(?<=[=#])(?::([A-Za-z_]\w*)|\{(\w+)\})(?=[&#]|$)/g, (_, colon, braced) => {
    const name: string = colon ?? braced;
    return encodeValue({ kind: 'param', name, wildcard: true }, paramOf(params, name), template);
  });
}
