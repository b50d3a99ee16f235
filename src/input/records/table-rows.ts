import { Buffer } from 'node:buffer';
import { type CsvError, Parser } from 'csv-parse';

export interface Row {
  cells: string[];
  line: number;
}

interface Dialect {
  delimiter: string;
  trim: boolean;
  /** The lines above this one are passed over unread, so a stray quote in a title does no harm. */
  firstLine: number;
  lineLimit: number;
}

interface RawRow {
  record: string[];
  raw: string;
}

export interface Rows {
  rows: Row[];
  /** What stopped the reading after these rows. */
  failure: { cause: 'quote' | 'length'; line: number } | undefined;
}

/** A blank, what Markdown puts under a header or around a block, or the Ctrl-Z with which DOS ends a file. */
const NO_DATA = /^\s*(:?-{3,}:?|```|\cZ)?$/;

export function holdsNoData({ cells }: Row): boolean {
  return cells.every((cell) => NO_DATA.test(cell));
}

export function isBlank(cell: string): boolean {
  return cell.trim() === '';
}

/** Drives csv-parse synchronously over text with LF line ends, giving each row the line on which it starts. */
export function rowReader({ delimiter, trim, firstLine, lineLimit }: Dialect): (text: string, last: boolean) => Rows {
  // Most writers of TSV never quote, so `"Red" Adair` is a cell there; csv-parse allows it only when it does not trim.
  const parserTrims = trim && delimiter !== '\t';
  const parser = new Parser({
    delimiter,
    trim: parserTrims,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    raw: !parserTrims,
    max_record_size: Number.isSafeInteger(lineLimit) ? lineLimit : 0,
  });
  let line = 1;
  let rows: Row[] = [];
  let failure: Rows['failure'];
  let bytesWithoutRow = 0;

  // Taking rows here, not from the stream's buffer, keeps those before an error and spares a tick for each.
  parser.push = (row: string[] | RawRow | null) => {
    if (row && !Array.isArray(row) && swallowsRows(row, delimiter)) failure ??= { cause: 'quote', line };
    if (!row || failure) return false;
    const cells = Array.isArray(row) ? row : row.record;
    rows.push({ cells: trim && !parserTrims ? cells.map((cell) => cell.trim()) : cells, line });
    line += cells.reduce((count, cell) => count + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 1);
    return true;
  };
  const done = (error?: Error | null) => {
    if (error) failure ??= { cause: (error as CsvError).code === 'CSV_MAX_RECORD_SIZE' ? 'length' : 'quote', line };
  };

  return (text, last) => {
    let start = 0;
    for (; line < firstLine; line++) {
      start = text.indexOf('\n', start) + 1;
      if (start === 0) return { rows: [], failure };
    }
    rows = [];
    const bytes = Buffer.from(text.slice(start));
    parser._transform(bytes, 'utf8', done);
    if (last && !failure) parser._flush(done);
    // max_record_size does not count delimiters, so an endless row of empty cells would pass it.
    bytesWithoutRow = rows.length > 0 ? 0 : bytesWithoutRow + bytes.length;
    if (bytesWithoutRow > lineLimit + 1) failure ??= { cause: 'length', line };
    return { rows, failure };
  };
}

/** Whether a quote that was never closed has drawn the next rows into its cell, which csv-parse lets pass. */
function swallowsRows({ record, raw }: RawRow, delimiter: string): boolean {
  let at = 0;
  for (const cell of record) {
    if (!cell.startsWith('"') || !cell.includes('\n') || !cell.includes(delimiter)) continue;
    at = raw.indexOf(`"${cell.replaceAll('"', '""')}"`, at) + 1;
    if (at === 0) return true;
  }
  return false;
}
