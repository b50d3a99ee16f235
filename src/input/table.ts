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
    if (!header) header = new Header(row, reading);
    else if (!header.isRepeatedBy(row)) {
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

class Header {
  readonly #names: string[];
  readonly #needed: number;
  readonly #reading: ReadOptions;
  readonly #warned = new Set<string>();

  constructor({ cells, line }: Row, reading: ReadOptions) {
    this.#names = cells.map((cell) => cell.trim());
    this.#needed = this.#names.findLastIndex(Boolean) + 1;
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
    return this.#needed > 1 && this.#names.every((name, index) => name === cells[index]?.trim());
  }

  recordOf({ cells, line }: Row): InputRecord {
    const names = this.#names;
    if (cells.length > names.length && !cells.slice(names.length).every(isBlank)) {
      const advice = 'put quotes around a cell that holds the delimiter, or set the delimiter or headerLine option';
      throw badRecord(line, `it has ${cells.length} cells and the header has ${names.length}; ${advice}`);
    }
    if (cells.length < this.#needed)
      this.#warnOnce(line, 'has fewer cells than the header; the rest are read as empty');
    if (TOTAL.test(cells[0])) this.#warnOnce(line, 'looks like a total, and is read as a record like the others');
    const record: InputRecord = {};
    for (let index = 0; index < names.length; index++) {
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
