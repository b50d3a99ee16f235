// The server that `--remote` names, and the credentials for it.

import { fault } from '../core/errors.ts';
import { isLoopback } from '../input/loopback.ts';
import { encodePrefix } from '../routing/url.ts';

export type Header = [name: string, value: string];

const HEADER = /^([\w!#$%&'*+.^`|~-]+):((?:\t|\P{Cc})*)$/u;
/** These frame the request, so a wrong one would break it. */
const FRAMING = /^(connection|content-length|expect|transfer-encoding|upgrade)$/;
/** Hiding anything shorter, such as the value of `X-Version: 2`, would garble messages. */
const MIN_SECRET_LENGTH = 4;

export class RemoteServer {
  /** It has no user name or password, so it may be printed. */
  readonly url: URL;
  /** For every request. All of them count as credentials. */
  readonly headers: Header[];
  readonly #secrets: string[];

  constructor(address: string, headerLines: string[], token: string | undefined) {
    this.url = parseServerUrl(address);
    const login = [this.url.username, this.url.password].map(process.getBuiltinModule('node:querystring').unescape);
    const hasLogin = login.some(Boolean);
    this.url.username = this.url.password = '';
    const bearer = token?.trim();
    if (bearer && /\p{Cc}/u.test(bearer))
      throw fault('INVALID_INPUT', 'AMPHI_REMOTE_TOKEN has a line break or a control character in it');

    const headers = headerLines.map(parseRemoteHeader);
    const authorization = hasLogin ? `Basic ${Buffer.from(login.join(':')).toString('base64')}` : `Bearer ${bearer}`;
    if ((hasLogin || bearer) && !headers.some(([name]) => name === 'authorization'))
      headers.push(['authorization', authorization]);
    this.headers = headers;
    const values = headers.flatMap(([, value]) => [value, value.replace(/^\w+ +/, '')]);
    this.#secrets = [...values, ...login, bearer ?? '']
      .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
      .sort((one, other) => other.length - one.length);
  }

  /** Whether the connection is safe for credentials: HTTPS or loopback. */
  get isPrivate(): boolean {
    return this.url.protocol === 'https:' || this.url.hostname === 'localhost' || isLoopback(this.url.hostname);
  }

  /** What comes before a route's path: the URL's own path, and then the app's prefix unless the URL ends with it. */
  basePath(prefix: string): string {
    const base = this.url.pathname.replace(/\/+$/, '');
    const own = encodePrefix(prefix);
    return base.endsWith(own) ? base : base + own;
  }

  /** A server may quote a credential in its error. */
  redact(text: string): string {
    return this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
  }
}

/** Undefined for a line that is not `Name: value`. */
export function parseHeader(line: string): Header | undefined {
  const [, name, value] = HEADER.exec(line) ?? [];
  return name ? [name.toLowerCase(), value.replace(/^[ \t]+|[ \t]+$/g, '')] : undefined;
}

/** A header is bytes, and those of a terminal are UTF-8. */
export const headerBytes = (value: string): string => Buffer.from(value).toString('latin1');

function parseRemoteHeader(line: string): Header {
  const header = parseHeader(line);
  if (!header) throw fault('INVALID_INPUT', '--remote-header takes "Name: value", in quotes and on one line');
  if (FRAMING.test(header[0])) throw fault('INVALID_INPUT', `--remote-header cannot set ${header[0]}`);
  return header;
}

/** The errors do not quote the address, which may hold a password. */
function parseServerUrl(address: string): URL {
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address))
    throw fault('BAD_URL', '--remote takes the URL of a server, such as https://example.com');
  const url = new URL(address);
  // A password with a slash in it ends the host early, and leaves its @ in the path.
  if (url.search || url.hash || /[^/]@/.test(url.pathname))
    throw fault('BAD_URL', 'The URL of --remote may have a path, but no ? or #. Percent-encode a password in it');
  return url;
}
