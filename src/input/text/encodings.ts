import { Buffer, isAscii, isUtf8 } from 'node:buffer';
import { fault } from '../../core/errors.ts';
import { DOS_CODE_PAGES } from './dos-code-pages.ts';

/** Decodes the next chunk. An incomplete character at its end is buffered until the next chunk or `last`. */
export type Decoder = (bytes: Buffer, last: boolean) => string;

/** The names that Node, Python, iconv and Windows use where the WHATWG Encoding Standard has another. */
const ALIASES: [RegExp, string][] = [
  [/^(utf-?8(-sig|-?bom|mb4)?|cp65001)$/, 'utf-8'],
  [/^(utf|ucs)-?(16|2)$/, 'utf-16'],
  [/^utf-?(16|32)-?(le|be)$/, 'utf-$1$2'],
  [/^utf-?32$/, 'utf-32le'],
  [/^latin-(\d)$/, 'latin$1'],
  [/^(?:cp|win|windows)-?(125\d|874)$/, 'windows-$1'],
  [/^mac-?(os-?)?roman$/, 'macintosh'],
  [/^(?:cp|ibm)-?(437|850)$/, 'cp$1'],
  [/^cp932$/, 'shift_jis'],
  [/^cp936$/, 'gbk'],
  [/^cp949$/, 'euc-kr'],
  [/^cp950$/, 'big5'],
];

/** The standard name for an encoding label. ASCII counts as no label, because it says nothing about non-ASCII bytes. */
export function encodingNamed(label: string | undefined): string | undefined {
  if (label === undefined) return undefined;
  if (label === 'utf-8' || label === 'UTF-8') return 'utf-8';
  const name = label.trim().toLowerCase();
  if (/^((us-)?ascii)?$/.test(name)) return undefined;
  const dashed = name.replaceAll('_', '-');
  const alias = ALIASES.find(([pattern]) => pattern.test(dashed));
  const standard = alias ? dashed.replace(...alias) : name;
  if (/^utf-(16|32[lb]e)$/.test(standard) || DOS_CODE_PAGES.has(standard)) return standard;
  try {
    return new TextDecoder(standard).encoding;
  } catch {
    const shown = JSON.stringify(label.slice(0, 40));
    throw fault('UNSUPPORTED_ENCODING', `The text encoding ${shown} is not supported. Use UTF-8.`);
  }
}

/** A strict decoder for a known encoding; without one, UTF-8 that falls back on a code page with a warning. */
export function decoderFor(encoding: string | undefined, warn: (message: string) => void, mac = false): Decoder {
  if (encoding === undefined) return inWholeCharacters(utf8Tail, lenientUtf8(warn, mac));
  const decode = strictDecoder(encoding);
  return (bytes, last) => {
    try {
      return decode(bytes, last);
    } catch (cause) {
      const name = encoding.toUpperCase();
      const advice = 'It is cut short or in another encoding: save it as UTF-8, or declare the right one.';
      throw fault('BAD_ENCODING', `The input is marked as ${name} but is not valid ${name}. ${advice}`, { cause });
    }
  };
}

function strictDecoder(encoding: string): Decoder {
  if (encoding.startsWith('utf-32')) return inWholeCharacters((bytes) => bytes.length % 4, utf32(encoding));
  const dos = DOS_CODE_PAGES.get(encoding);
  if (dos) return (bytes) => bytes.toString('latin1').replace(/[\x80-\xff]/g, (byte) => dos[byte.charCodeAt(0) - 0x80]);
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  // Without `stream`, Node 20 reads Windows-1252 as Latin-1 and loses the euro sign and curly quotes.
  return (bytes, last) => decoder.decode(bytes, { stream: true }) + (last ? decoder.decode() : '');
}

function inWholeCharacters(tailLength: (bytes: Buffer) => number, decode: (bytes: Buffer) => string): Decoder {
  let tail: Buffer | undefined;
  return (chunk, last) => {
    const bytes = tail ? Buffer.concat([tail, chunk]) : chunk;
    const end = bytes.length - (last ? 0 : tailLength(bytes));
    tail = end < bytes.length ? Buffer.from(bytes.subarray(end)) : undefined;
    return decode(bytes.subarray(0, end));
  };
}

function utf8Tail(bytes: Buffer): number {
  for (let length = 1; length <= 3; length++) {
    const byte = bytes.at(-length) ?? 0;
    if (byte < 0x80) return 0;
    if (byte >= 0xc0) return length < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? length : 0;
  }
  return 0;
}

function utf32(encoding: string): (bytes: Buffer) => string {
  return (bytes) => {
    let text = '';
    for (let at = 0; at < bytes.length; at += 4) {
      text += String.fromCodePoint(encoding === 'utf-32le' ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
    }
    return text;
  };
}

const SEQUENCE_OR_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/**
 * The lead bytes of Latin letters and punctuation in UTF-8. Other valid sequences can occur by chance in a code page,
 * as in `ß“`.
 */
const UNMISTAKABLE_UTF8 = /^[\xc2-\xc5\xe2]/;
/** A small letter and then a small accented one in Mac Roman; in Windows-1252, a capital or a symbol inside a word. */
const MAC_WORD = /^[a-z][\x87-\x8a\x8c-\x91\x9f]$/;
const MAC_LETTER_OR_QUOTE = /[\x80-\x9f\xca\xd0-\xd5]$/;

/**
 * Text that was already streamed cannot be decoded again, and concatenated files mix encodings. So each byte that is
 * not valid UTF-8 is decoded with the code page that the first such byte suggests.
 */
function lenientUtf8(warn: (message: string) => void, macLineEnds: boolean): (bytes: Buffer) => string {
  let startedAsUtf8 = false;
  let codePage: string | undefined;
  let previous = 0;

  function chooseCodePage(context: string): string {
    const mac = MAC_WORD.test(context) || (macLineEnds && MAC_LETTER_OR_QUOTE.test(context));
    const subject = startedAsUtf8 ? 'Part of the input is' : 'The input is';
    const advice = 'If letters look wrong, save it as UTF-8 or declare its encoding.';
    warn(`${subject} not UTF-8, and was read as ${mac ? 'Mac Roman' : 'Windows-1252'}. ${advice}`);
    const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
    return strictDecoder(mac ? 'macintosh' : 'windows-1252')(everyByte, true);
  }

  function mixed(bytes: Buffer, before: number): string {
    return bytes.toString('latin1').replace(SEQUENCE_OR_BYTE, (found, at: number) => {
      if (found.length > 1 && (startedAsUtf8 || !codePage || UNMISTAKABLE_UTF8.test(found))) {
        const sequence = bytes.subarray(at, at + found.length);
        if (isUtf8(sequence)) {
          startedAsUtf8 ||= !codePage;
          return sequence.toString();
        }
      }
      codePage ??= chooseCodePage(String.fromCharCode(bytes[at - 1] ?? before, bytes[at]));
      let text = '';
      for (let index = 0; index < found.length; index++) text += codePage[bytes[at + index]];
      return text;
    });
  }

  return (bytes) => {
    const before = previous;
    previous = bytes.at(-1) ?? previous;
    if (isAscii(bytes)) return bytes.toString('latin1');
    if ((codePage && !startedAsUtf8) || !isUtf8(bytes)) return mixed(bytes, before);
    startedAsUtf8 = true;
    return bytes.toString();
  };
}
