import { fault } from '../core/errors.ts';

/**
 * Marks a slash that was sent as %2F and so does not separate segments. Decoded text never contains this lone
 * surrogate.
 */
const ESCAPED_SLASH = '\ud800';

export const hideSlashes = (segment: string): string => segment.replaceAll('/', ESCAPED_SLASH);

export const showSlashes = (text: string, as = '/'): string => text.replace(/\ud800/gu, as);

/** Splits a path, then decodes each segment once. The leading slash and one trailing slash are ignored. */
export function splitPath(path: string): string[] {
  const segments: string[] = [];
  for (let start = path[0] === '/' ? 1 : 0; start < path.length; ) {
    const slash = path.indexOf('/', start);
    const end = slash < 0 ? path.length : slash;
    segments.push(path.slice(start, end));
    start = end + 1;
  }
  return path.includes('%') ? segments.map(decodeSegment) : segments;
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw fault('BAD_URL', 'The path has a percent-escape that is broken or not UTF-8; write a percent sign as %25');
  }
}
