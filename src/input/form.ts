import { Buffer } from 'node:buffer';
import { decoderFor, encodingNamed } from './encodings.ts';
import { FormFields } from './form-fields.ts';
import type { ReadOptions } from './text.ts';

/** Reads a query string, without its `?`, or a urlencoded form. */
export function parseQuery(text: string, options: ReadOptions): Record<string, unknown> {
  const fields = new FormFields(options.limits);
  const decode = text.includes('%') ? escapeDecoder(options) : text.includes('+') ? withSpaces : undefined;
  let equals = -1;
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = indexOrEnd(text, '&', start);
    if (end === start) continue;
    // Remembered across fields, so that many fields without a value do not each search the rest.
    if (equals < start) equals = indexOrEnd(text, '=', start);
    const name = text.slice(start, Math.min(equals, end));
    const value = equals < end ? text.slice(equals + 1, end) : '';
    if (decode) fields.add(decode(name), decode(value));
    else fields.add(name, value);
  }
  return fields.data;
}

function indexOrEnd(text: string, character: string, from: number): number {
  const index = text.indexOf(character, from);
  return index < 0 ? text.length : index;
}

function withSpaces(part: string): string {
  return part.includes('+') ? part.replaceAll('+', ' ') : part;
}

const ASCII_RUN = /[^\x80-\uffff]+/g;
const ESCAPE = /%([\da-f]{2})/gi;

/** Escapes are bytes in the form's encoding. A `%` that starts no escape is itself. */
function escapeDecoder(options: ReadOptions): (part: string) => string {
  const declared = encodingNamed(options.encoding);
  // As in browsers, a form in UTF-16 escapes the bytes of UTF-8.
  const encoding = declared?.startsWith('utf-') ? 'utf-8' : declared;
  let plainUtf8 = encoding === undefined || encoding === 'utf-8';
  let decodeBytes: ReturnType<typeof decoderFor> | undefined;

  return (raw) => {
    const part = withSpaces(raw);
    if (!part.includes('%')) return part;
    try {
      if (plainUtf8) return decodeURIComponent(part);
    } catch {
      plainUtf8 = false;
    }
    return part.replace(ASCII_RUN, (run) => {
      const bytes = run.replace(ESCAPE, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
      decodeBytes ??= decoderFor(encoding, (message) => options.warn(message));
      return decodeBytes(Buffer.from(bytes, 'latin1'), true);
    });
  };
}
