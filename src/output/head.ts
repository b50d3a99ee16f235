import { hasNoBody, type ResponseHeaders } from './reply.ts';

export type HeadersToSend = Record<string, string | string[]>;

/** The headers to write. `length` is undefined for a stream, which may have had one set for it. */
export function headersFor(
  status: number,
  own: ResponseHeaders | undefined,
  type: string | undefined,
  length: number | undefined,
): HeadersToSend {
  const headers: HeadersToSend = {};
  for (const name in own) {
    const value = own[name];
    if (value != null && name !== 'transfer-encoding')
      headers[name] = Array.isArray(value) ? value.map(headerText) : headerText(value);
  }
  if (type) headers['content-type'] = own ? headerText(type) : type;
  if (length !== undefined) headers['content-length'] = `${length}`;
  if (hasNoBody(status)) {
    delete headers['content-type'];
    // Unlike the other two, a 205 has to say that it is empty.
    if (status === 205) headers['content-length'] = '0';
    else delete headers['content-length'];
  }
  return headers;
}

/** Percent-encodes what a header cannot hold, so that a line break in a value stays text. */
function headerText(value: string): string {
  const text = String(value);
  return /[^\t -~]/.test(text) ? text.replace(/[^\t -~]+/g, (run) => encodeURIComponent(run.toWellFormed())) : text;
}
