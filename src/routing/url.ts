import { fault } from '../core/errors.ts';
import type { ParamToken, Token } from './grammar.ts';
import { showSlashes, splitPath } from './path.ts';
import type { Params } from './shape.ts';
import { type Variant, variantsOf } from './variants.ts';

/** Reads class getters too, but not members inherited from Object.prototype. */
export function paramOf(params: Params, name: string): unknown {
  return Object.hasOwn(params, name) || !(name in Object.prototype) ? params[name] : undefined;
}

/** Builds the shortest variant of a pattern that includes all the given params. `what` names the route in errors. */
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
  // Clients resolve `.` and `..` segments, and treat a leading `//` as a host, so avoid both.
  const path = parts.join('').replace(/(?<=\/)\.\.?(?=\/|$)/g, (dots) => '%2E'.repeat(dots.length));
  return path.replace(/^\/+/, '/').replace(/\/$/, '') || '/';
}

/** The literal part of a path. */
function encodePathText(text: string): string {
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
  // Keep a slash at either end escaped: a leading one could point the URL at another host, and a trailing one would be
  // ignored.
  return token.spans ? encoded.replace(/(?!^)%2F(?!$)/g, '/') : encoded;
}

/** An object is accepted if it has its own `toString`, as database ids do. */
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
