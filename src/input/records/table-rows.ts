import { Buffer } from 'node:buffer';

export interface Row {
  cells: string[];
  line: number;
}

interface Dialect {
  delimiter: string;
  trim: boolean;
  /** The lines above this one are skipped unread, so a stray quote in a title does no harm. */
  firstLine: number;
  lineLimit: number;
  columnLimit: number;
}

const LF = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
const NO_BREAK_SPACE = 0xa0;
const PIECE = 64 * 1024;

/** A blank, what Markdown puts under a header or around a block, or the Ctrl-Z with which DOS ends a file. */
const NO_DATA = /^\s*(:?-{3,}:?|```|\cZ)?$/;

export function holdsNoData(cells: string[]): boolean {
  const first = cells[0].charCodeAt(0);
  const startsAsData = (first >= 0x30 && first <= 0x39) || (first >= 0x41 && first <= 0x7a && first !== 0x60);
  return !startsAsData && cells.every((cell) => NO_DATA.test(cell));
}

export function isBlank(cell: string): boolean {
  return cell.trim() === '';
}

export const mayBeSpace = (code: number): boolean => code <= SPACE || code >= NO_BREAK_SPACE;

/**
 * Splits text with LF line ends into rows of cells, one row at a time. It matches csv-parse with `relax_quotes`, which
 * a property test checks, and is several times faster.
 */
export class RowReader {
  /** The line on which the latest row starts, or the row that failed. */
  line = 1;
  /** Why the reading stopped. */
  failure: 'quote' | 'length' | 'columns' | undefined;
  readonly #dialect: Dialect;
  /** Most writers of TSV never quote, so `"Red" Adair` is a cell there. Otherwise spaces may surround the quotes. */
  readonly #strictQuotes: boolean;
  /** Always ends with a delimiter or a line end, so only a quoted cell can run past its end. */
  #text = '';
  #at = 0;
  #last = false;
  /** The remaining text, which is the start of an incomplete cell. */
  #tail = '';
  #tailBytes = 0;
  /** The next delimiter, quote and line end, kept so that no text is searched twice. */
  #delimiterAt = -1;
  #quoteAt = -1;
  #lineEndAt = -1;
  /** The cells in the last plain row, which the next most likely has too. */
  #width = 0;
  #nextLine = 1;
  /** The part of the current row from earlier chunks: its cells, the start of a quoted cell, and its size. */
  #cells: string[] | undefined;
  #quoted: string | undefined;
  #bytes = 0;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
    this.#strictQuotes = dialect.trim && dialect.delimiter !== '\t';
  }

  /** Adds text, once `read` has given all the rows before it. */
  write(text: string, last: boolean): void {
    const { delimiter, firstLine } = this.#dialect;
    let start = 0;
    for (; this.#nextLine < firstLine; this.#nextLine++) {
      start = text.indexOf('\n', start) + 1;
      if (start === 0) return;
    }
    const lastDelimiter = delimiter.length === 1 ? text.lastIndexOf(delimiter) : -1;
    const end = last ? text.length : Math.max(text.lastIndexOf('\n'), lastDelimiter) + 1;
    this.#text = '';
    if (last || end > start) {
      // Unlike `+`, join gives a flat string, which is faster to index.
      this.#text = [this.#tail, text.slice(start, end), last ? '\n' : ''].join('');
      this.#tail = '';
      this.#tailBytes = 0;
    }
    const rest = text.slice(end);
    this.#tail += rest;
    this.#tailBytes += Buffer.byteLength(rest);
    this.#at = 0;
    this.#delimiterAt = this.#quoteAt = this.#lineEndAt = -1;
    this.#last = last;
  }

  /** The next row's cells. Undefined when more text is needed, or after a failure. */
  read(): string[] | undefined {
    if (this.failure) return undefined;
    return (this.#cells ? undefined : this.#readPlainRow()) ?? this.#readAnyRow();
  }

  /**
   * The fast path, for a row that has no quotes, is well within the limits and ends in this chunk. Otherwise undefined.
   */
  #readPlainRow(): string[] | undefined {
    const { delimiter, trim, lineLimit, columnLimit } = this.#dialect;
    const text = this.#text;
    let at = this.#at;
    if (this.#quoteAt < at) this.#quoteAt = this.#find('"', at);
    if (this.#lineEndAt < at) this.#lineEndAt = this.#find('\n', at);
    const lineEnd = this.#lineEndAt;
    if (lineEnd >= this.#quoteAt || lineEnd - at >= columnLimit || (lineEnd - at) * 3 > lineLimit) return undefined;

    const cells = new Array<string>(this.#width);
    let count = 0;
    let next = this.#delimiterAt;
    for (let end = -1; end !== lineEnd; at = end + delimiter.length) {
      if (next < at) next = this.#find(delimiter, at);
      end = Math.min(next, lineEnd);
      const cell = text.slice(at, end);
      const isPadded = trim && end > at && (mayBeSpace(text.charCodeAt(at)) || mayBeSpace(text.charCodeAt(end - 1)));
      cells[count++] = isPadded ? cell.trim() : cell;
    }
    if (count !== this.#width) this.#width = cells.length = count;
    this.#delimiterAt = next;
    this.#at = lineEnd + 1;
    this.line = this.#nextLine++;
    return cells;
  }

  #readAnyRow(): string[] | undefined {
    const { delimiter, trim, lineLimit, columnLimit } = this.#dialect;
    const text = this.#text;
    const start = this.#at;
    if (!this.#cells) this.line = this.#nextLine;
    const cells = this.#cells ?? [];
    let at = start;

    while (at < text.length) {
      if (cells.length >= columnLimit) return this.#fail('columns');
      let end: number;
      const first = text.charCodeAt(at);
      if (this.#quoted !== undefined) end = this.#readQuoted(cells, at);
      else if (first === QUOTE) end = this.#readQuoted(cells, at + 1);
      else {
        end = this.#cellEnd(at);
        let cell = text.slice(at, end);
        if (trim && end > at && (mayBeSpace(first) || mayBeSpace(text.charCodeAt(end - 1)))) cell = cell.trim();
        if (this.#strictQuotes && mayBeSpace(first) && cell.startsWith('"')) {
          end = this.#readQuoted(cells, text.indexOf('"', at) + 1);
        } else cells[cells.length] = cell;
      }
      if (end < 0) break;
      if (text.charCodeAt(end) !== LF) {
        at = end + delimiter.length;
        continue;
      }
      // A UTF-16 unit is at most three bytes of UTF-8, which spares counting them in all but huge rows.
      if (this.#bytes + (end - start) * 3 > lineLimit) {
        const bytes = this.#bytes + Buffer.byteLength(text.slice(start, end));
        if (bytes - (cells.length - 1) * delimiter.length > lineLimit) return this.#fail('length');
      }
      this.#at = end + 1;
      this.#nextLine++;
      this.#cells = undefined;
      this.#bytes = 0;
      return cells;
    }
    return this.failure ? undefined : this.#suspend(cells, start);
  }

  #suspend(cells: string[], start: number): undefined {
    const { delimiter, lineLimit } = this.#dialect;
    if (this.#last && this.#quoted !== undefined) return this.#fail('quote');
    if (start < this.#text.length) this.#cells = cells;
    this.#bytes += Buffer.byteLength(this.#text.slice(start));
    this.#at = this.#text.length;
    if (this.#bytes + this.#tailBytes - cells.length * delimiter.length > lineLimit) this.#fail('length');
    return undefined;
  }

  #fail(failure: RowReader['failure']): undefined {
    this.failure = failure;
    return undefined;
  }

  /** The index of the first delimiter or line end from `at` on. */
  #cellEnd(at: number): number {
    if (this.#lineEndAt < at) this.#lineEndAt = this.#find('\n', at);
    if (this.#delimiterAt < at) this.#delimiterAt = this.#find(this.#dialect.delimiter, at);
    return Math.min(this.#delimiterAt, this.#lineEndAt);
  }

  #find(wanted: string, from: number): number {
    const at = this.#text.indexOf(wanted, from);
    return at < 0 ? this.#text.length : at;
  }

  /** Reads from just inside the quotes and adds the cell. Gives the cell's end, or -1 if it failed or needs more text. */
  #readQuoted(cells: string[], from: number): number {
    const text = this.#text;
    const { delimiter, trim } = this.#dialect;
    let close = this.#find('"', from);
    const firstQuote = close;
    while (close < text.length && text.charCodeAt(close + 1) === QUOTE) close = this.#find('"', close + 2);
    if (this.#lineEndAt < from) this.#lineEndAt = this.#find('\n', from);
    for (; this.#lineEndAt < close; this.#nextLine++) this.#lineEndAt = this.#find('\n', this.#lineEndAt + 1);

    let cell = close === firstQuote ? text.slice(from, close) : undoubled(text.slice(from, close));
    if (this.#quoted !== undefined) cell = this.#quoted + cell;
    this.#quoted = close === text.length ? cell : undefined;
    if (close === text.length) return -1;

    const isClean = delimiter.length === 1 && text.charCodeAt(close + 1) === delimiter.charCodeAt(0);
    const end = isClean || close + 1 === this.#lineEndAt ? close + 1 : this.#cellEnd(close + 1);
    if (end > close + 1) {
      const after = text.slice(close + 1, end);
      if (!this.#strictQuotes) cell = `"${cell}"${after}`;
      // A cell that holds both a line end and a delimiter is most likely a missing quote that has swallowed the next rows.
      if (this.#strictQuotes ? !isBlank(after) : cell.includes('\n') && cell.includes(delimiter)) {
        this.#fail('quote');
        return -1;
      }
    }
    cells[cells.length] = trim && !this.#strictQuotes ? cell.trim() : cell;
    return end;
  }
}

/**
 * Replaces each pair of quotes with one. It works in pieces, because a cell with millions of quotes would exhaust the
 * heap.
 */
function undoubled(text: string): string {
  let result = '';
  for (let at = 0; at < text.length; at += PIECE) {
    const parts = text.slice(at, at + PIECE).split('""');
    result += parts.join('"');
    // The piece ended inside a pair.
    if (parts[parts.length - 1].endsWith('"')) at++;
  }
  return result;
}
