import { Buffer } from 'node:buffer';
import { type Decoder, decoderFor, encodingNamed } from '../text/encodings.ts';
import type { ReadOptions } from '../text/text.ts';

const ASCII_RUN = /[^\x80-\uffff]+/g;
const ESCAPE = /%([\da-f]{2})/gi;

/** Percent-escapes are bytes in the form's encoding. A `%` that does not start an escape is kept as it is. */
export function escapeDecoder(options: ReadOptions): (part: string) => string {
  const declared = encodingNamed(options.encoding);
  // As in browsers, a form in UTF-16 escapes the bytes of UTF-8.
  const encoding = declared?.startsWith('utf-') ? 'utf-8' : declared;
  let plainUtf8 = encoding === undefined || encoding === 'utf-8';
  let decodeBytes: Decoder | undefined;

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

/** On short text this takes half the time of `replaceAll`. */
function withSpaces(part: string): string {
  let text = '';
  let start = 0;
  for (let plus = part.indexOf('+'); plus >= 0; plus = part.indexOf('+', start)) {
    text += `${part.slice(start, plus)} `;
    start = plus + 1;
  }
  return text + part.slice(start);
}
