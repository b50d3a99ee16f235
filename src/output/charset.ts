import { fault } from '../core/errors.ts';

const ENCODINGS: Record<string, BufferEncoding> = { 'utf-8': 'utf8', 'utf-16le': 'utf16le', 'iso-8859-1': 'latin1' };

/** The standard label of a charset that text can be sent in or, for bytes that are encoded already, of any charset. */
export function charsetLabel(name: string, isEncoded = false): string {
  const bare = name.toLowerCase().replace(/[-_" ]/g, '');
  const label = { utf8: 'utf-8', utf16le: 'utf-16le', latin1: 'iso-8859-1', iso88591: 'iso-8859-1' }[bare];
  if (typeof label === 'string') return label;
  if (isEncoded && /^[\w.:+-]+$/.test(name)) return name.toLowerCase();
  throw fault('BAD_CHARSET', `Text cannot be sent as ${name}; use utf-8, utf-16le or iso-8859-1, or send bytes`);
}

export function encodeText(text: string, label: string): Buffer {
  const outside = label === 'iso-8859-1' && /[^\0-\xff]/u.exec(text)?.[0].codePointAt(0);
  if (outside)
    throw fault('BAD_CHARSET', `Latin-1 has no U+${outside.toString(16).toUpperCase()}; send this text as utf-8`);
  return Buffer.from(text, ENCODINGS[label]);
}
