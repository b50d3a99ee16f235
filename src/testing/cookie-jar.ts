import { parseSetCookie } from 'cookie';

interface Cookie {
  pair: string;
  host: string;
  withSubdomains: boolean;
  path: string;
  expires: number;
}

/** Keeps cookies by host, path and lifetime, as a browser does. `Secure` does not count, as on localhost. */
export class CookieJar {
  readonly #cookies = new Map<string, Cookie>();

  takeFrom(response: Response, request: Request): void {
    const { hostname, pathname } = new URL(request.url);
    for (const line of response.headers.getSetCookie()) {
      const { name, value, domain, path, maxAge, expires } = parseSetCookie(line, { decode: (text) => text });
      const cookie = {
        pair: `${name}=${value}`,
        host: domain?.replace(/^\./, '').toLowerCase() ?? hostname,
        withSubdomains: domain !== undefined,
        path: path ?? (pathname.slice(0, pathname.lastIndexOf('/')) || '/'),
        expires: maxAge === undefined ? (expires?.getTime() ?? Infinity) : Date.now() + maxAge * 1000,
      };
      this.#cookies.set(`${cookie.host} ${cookie.path} ${name}`, cookie);
    }
  }

  /** The request's own cookies come first, and so win over kept ones of the same name. */
  addTo({ url, headers }: Request): void {
    const { hostname, pathname } = new URL(url);
    const pairs = [...this.#cookies.values()]
      .filter(({ host, withSubdomains }) => hostname === host || (withSubdomains && hostname.endsWith(`.${host}`)))
      .filter(({ path, expires }) => expires > Date.now() && `${pathname}/`.startsWith(path.replace(/\/?$/, '/')))
      .sort((one, other) => other.path.length - one.path.length)
      .map(({ pair }) => pair);
    if (pairs.length > 0) headers.set('cookie', [headers.get('cookie') ?? [], pairs].flat().join('; '));
  }
}
