import type { ServerResponse } from 'node:http';
import { fault } from '../core/errors.ts';

export type ResponseHeaders = Record<string, string | string[] | undefined>;

/** `c.res`: the pending response, which can be changed until its headers are written. Header names are lower case. */
export interface PendingResponse {
  status: number;
  headers: ResponseHeaders;
  body: unknown;
  /** Node's own response, where the request came to a `node:http` server. */
  readonly raw: ServerResponse | undefined;
  /** What the call threw, if anything, even after its response had begun. */
  readonly error: unknown;
  /**
   * Called with the final status and headers of an HTTP response. It may change the headers, and may return an encoder
   * for the body.
   */
  transform: ((head: ResponseHead) => BodyEncoder | undefined) | undefined;
}

export interface ResponseHead {
  readonly status: number;
  /** With Content-Type and, where it is known, Content-Length. */
  readonly headers: Record<string, string | string[]>;
}

/**
 * Called with each chunk of the body, and returns the bytes to send instead. A non-streamed body is a single last
 * chunk.
 */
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
  /** Created only when a header is set, so that a response without any is cheaper. */
  ownHeaders: ResponseHeaders | undefined = undefined;
  /** The `status` of the handler's definition. Any status that is set, and that of an error, takes precedence. */
  successStatus: number | undefined = undefined;
  /** Set while a handler runs under `exactOutput`. It removes unlisted fields from a sent body or a written chunk. */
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

  /** The Response's status applies while it is the body, unless another status is set later. */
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

  /** Lower-cases header names, so that `c.res.headers['Content-Type'] = …` works. */
  tidyHeaders(): void {
    for (const name in this.ownHeaders) {
      if (name === name.toLowerCase()) continue;
      const value = this.ownHeaders[name];
      delete this.headers[name];
      this.setHeader(name, value);
    }
  }

  /** Clears a failed response, but keeps the headers that apply to any response, such as cookies, CORS and no-store. */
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
