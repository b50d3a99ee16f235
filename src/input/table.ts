import { type Batch, badRecord, type Splitter, tooLong } from './items.ts';
import { reachesPrototype } from './keys.ts';
import { lineEndNormalizer } from './lines.ts';
import type { InputRecord, RecordOptions } from './records.ts';
import { findLayout, type Layout, Sample } from './table-layout.ts';
import { isBlank, type Row, rowReader } from './table-rows.ts';
import type { ReadOptions } from './text.ts';

/** A blank, or what Markdown puts under a header or around a block. */
const NO_DATA = /^\s*(:?-{3,}:?|```)?$/;
const TOTAL = /^(grand |sub-?)?totals?:?$/i;
const EMAIL = /\w@\w[\w-]*\.\w/;
const NUMBER_OR_DATE = /^-?\d[\d.,:/-]*$/;
/** Filling in any number of cells would let a wide header over short rows take the square of its size in memory. */
const MAX_MISSING_CELLS = 255;

/** Reads CSV, TSV and their kin, once the first lines have shown how the table is laid out. */
export function tableSplitter(given: RecordOptions, reading: ReadOptions): Splitter<InputRecord> {
  const normalize = lineEndNormalizer();
  const sample = new Sample(given.headerLine);
  let split: Splitter<InputRecord> | undefined;
  return (raw, last, batch) => {
    const text = normalize(raw);
    if (split) return split(text, last, batch);
    if (!sample.add(text) && !last) return;
    split = layoutSplitter(findLayout(sample.head, given, reading), given, reading);
    split(sample.text, last, batch);
  };
}

function layoutSplitter(layout: Layout, given: RecordOptions, reading: ReadOptions): Splitter<InputRecord> {
  const { lineLimit } = reading.limits;
  const read = rowReader({ ...layout, trim: given.trim ?? true, lineLimit });
  let header = given.columns && new Header({ cells: [...given.columns], line: 1 }, reading);

  function add(row: Row, batch: Batch<InputRecord>): void {
    if (row.cells.every((cell) => NO_DATA.test(cell))) return;
    if (!header) {
      header = new Header(row, reading);
      if (given.headerLine === undefined && looksLikeData(row)) {
        const advice = 'if the table has no header, set the columns option';
        reading.warn(`Line ${row.line} was taken for the column names but looks like data; ${advice}.`);
      }
    } else if (!header.isRepeatedBy(row)) {
      batch.items.push(header.recordOf(row));
      batch.lines.push(row.line);
    }
  }

  return (text, last, batch) => {
    const { rows, failure } = read(text, last);
    for (const row of rows) add(row, batch);
    if (failure?.cause === 'length') throw tooLong(failure.line, lineLimit);
    if (failure) throw badRecord(failure.line, 'a quoted cell is not closed properly (write a quote inside one as "")');
  };
}

/** A later column may well be named by a year or a date, but hardly the first. */
function looksLikeData({ cells }: Row): boolean {
  return NUMBER_OR_DATE.test(cells[0]) || cells.some((cell) => EMAIL.test(cell));
}

class Header {
  /** Up to the last column that has a name. */
  readonly #names: string[];
  readonly #width: number;
  readonly #reading: ReadOptions;
  readonly #warned = new Set<string>();

  constructor({ cells, line }: Row, reading: ReadOptions) {
    this.#names = cells.slice(0, cells.findLastIndex((cell) => !isBlank(cell)) + 1).map((cell) => cell.trim());
    this.#width = cells.length;
    this.#reading = reading;
    const seen = new Set<string>();
    for (const [index, name] of this.#names.entries()) {
      if (name && seen.has(name)) {
        const columns = `columns ${this.#names.indexOf(name) + 1} and ${index + 1} of the header`;
        throw badRecord(line, `${columns} have the same name; rename one, or set the headerLine or columns option`);
      }
      seen.add(name);
    }
  }

  /** Files joined with `cat` bring their headers along. In one column, that cannot be told from a value. */
  isRepeatedBy({ cells }: Row): boolean {
    return this.#names.length > 1 && this.#names.every((name, index) => name === cells[index]?.trim());
  }

  recordOf({ cells, line }: Row): InputRecord {
    const names = this.#names;
    const width = this.#width;
    const missing = names.length - cells.length;
    if (missing > MAX_MISSING_CELLS || (cells.length > width && !cells.slice(width).every(isBlank))) {
      const advice = 'put quotes around a cell that holds the delimiter, or set the delimiter or headerLine option';
      throw badRecord(line, `it has ${cells.length} cells and the header has ${width}; ${advice}`);
    }
    if (missing > 0) this.#warnOnce(line, 'has fewer cells than the header; the rest are read as empty');
    if (TOTAL.test(cells[0])) this.#warnOnce(line, 'looks like a total, and is read as a record like the others');
    const record: InputRecord = {};
    for (let index = 0; index < Math.max(names.length, cells.length); index++) {
      const name = names[index];
      const cell = cells[index] ?? '';
      if (name ? !reachesPrototype(name) : !isBlank(cell)) record[name || `(column ${index + 1})`] = cell;
    }
    return record;
  }

  #warnOnce(line: number, doubt: string): void {
    if (this.#warned.has(doubt)) return;
    this.#warned.add(doubt);
    this.#reading.warn(`The row at line ${line} ${doubt}.`);
  }
}
