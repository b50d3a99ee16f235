import { fault } from '../../core/errors.ts';
import { baseMediaType, charsetParameter, isJsonType } from '../text/media-type.ts';
import { decodeText, type ReadOptions } from '../text/text.ts';
import { parseQuery } from './form.ts';
import { parseJson } from './json.ts';

export interface ParsedBody {
  data: unknown;
  format: 'json' | 'form';
}

const JSON_TYPE = 'application/json';
const FORM_TYPE = 'application/x-www-form-urlencoded';
/** An object (cmd.exe leaves single quotes around it) or an array, but not a form whose first name is in brackets. */
const STARTS_AS_JSON = /^\s*('?\{|\[(?![\w-]*\](\[[\w-]*\])*=))/;
const STARTS_AS_FORM = /^[^\s=<]+=/;

/** Caches the last Content-Type, since most requests repeat it and parsing it costs as much as parsing a small body. */
let latest = parseContentType(undefined);

function parseContentType(header: string | undefined) {
  const type = baseMediaType(header);
  return { header, type, isJson: isJsonType(type), encoding: charsetParameter(header) };
}

/** Reads a JSON or urlencoded body. */
export function parseBody(bytes: Uint8Array, contentType: string | undefined, options: ReadOptions): ParsedBody {
  if (contentType !== latest.header) latest = parseContentType(contentType);
  const { type, isJson, encoding } = latest;
  // The default types that curl and fetch send when none is set.
  const isDefault = type === FORM_TYPE || type === 'text/plain' || type === '';
  if (!isJson && !isDefault && bytes.some((byte) => byte > 0x20)) throw unsupportedType(type);

  const reading = encoding ? { limits: options.limits, warn: options.warn, encoding } : options;
  const text = bytes.length > 0 ? decodeText(bytes, reading) : '';
  if (text.trim() === '') return { data: {}, format: isJson ? 'json' : 'form' };
  if (isJson || STARTS_AS_JSON.test(text)) return { data: parseJson(text, options.limits), format: 'json' };
  if (type !== FORM_TYPE && !(type === '' && STARTS_AS_FORM.test(text))) throw unsupportedType(type);
  return { data: parseQuery(withoutLastLineEnd(text), reading), format: 'form' };
}

/** A form escapes its own line breaks, so a bare one at the end came from `echo` or an editor. */
function withoutLastLineEnd(text: string): string {
  return text.endsWith('\n') ? text.slice(0, text.endsWith('\r\n') ? -2 : -1) : text;
}

function unsupportedType(type: string): Error {
  const cause = type ? `A body of type ${type.slice(0, 80)} cannot be read` : 'The body has no Content-Type';
  return fault('UNSUPPORTED_TYPE', `${cause}. Send ${JSON_TYPE}, ${FORM_TYPE} or multipart/form-data.`);
}
