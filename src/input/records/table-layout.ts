import { addedSetting } from '../../core/added-names.ts';
import type { ReadOptions } from '../text/text.ts';
import { extent, isDataCell, looksLikeNames } from './cell-kinds.ts';
import type { RecordOptions } from './record-types.ts';
import { isBlank, type Row, RowReader } from './table-rows.ts';
import { headerWarning, singleColumnWarning } from './table-warnings.ts';

export interface TableLayout {
  delimiter: string;
  /** The line of the header, or of the first row where there is none. */
  firstLine: number;
}

/** Where two fit equally well the earlier wins, as it is the less likely to occur inside a cell. */
const DELIMITERS = ['\t', ';', ',', '|'];
/** For a table of one column: the unit separator, which text does not hold. */
const NO_DELIMITER = '\x1f';
const SAMPLE_LINES = 20;
const SAMPLE_LENGTH = 256 * 1024;

/** The first lines of a table. The sample does not depend on how the input is chunked. */
export class Sample {
  text = '';
  #linesLeft: number;
  #end = 0;

  constructor(headerLine = 1) {
    this.#linesLeft = headerLine - 1 + SAMPLE_LINES;
  }

  /** Returns true once the sample is complete. */
  add(text: string): boolean {
    for (let at = text.indexOf('\n'); at >= 0 && this.#linesLeft > 0; at = text.indexOf('\n', at + 1)) {
      this.#end = this.text.length + at + 1;
      this.#linesLeft--;
    }
    this.text += text;
    return this.#linesLeft === 0 || this.text.length >= SAMPLE_LENGTH;
  }

  get head(): string {
    return this.text.slice(0, Math.min(this.#linesLeft === 0 ? this.#end : Infinity, SAMPLE_LENGTH));
  }
}

/** One way to read the sample. */
interface Candidate {
  delimiter: string;
  header: Row;
  body: Row[];
  titles: number;
  /** The rows that fit the header, less those that do not. */
  support: number;
}

/** Detects whatever `given` does not specify, and warns about each guess that could lose or misplace data. */
export function findLayout(head: string, given: RecordOptions, options: ReadOptions): TableLayout {
  const hint = /^"?sep=(.)"?[\t;, ]*(\n|$)/i.exec(head)?.[1];
  const known = given.delimiter ?? (given.format === 'tsv' ? '\t' : hint);
  const firstLine = given.headerLine ?? (hint ? 2 : 1);
  const mayHaveTitles = given.headerLine === undefined && given.columns === undefined;
  const columnLimit = addedSetting(options.limits, 'columnLimit');
  const attempts = (known ? [known] : DELIMITERS).map((delimiter) => rowsBy(delimiter, head, firstLine, columnLimit));
  const [best, second] = attempts
    .flatMap(({ delimiter, rows }) => candidateOf(delimiter, rows, mayHaveTitles ? countTitles(rows, head) : 0) ?? [])
    .sort((a, b) => b.support - a.support || a.titles - b.titles);
  const warning = mayHaveTitles && (best ? headerWarning(best.header, best.body) : singleColumnWarning(head));
  if (warning) options.warn(warning);
  // A first row with too many columns must be an error, not be read as a single cell.
  if (!best)
    return { delimiter: known ?? attempts.find(({ tooWide }) => tooWide)?.delimiter ?? NO_DELIMITER, firstLine };

  const { delimiter, header, titles, support } = best;
  if (second?.support === support && second.titles === titles) {
    const [chosen, other] = [delimiter, second.delimiter].map((each) => JSON.stringify(each));
    options.warn(`The cells could be separated by ${chosen} or ${other}; ${chosen} was used (the delimiter option).`);
  }
  if (titles > 0) {
    options.warn(`The header was found at line ${header.line}; the text above it was skipped (the headerLine option).`);
  }
  return { delimiter, firstLine: header.line };
}

function rowsBy(delimiter: string, head: string, firstLine: number, columnLimit: number) {
  const reader = new RowReader({ delimiter, trim: true, firstLine, lineLimit: Infinity, columnLimit });
  const rows: Row[] = [];
  reader.write(head, true);
  for (let cells = reader.read(); cells; cells = reader.read()) {
    if (!cells.every(isBlank)) rows.push({ cells, line: reader.line });
  }
  return { delimiter, rows, tooWide: reader.failure === 'columns' };
}

function candidateOf(delimiter: string, rows: Row[], titles: number): Candidate | undefined {
  const [header, ...body] = rows.slice(titles);
  if (!header || header.cells.length < 2) return undefined;
  const fitting = body.filter((row) => row.cells.length > 1 && extent(row) <= header.cells.length).length;
  const support = fitting - (body.length - fitting);
  return titles > 0 && support <= 0 ? undefined : { delimiter, header, body, titles, support };
}

/** The header is the first row with several cells, unless that is a caption or a row of group names above it. */
function countTitles(rows: Row[], head: string): number {
  const first = rows.findIndex((row) => filled(row) > 1 || (extent(row) === 2 && row.cells.length === 2));
  if (first < 0) return 0;
  const header = first + countCaptions(rows.slice(first), head);
  return isGroupRow(rows.slice(header)) ? header + 1 : header;
}

/** Rows such as `Exported:,2026-03-01` above the header. */
function countCaptions(rows: Row[], head: string): number {
  const width = extent(rows[0]);
  const wider = rows.findIndex((row) => extent(row) > width);
  const count = Math.max(wider, 1);
  const [header, next] = rows.slice(count);
  if (!next || !looksLikeNames(header)) return 0;
  const setApart = header.line > rows[count - 1].line + 1;
  if (wider > 0) return extent(next) > width && (setApart || /^#|[:\d]/.test(rows[0].cells.join())) ? count : 0;

  // A row as wide as the rest is the header, unless it is evidently a label with its value, or a sentence with a comma.
  const [label, value] = rows[0].cells;
  if (label.endsWith(':') && !value.endsWith(':') && (setApart || isDataCell(value))) return 1;
  const lines = head.split('\n', next.line);
  const [isProse, ...others] = [rows[0], header, next].map(({ line }) => /^[^"]*, /.test(lines[line - 1]));
  const isMarked = /^(# |\/\/)/.test(label) || (setApart && /\b\d{4}\b/.test(lines[rows[0].line - 1]));
  return isProse && isMarked && !others.includes(true) ? 1 : 0;
}

/** Merged cells above the column names are saved as a name and then gaps. A header may have a gap too. */
function isGroupRow([row, next, ...body]: Row[]): boolean {
  const hasGap = row.cells.slice(1, extent(row)).some(isBlank);
  if (!hasGap || body.length === 0 || !looksLikeNames(next) || extent(next) < extent(row)) return false;
  if (extent(next) > extent(row)) return filled(row) * 2 <= extent(next) || !looksLikeNames(body[0]);
  const overData = next.cells.filter(
    (cell, column) => !isDataCell(cell) && body.every(({ cells }) => isDataCell(cells[column])),
  );
  return overData.length > 1;
}

function filled(row: Row): number {
  return row.cells.filter((cell) => !isBlank(cell)).length;
}
