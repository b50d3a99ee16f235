import type { IncomingHttpHeaders } from 'node:http';
import type { ResponseHeaders } from './reply.ts';

/** The tag in quotes, with what a tag cannot hold percent-encoded. */
export function entityTag(tag: string): string {
  const [, weak = '', inside = tag] = /^(W\/)?"(.*)"$/s.exec(tag) ?? [];
  return `${weak}"${inside.toWellFormed().replace(/[^!#-~]+/g, encodeURIComponent)}"`;
}

const tagsIn = (list: string): string[] => list.match(/(W\/)?"[^"]*"|\*/g) ?? [];
const opaque = (tag: string): string => tag.replace(/^W\//, '');

/** Date.parse accepts almost anything, so first check for the weekday and time that all three RFC 9110 formats have. */
function httpDate(text: unknown): number {
  const valid = typeof text === 'string' && /^[A-Z][a-z]{2,8},? .* \d\d:\d\d:\d\d (GMT|\d{4})$/.test(text);
  return valid ? Date.parse(text.endsWith('GMT') ? text : `${text} GMT`) : Number.NaN;
}

/** Whether the client's cached copy is current. If-None-Match takes precedence over the date (RFC 9110, 13.2.2). */
export function isFresh(request: IncomingHttpHeaders, response: ResponseHeaders): boolean {
  const tags = request['if-none-match'];
  if (tags === undefined) return httpDate(response['last-modified']) <= httpDate(request['if-modified-since']);
  return tagsIn(tags).some((tag) => tag === '*' || opaque(tag) === opaque(String(response.etag)));
}

/** Whether If-Match, or else If-Unmodified-Since, fails. */
export function failsPrecondition(request: IncomingHttpHeaders, response: ResponseHeaders): boolean {
  const tags = request['if-match'];
  if (tags === undefined) return httpDate(response['last-modified']) > httpDate(request['if-unmodified-since']);
  return !tagsIn(tags).some((tag) => tag === '*' || (tag === response.etag && tag[0] === '"'));
}

/** Whether If-Range matches the current file. */
export function rangeStillHolds(request: IncomingHttpHeaders, response: ResponseHeaders): boolean {
  const known = request['if-range']?.toString();
  return known === undefined || (known[0] === '"' ? known === response.etag : known === response['last-modified']);
}
