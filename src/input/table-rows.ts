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
  lineLimit?: number;
}

interface Rows {
  rows: Row[];
  failure: { code: string; line: number } | undefined;
}

export function isBlank(cell: string): boolean {
  return cell.trim() === '';
}

/** Drives csv-parse synchronously over text with LF line ends, giving each row the line on which it starts. */
export function rowReader({ delimiter, trim, firstLine, lineLimit }: Dialect): (text: string, last: boolean) => Rows {
  const parser = new Parser({
    delimiter,
    trim,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: lineLimit ?? 0,
  });
  let line = 1;
  let rows: Row[] = [];
  let failure: Rows['failure'];
  // Taking rows here, not from the stream's buffer, keeps those before an error and spares a tick for each.
  parser.push = (cells: string[] | null) => {
    if (!cells) return false;
    rows.push({ cells, line });
    line += cells.reduce((count, cell) => count + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 1);
    return true;
  };
  const done = (error?: Error | null) => {
    if (error) failure ??= { code: (error as CsvError).code, line };
  };

  return (text, last) => {
    let start = 0;
    for (; line < firstLine; line++) {
      start = text.indexOf('\n', start) + 1;
      if (start === 0) return { rows: [], failure };
    }
    rows = [];
    parser._transform(Buffer.from(text.slice(start)), 'utf8', done);
    if (last && !failure) parser._flush(done);
    return { rows, failure };
  };
}
