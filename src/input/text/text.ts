import { Buffer } from 'node:buffer';
import { ignore } from '../../core/callable.ts';
import type { Limits } from '../../core/limits.ts';
import { type Decoder, decoderFor, encodingNamed } from './encodings.ts';

export interface ReadOptions {
  limits: Limits;
  warn(message: string): void;
  /** The encoding that the sender or the handler declared. A byte-order mark overrides it. */
  encoding?: string | undefined;
}

const LF = 0x0a;
const CR = 0x0d;
const MAX_HEAD = 4096;
const NOTHING = Buffer.alloc(0);

// UTF-32LE comes before UTF-16LE, whose mark it starts with.
const MARKS = [
  ['utf-8', '\xef\xbb\xbf'],
  ['utf-32le', '\xff\xfe\0\0'],
  ['utf-32be', '\0\0\xfe\xff'],
  ['utf-16le', '\xff\xfe'],
  ['utf-16be', '\xfe\xff'],
] as const;

/** Decodes bytes by their byte-order mark, the declared encoding, or else the detected one. */
export function decodeText(bytes: Uint8Array, options: ReadOptions): string {
  const buffer = asBuffer(bytes);
  if (options.encoding === undefined || encodingNamed(options.encoding) === 'utf-8') {
    const text = buffer.toString();
    if (buffer[0] !== 0xef && !text.includes('\uFFFD') && !text.includes('\0')) return text;
  }
  return new TextStream(options).decode(buffer, true);
}

/** Node gives a header's bytes as Latin-1. That is what HTTP once prescribed, so falling back on it needs no warning. */
export function decodeHeader(value: string): string {
  return decoderFor(undefined, ignore)(Buffer.from(value, 'latin1'), true);
}

/** Decodes text that arrives in chunks. The result does not depend on the chunk boundaries. */
export class TextStream {
  readonly #warn: (message: string) => void;
  readonly #declared: string | undefined;
  #held: Buffer = NOTHING;
  #decoder: Decoder | undefined;

  constructor(options: ReadOptions) {
    this.#warn = (message) => options.warn(message);
    this.#declared = encodingNamed(options.encoding);
  }

  decode(chunk: Uint8Array, last = false): string {
    if (this.#decoder) return this.#decoder(asBuffer(chunk), last);
    const bytes = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : asBuffer(chunk);
    const length = headLength(bytes) ?? (last ? bytes.length : undefined);
    this.#held = length === undefined ? Buffer.from(bytes) : NOTHING;
    if (length === undefined) return '';

    const head = bytes.subarray(0, length);
    const start = head.toString('latin1', 0, 4);
    const [marked, mark = ''] = MARKS.find(([, each]) => start.startsWith(each)) ?? [];
    const macLineEnds = head.at(-2) === CR && head.at(-1) !== LF;
    this.#decoder = decoderFor(marked ?? unmarkedEncoding(head, this.#declared), this.#warn, macLineEnds);
    return this.#decoder(bytes.subarray(mark.length), last);
  }
}

/**
 * The encoding is detected from the first line only, so that a slow pipe or interactive input is processed without
 * delay.
 */
function headLength(bytes: Buffer): number | undefined {
  const end = Math.min(bytes.length, MAX_HEAD);
  for (let at = 1; at < end; at++) if (bytes[at] === LF || bytes[at - 1] === CR) return at + 1;
  return end === MAX_HEAD ? end : undefined;
}

function unmarkedEncoding(head: Buffer, declared: string | undefined): string | undefined {
  if (declared === undefined) return evidentUtf16(head);
  return declared === 'utf-16' ? (evidentUtf16(head) ?? 'utf-16le') : declared;
}

/** In UTF-16 the alphabets from Latin to Arabic have a control code for every other byte, which no other text has. */
function evidentUtf16(head: Buffer): string | undefined {
  const pairs = head.length >> 1;
  let lead = 0;
  for (let at = 0; at < pairs * 2; at += 2) lead += Number(head[at + 1] < 0x08) - Number(head[at] < 0x08);
  if (Math.abs(lead) * 2 <= pairs) return undefined;
  return lead > 0 ? 'utf-16le' : 'utf-16be';
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
