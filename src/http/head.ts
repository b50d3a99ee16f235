import type { OutgoingHttpHeaders } from 'node:http';
import type { ResponseHeaders } from '../output/reply.ts';

/** The headers to write. `length` is undefined for a stream, which may have had one set for it. */
export function headersFor(
  status: number,
  own: ResponseHeaders | undefined,
  type: string | undefined,
  length: number | undefined,
): OutgoingHttpHeaders {
  const headers: OutgoingHttpHeaders = {};
  for (const name in own) {
    const value = own[name];
    if (value != null) headers[name] = Array.isArray(value) ? value.map(headerText) : headerText(value);
  }
  if (type) headers['content-type'] = own ? headerText(type) : type;
  if (length !== undefined) headers['content-length'] = `${length}`;
  if (own) delete headers['transfer-encoding'];
  if (status === 204 || status === 304) {
    delete headers['content-type'];
    delete headers['content-length'];
  }
  return headers;
}

/** Percent-encodes what a header cannot hold, so that a line break in a value stays text. */
function headerText(value: string): string {
  return String(value).replace(/[^\t -~]+/g, (run) => encodeURIComponent(run.toWellFormed()));
}
