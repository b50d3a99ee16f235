import type { IncomingMessage } from 'node:http';

const UNUSUAL = /^[^/]|[#\x80-\xff]/;

/** The request's path and query, normalised from any request-target form. */
export function requestTarget(request: IncomingMessage): string {
  const url = request.url as string;
  if (!UNUSUAL.test(url)) return url;
  const [, host, rest] = /^(?:https?:\/\/(?:[^/?#@]*@)?([^/?#]*))?([^#]*)/i.exec(url) as RegExpExecArray;
  // A host in the request line overrules the header (RFC 9112, 3.2.2).
  if (host) request.headers.host = host;
  // Node reads unescaped bytes as Latin-1; as escapes they are decoded like any others.
  const escaped = rest.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  return escaped[0] === '/' ? escaped : `/${escaped}`;
}

/** Where `forceLowercase` sends a request, if anywhere. Escapes and the query stay as they are. */
export function lowercaseTarget(method: string, path: string, url: string): string | undefined {
  if (method !== 'GET' && method !== 'HEAD') return undefined;
  const lower = path.replace(/%[\dA-Fa-f]{2}|[A-Z]/g, (found) => (found.length > 1 ? found : found.toLowerCase()));
  // A browser would take a leading `//` or `/\` for another host.
  return lower === path ? undefined : lower.replace(/^[/\\]+/, '/') + url.slice(path.length);
}
