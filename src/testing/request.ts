import { fault } from '../core/errors.ts';

type Fields = Record<string, unknown>;

export interface RequestOptions {
  headers?: RequestInit['headers'];
  /** Added to the path's own query. Objects and arrays nest. */
  query?: Fields | URLSearchParams | string;
  /** Sent as JSON. */
  json?: unknown;
  /** Sent urlencoded or, when it is a FormData or holds a File or a Blob, as multipart. Objects and arrays nest. */
  form?: Fields | URLSearchParams | FormData | string;
  /** Sent as it is. */
  body?: RequestInit['body'];
  /** Abort it to simulate a client disconnect. */
  signal?: AbortSignal;
}

/** `path` may be a whole URL, to choose the host or HTTPS. */
export function buildRequest(method: string, path: string, options: RequestOptions): Request {
  const { query, json, form, body, signal } = options;
  if ([json, form, body].filter((each) => each !== undefined).length > 1)
    throw fault('BAD_ARGUMENT', 'A request has one body: give json, form or body');

  const headers = new Headers(options.headers);
  const origin = `http://${headers.get('host') ?? 'localhost'}`;
  const url = new URL(/^https?:\/\//i.test(path) ? path : `${origin}/${path.replace(/^\//, '')}`);
  if (query !== undefined) url.search = [url.search, encodeForm(query)].filter(Boolean).join('&');

  const payload = json === undefined ? (form === undefined ? body : encodeForm(form)) : JSON.stringify(json);
  if (typeof payload === 'string' && body === undefined && !headers.has('content-type'))
    headers.set('content-type', json === undefined ? 'application/x-www-form-urlencoded' : 'application/json');
  // As over a network, the length of a whole body is known before it is read.
  if ((typeof payload === 'string' || payload instanceof Uint8Array) && !headers.has('content-length'))
    headers.set('content-length', String(Buffer.byteLength(payload)));
  return new Request(url, { method, headers, body: payload, signal, duplex: 'half' });
}

function encodeForm(form: NonNullable<RequestOptions['form']>): string | FormData {
  if (typeof form === 'string' || form instanceof FormData) return form;
  if (form instanceof URLSearchParams) return form.toString();
  const fields = Object.entries(form).flatMap(([name, value]) => flatten(name, value));
  if (fields.every(([, value]) => typeof value === 'string'))
    return new URLSearchParams(fields as [string, string][]).toString();
  const multipart = new FormData();
  for (const [name, value] of fields) multipart.append(name, value);
  return multipart;
}

function flatten(name: string, value: unknown): [name: string, value: string | Blob][] {
  if (value === undefined) return [];
  if (value instanceof Blob) return [[name, value]];
  if (value instanceof Date) return [[name, value.toISOString()]];
  if (typeof value !== 'object' || value === null) return [[name, String(value ?? '')]];
  const isLeaf = (item: unknown): boolean => typeof item !== 'object' || item instanceof Blob || item instanceof Date;
  // A browser repeats the name for the values of a multiple select or of a group of checkboxes.
  if (Array.isArray(value) && value.every(isLeaf)) return value.flatMap((item) => flatten(name, item));
  return Object.entries(value).flatMap(([key, item]) => flatten(`${name}[${key}]`, item));
}
