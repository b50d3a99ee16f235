import type { ServerResponse } from 'node:http';
import { fault } from '../core/errors.ts';

export type ResponseHeaders = Record<string, string | string[] | undefined>;

/** `c.res`: the answer so far, open to change until its head is written. Header names are in lower case. */
export interface PendingResponse {
  status: number;
  headers: ResponseHeaders;
  body: unknown;
  /** Node's own response, where the request came to a `node:http` server. */
  readonly raw: ServerResponse | undefined;
  /** What the call threw, if anything, even after its response had begun. */
  readonly error: unknown;
  /** Gets the final head of an HTTP response, may change its headers, and may give an encoder for the body's bytes. */
  transform: ((head: ResponseHead) => BodyEncoder | undefined) | undefined;
}

export interface ResponseHead {
  readonly status: number;
  /** With Content-Type and, where it is known, Content-Length. */
  readonly headers: Record<string, string | string[]>;
}

/** Gets each piece of a body in turn, and gives the bytes to send in its place. A whole body is one last piece. */
export type BodyEncoder = (chunk: Uint8Array, isLast: boolean) => Uint8Array | Promise<Uint8Array>;

export class Reply implements PendingResponse {
  body: unknown = undefined;
  error: unknown = undefined;
  transform: PendingResponse['transform'] = undefined;
  /** Set by the first `send`, after which no result replaces the body. */
  sent = false;
  /** Set once a handler has run, after which no body means 204. */
  handled = false;
  /** The format that was negotiated or asked for. */
  format: string | undefined = undefined;
  /** The format that the handler named as the type. */
  named: string | undefined = undefined;
  charset: string | undefined = undefined;
  /** Text from `c.echo`, which comes before the body. */
  echoed = '';
  /** Left unmade until someone sets a header, so that a plain answer has none to look through. */
  ownHeaders: ResponseHeaders | undefined = undefined;
  /** The `status` of the handler's definition. Any status that is set, and that of an error, takes precedence. */
  successStatus: number | undefined = undefined;
  /** Set while a handler runs under `exactOutput`: it cuts what the handler sends, or one piece that it writes. */
  filter: ((body: unknown, isPiece?: boolean) => unknown) | undefined = undefined;
  #status = 0;
  #transport: { readonly rawResponse: ServerResponse | undefined } | undefined;
  #response: Response | undefined;

  /** @internal */
  set transport(transport: { readonly rawResponse: ServerResponse | undefined }) {
    this.#transport = transport;
  }

  get raw(): ServerResponse | undefined {
    return this.#transport?.rawResponse;
  }

  get status(): number {
    if (this.#status) return this.#status;
    if (this.#response && this.#response === this.body) return this.#response.status;
    return this.successStatus ?? (this.handled && this.body === undefined && !this.echoed ? 204 : 200);
  }

  set status(status: number) {
    if (!Number.isInteger(status) || status < 200 || status > 599) {
      throw fault(
        'BAD_ARGUMENT',
        `${status} is not a status (200 to 599). To send a number, return it or send(200, n)`,
      );
    }
    this.#status = status;
  }

  /** It holds while the Response is the body, and until another status is set. */
  takeStatusOf(response: Response): void {
    this.#status = 0;
    this.#response = response;
  }

  get headers(): ResponseHeaders {
    this.ownHeaders ??= {};
    return this.ownHeaders;
  }

  set headers(headers: ResponseHeaders) {
    this.ownHeaders = headers;
  }

  /** Null removes the header. Each cookie has a line of its own, and what Vary lists adds up. */
  setHeader(name: string, value: string | number | readonly string[] | null | undefined): void {
    const key = name.toLowerCase();
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(key) || key === '__proto__') {
      throw fault('BAD_ARGUMENT', `${JSON.stringify(name)} cannot be the name of a header`);
    }
    const { headers } = this;
    if (value == null) delete headers[key];
    else if (key === 'set-cookie') headers[key] = [headers[key] ?? [], value].flat().map(String);
    else if (key === 'vary' && headers.vary === undefined && /^[\w-]+$/.test(`${value}`)) headers.vary = `${value}`;
    else if (key === 'vary') headers[key] = [...new Set(`${headers[key] ?? ''},${value}`.match(/[^\s,]+/g))].join(', ');
    else headers[key] = typeof value === 'object' ? [...value] : String(value);
  }

  /** Lets `c.res.headers['Content-Type'] = …` mean what it says. */
  tidyHeaders(): void {
    for (const name in this.ownHeaders) {
      if (name === name.toLowerCase()) continue;
      const value = this.ownHeaders[name];
      delete this.headers[name];
      this.setHeader(name, value);
    }
  }

  /** Forgets an answer that failed, but not the headers that hold for any answer, such as cookies, CORS and no-store. */
  reset(status: number): void {
    this.tidyHeaders();
    for (const name in this.ownHeaders) {
      const value = this.ownHeaders[name];
      if (name === 'cache-control' && String(value).includes('no-store')) continue;
      if (/^(content-(?!security)|etag|last-modified|cache-control|expires|location)/.test(name))
        delete this.headers[name];
    }
    this.status = status;
    this.body = this.format = this.named = this.charset = undefined;
    this.echoed = '';
    this.sent = false;
  }
}

/** Whether a response with this status never has a body (RFC 9110). */
export function hasNoBody(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}
