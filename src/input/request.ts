import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { lazy } from '../core/lazy.ts';
import type { Settings } from '../core/settings.ts';
import type { InputFile } from './records/file.ts';

const cookies = lazy<typeof import('cookie')>('cookie');
const negotiator = lazy<typeof import('negotiator')>('negotiator');
const mimeTypes = lazy<typeof import('mime-types')>('mime-types');
const texts = lazy<typeof import('./text/text.ts')>('./text/text.ts');
const proxies = lazy<typeof import('./proxies.ts')>('./proxies.ts');

/** The request line and headers, on any transport. */
export interface RequestHead {
  /** As it was sent, before any override. */
  readonly method: string;
  readonly headers: IncomingHttpHeaders;
  /** One header, by its name in lower case. On a web Request this is cheaper than `headers`. */
  header(name: string): string | undefined;
  readonly remoteAddress?: string | undefined;
  readonly encrypted: boolean;
  readonly raw?: IncomingMessage;
}

/** What a call knows of its request. */
export interface RequestSource {
  readonly config: Settings;
  readonly method: string;
  readonly url: string;
  readonly path: string;
  readonly request: RequestHead | undefined;
  readonly files: Record<string, InputFile | InputFile[]>;
  readonly signal: AbortSignal;
  readonly isDisconnected: boolean;
  openBody(): AsyncIterable<Uint8Array>;
}

/** `c.req`: information about the request, computed on access. On the command line there are no headers. */
export class RequestFacts {
  readonly #source: RequestSource;
  readonly headers: IncomingHttpHeaders;
  #cookies: Record<string, string | undefined> | undefined;

  constructor(source: RequestSource) {
    this.#source = source;
    this.headers = source.request?.headers ?? {};
  }

  /** In upper case, after any override. `CLI` on the command line. */
  get method(): string {
    return this.#source.method;
  }

  /** As it was sent, still percent-encoded, without the query. */
  get path(): string {
    return this.#source.path;
  }

  /** The path and the query. */
  get url(): string {
    return this.#source.url;
  }

  /**
   * Whether the client disconnected before the response ended. This is detected only after `c.signal` or `c.defer` has
   * been used.
   */
  get aborted(): boolean {
    return this.#source.isDisconnected;
  }

  /** Node's own request, over HTTP. */
  get raw(): IncomingMessage | undefined {
    return this.#source.request?.raw;
  }

  /** Decoded as UTF-8, which Node's own `headers` are not. */
  header(name: string): string | undefined {
    const key = name.toLowerCase();
    const value = Object.hasOwn(this.headers, key) ? this.headers[key] : undefined;
    const text = Array.isArray(value) ? value.join(', ') : value;
    return text && /[\x80-\xff]/.test(text) ? texts().decodeHeader(text) : text;
  }

  /** The client's address. Forwarded headers count only with the setting `trustProxy`. */
  get ip(): string {
    const { request, config } = this.#source;
    const address =
      request && config.trustProxy
        ? proxies().clientAddress(peerOf(request), config.trustProxy)
        : request?.remoteAddress;
    return address?.replace(/^::ffff:(?=\d+\.)/i, '') ?? '';
  }

  /** With its port, if the client named one. */
  get host(): string {
    return this.#forwarded('x-forwarded-host') ?? this.headers.host ?? '';
  }

  get secure(): boolean {
    const protocol = this.#forwarded('x-forwarded-proto');
    return protocol ? protocol.toLowerCase() === 'https' : (this.#source.request?.encrypted ?? false);
  }

  /** Where the request was sent, such as `https://example.com`. */
  get origin(): string {
    return this.host && `${this.secure ? 'https' : 'http'}://${this.host}`;
  }

  /** The body's media type, in lower case, without parameters. */
  get contentType(): string | undefined {
    return this.headers['content-type']?.split(';')[0].trim().toLowerCase();
  }

  get userAgent(): string | undefined {
    return this.header('user-agent');
  }

  get referer(): string | undefined {
    return this.header('referer');
  }

  get isAjax(): boolean {
    return this.header('x-requested-with')?.toLowerCase() === 'xmlhttprequest';
  }

  get cookies(): Record<string, string | undefined> {
    this.#cookies ??= this.headers.cookie ? parseCookies(this.header('cookie') as string) : Object.create(null);
    return this.#cookies as Record<string, string>;
  }

  /** The uploads by field name. A repeated field has an array. */
  get files(): Record<string, InputFile | InputFile[]> {
    return this.#source.files;
  }

  is(method: string): boolean {
    return this.method === method.toUpperCase();
  }

  /** Returns the client's most preferred of these media types or short names, or false if it accepts none. */
  accepts<Type extends string>(...types: Type[]): Type | false {
    const full = types.map(mediaTypeOf);
    // Clients that ask for `application/json; charset=utf-8` mean any JSON.
    const accept = this.headers.accept?.replace(/;\s*charset=[^,;]*/gi, '') || '*/*';
    const best = new (negotiator())({ headers: { accept } }).mediaType(full);
    return best === undefined ? false : types[full.indexOf(best)];
  }

  /** The request as a web Request. */
  web(): Request {
    const { method, url, signal } = this.#source;
    const headers = Object.entries(this.headers).flatMap(([name, value]) =>
      // The body is passed on decompressed.
      /^content-(encoding|length)$/.test(name) && this.headers['content-encoding'] ? [] : [[name, String(value)]],
    ) as [string, string][];
    const source = this.#source;
    const bytes = { [Symbol.asyncIterator]: () => source.openBody()[Symbol.asyncIterator]() };
    const body = method === 'GET' || method === 'HEAD' ? null : bytes;
    const origin = URL.canParse(this.origin) ? this.origin : 'http://localhost';
    return new Request(origin + (url || '/'), { method, headers, body, signal, duplex: 'half' });
  }

  #forwarded(name: string): string | undefined {
    const { request, config } = this.#source;
    const value = config.trustProxy && this.header(name);
    return value && request ? proxies().forwardedValue(peerOf(request), config.trustProxy, value) : undefined;
  }
}

/** All that proxy-addr reads of a Node request. */
function peerOf({ headers, remoteAddress }: RequestHead): IncomingMessage {
  return { headers, socket: { remoteAddress } } as IncomingMessage;
}

function mediaTypeOf(name: string): string {
  if (name.includes('/')) return name;
  // The table of extensions has YAML's type from before it was registered, and none for NDJSON.
  return name === 'yaml' ? 'application/yaml' : mimeTypes().lookup(name) || `application/x-${name}`;
}

function parseCookies(header: string): Record<string, string | undefined> {
  const decode = (stored: string): string => {
    const value = stored.replace(/^"(.*)"$/, '$1');
    try {
      return decodeURIComponent(value);
    } catch {
      return value;
    }
  };
  return cookies().parse(header, { decode });
}
