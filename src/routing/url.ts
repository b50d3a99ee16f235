import { fault } from '../core/errors.ts';
import type { ParamToken, Token } from './grammar.ts';
import { showSlashes, splitPath } from './path.ts';
import type { Params } from './shape.ts';
import { type Variant, variantsOf } from './variants.ts';

/** A record's fields may be getters of its class, but what every object inherits is no param. */
export function paramOf(params: Params, name: string): unknown {
  return Object.hasOwn(params, name) || !(name in Object.prototype) ? params[name] : undefined;
}

/** The shortest spelling of a pattern that holds all the params given for it. `what` names it in errors. */
export function buildPath(tokens: readonly Token[], params: Params, defaults: Params, what: string): string {
  const count = (variant: Variant): number =>
    variant.filter((each) => each.kind === 'param' && paramOf(params, each.name) != null).length;
  const variants = variantsOf(tokens, defaults);
  const most = count(variants.at(-1) as Variant);
  const variant = variants.find((each) => count(each) === most) as Variant;
  const parts = variant.map((token) =>
    token.kind === 'text'
      ? encodePathText(token.text)
      : encodeValue(token, paramOf(params, token.name) ?? paramOf(defaults, token.name), what),
  );
  // A client would take a segment of dots as a step up or down, and two slashes at the start for another host.
  const path = parts.join('').replace(/(?<=\/)\.\.?(?=\/|$)/g, (dots) => '%2E'.repeat(dots.length));
  return path.replace(/^\/+/, '/').replace(/\/$/, '') || '/';
}

/** The literal part of a path. */
export function encodePathText(text: string): string {
  const encoded = text.replace(/[^\w!$&'()*+,./:;=@~\ud800-]+/gu, (run) => encodeURIComponent(run.toWellFormed()));
  return showSlashes(encoded, '%2F');
}

export function encodeValue(token: ParamToken, value: unknown, what: string): string {
  if (value == null || (value === '' && !token.wildcard && !token.constraint)) {
    throw fault('MISSING_URL_PARAM', `The URL of ${what} needs the param "${token.name}"`);
  }
  const text = paramText(value, token);
  if (text === undefined || (token.constraint && token.constraint.read(text) === undefined)) {
    const expected = token.constraint?.expected ?? 'text or a number';
    throw fault('BAD_ARGUMENT', `In the URL of ${what}, "${token.name}" must be ${expected}`);
  }
  const encoded = encodeComponent(text);
  // A slash at either end stays escaped: the first could make the URL point at another host, the last be ignored.
  return token.spans ? encoded.replace(/(?!^)%2F(?!$)/g, '/') : encoded;
}

/** An object counts if it has a text of its own, as a database's ids do. */
function paramText(value: NonNullable<unknown>, { spans }: ParamToken): string | undefined {
  if (value instanceof Date) return value.toJSON() ?? undefined;
  if (Array.isArray(value)) return spans ? value.join('/') : undefined;
  const isOpaque = typeof value === 'object' && (!value.toString || value.toString === Object.prototype.toString);
  return isOpaque || Number.isNaN(value) ? undefined : String(value);
}

export function encodeComponent(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** The `prefix` setting as the start of a URL path, with no trailing slash. */
export function encodePrefix(prefix: string): string {
  return splitPath(prefix)
    .map((segment) => `/${encodePathText(segment)}`)
    .join('');
}
