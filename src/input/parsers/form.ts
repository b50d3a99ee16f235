import type { ReadOptions } from '../text/text.ts';
import { escapeDecoder } from './form-escapes.ts';
import { FormFields } from './form-fields.ts';

const PERCENT = 0x25;
const AMPERSAND = 0x26;
const PLUS = 0x2b;
const EQUALS = 0x3d;

/** Reads a query string, without its `?`, or a urlencoded form. */
export function parseQuery(text: string, options: ReadOptions): Record<string, unknown> {
  const fields = new FormFields(options.limits);
  let decode: ((part: string) => string) | undefined;
  let name: string | undefined;
  let start = 0;
  let escaped = false;
  for (let at = 0; at <= text.length; at++) {
    const code = at < text.length ? text.charCodeAt(at) : AMPERSAND;
    if (code > EQUALS) continue;
    if (code === PERCENT || code === PLUS) escaped = true;
    if (code !== AMPERSAND && (code !== EQUALS || name !== undefined)) continue;

    let part = text.slice(start, at);
    if (escaped) {
      decode ??= escapeDecoder(options);
      part = decode(part);
    }
    if (code === EQUALS) name = part;
    else if (name !== undefined) fields.add(name, part);
    else if (at > start) fields.add(part, '');
    if (code === AMPERSAND) name = undefined;
    start = at + 1;
    escaped = false;
  }
  return fields.data;
}
