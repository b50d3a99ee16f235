import { fault, messageOf } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { unicodeEscape } from './escape.ts';
import { toJson } from './json.ts';

const cookies = lazy<typeof import('cookie')>('cookie');

export interface CookieOptions {
  /** In milliseconds. */
  maxAge?: number;
  expires?: Date;
  /** `/` by default. */
  path?: string;
  domain?: string;
  /** True by default. */
  httpOnly?: boolean;
  /** By default, whether the request came over HTTPS. */
  secure?: boolean;
  /** `lax` by default. */
  sameSite?: 'lax' | 'strict' | 'none' | false;
  partitioned?: boolean;
}

export type CacheDirective = string | Record<string, string | number | boolean | undefined>;

/** A Set-Cookie line. A null value clears the cookie. */
export function cookieLine(name: string, value: string | null, options: CookieOptions): string {
  const lifetime =
    value === null
      ? { maxAge: 0, expires: new Date(0) }
      : options.maxAge !== undefined && { maxAge: Math.ceil(options.maxAge / 1000) };
  const { path = '/', httpOnly = true, sameSite = 'lax' } = options;
  try {
    const text = String(value ?? '').toWellFormed();
    return cookies().serialize(name, text, { ...options, path, httpOnly, sameSite, ...lifetime });
  } catch (error) {
    throw fault('BAD_ARGUMENT', `The cookie cannot be set: ${messageOf(error)}`);
  }
}

export function cacheControl(directives: CacheDirective[]): string {
  const words = directives.flatMap((directive) =>
    typeof directive === 'string'
      ? directive
      : Object.entries(directive)
          .filter(([, value]) => value !== false && value != null)
          .map(([name, value]) => directiveOf(name, value)),
  );
  return words.join(', ');
}

function directiveOf(key: string, value: unknown): string {
  const name = key.replace(/(?<=[a-z])[A-Z]/g, '-$&').toLowerCase();
  if (value === true) return name;
  // A cache ignores an age that is not a whole number.
  const text = String(typeof value === 'number' ? Math.floor(value) : value);
  return `${name}=${/^([\w.-]+|"[^"]*")$/.test(text) ? text : JSON.stringify(text)}`;
}

/** Percent-encodes what a URL cannot hold, and leaves escapes that are already there. */
export function location(url: string): string {
  return url.toWellFormed().replace(/%(?![\da-f]{2})|[^\w!#$%&'()*+,./:;=?@[\]~-]+/gi, encodeURIComponent);
}

/** A date from a Date, Unix seconds or milliseconds. As seconds, 1e11 is the year 5138; as milliseconds, 1973. */
export function lastModified(time: Date | number): string {
  const date = new Date(typeof time === 'number' && Math.abs(time) < 1e11 ? time * 1000 : time);
  if (Number.isNaN(date.getTime()))
    throw fault('BAD_ARGUMENT', 'lastModified() takes a Date, Unix seconds or milliseconds');
  return date.toUTCString();
}

const DEBUG_LIMIT = 4096;
const CUT = '["…","more was left out"]';

/** The X-Debug header with one more pair. It stays valid JSON, in ASCII, within what proxies let through. */
export function withDebugPair(header: string | undefined, label: string, value: unknown): string {
  const pairs = header ? `${header.slice(1, -1)},` : '';
  if (header?.includes(ascii(CUT))) return header;
  const text = debugText(value);
  const pair = ascii(`[${toJson(String(label))},${text.length > 1000 ? toJson(`${text.slice(0, 500)}…`) : text}]`);
  return `[${pairs}${pairs.length + pair.length + 40 > DEBUG_LIMIT ? ascii(CUT) : pair}]`;
}

export function debugText(value: unknown): string {
  try {
    return toJson(value instanceof Error ? messageOf(value) : value);
  } catch {
    return toJson(process.getBuiltinModule('node:util').inspect(value, { breakLength: Infinity }));
  }
}

function ascii(json: string): string {
  return json.replace(/[\x7f-\uffff]/g, unicodeEscape);
}
