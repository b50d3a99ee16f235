import { fault } from '../../core/errors.ts';
import type { ReadOptions } from '../text/text.ts';
import { badRecord, type Splitter, tooLong } from './items.ts';
import { lineEndNormalizer } from './lines.ts';
import type { InputRecord, RecordOptions } from './record-types.ts';
import { Header } from './table-header.ts';
import { findLayout, Sample } from './table-layout.ts';
import { holdsNoData, type Rows, rowReader } from './table-rows.ts';

/** Reads CSV, TSV and their kin, once the first lines have shown how the table is laid out. */
export class TableSplitter implements Splitter<InputRecord> {
  line = 0;
  readonly #given: RecordOptions;
  readonly #reading: ReadOptions;
  readonly #normalize = lineEndNormalizer();
  readonly #sample: Sample;
  #read: ReturnType<typeof rowReader> | undefined;
  #header: Header | undefined;
  #waiting: Rows = { rows: [], failure: undefined };
  #at = 0;

  constructor(given: RecordOptions, reading: ReadOptions) {
    const { delimiter } = given;
    if (delimiter !== undefined && (typeof delimiter !== 'string' || delimiter === '')) {
      throw fault('BAD_ARGUMENT', 'The delimiter option must be text of one character or more');
    }
    this.#given = given;
    this.#reading = reading;
    this.#sample = new Sample(given.headerLine);
    this.#header = given.columns && new Header({ cells: [...given.columns], line: 1 }, reading);
  }

  write(raw: string, last: boolean): void {
    let text = this.#normalize(raw);
    if (!this.#read) {
      if (!this.#sample.add(text) && !last) return;
      const layout = findLayout(this.#sample.head, this.#given, this.#reading);
      this.#read = rowReader({ ...layout, trim: this.#given.trim ?? true, lineLimit: this.#reading.limits.lineLimit });
      text = this.#sample.text;
    }
    this.#waiting = this.#read(text, last);
    this.#at = 0;
  }

  take(): InputRecord | undefined {
    const { rows, failure } = this.#waiting;
    while (this.#at < rows.length) {
      const row = rows[this.#at++];
      if (holdsNoData(row)) continue;
      if (!this.#header) this.#header = new Header(row, this.#reading);
      else if (!this.#header.isRepeatedBy(row)) {
        this.line = row.line;
        return this.#header.recordOf(row);
      }
    }
    if (failure?.cause === 'length') throw tooLong(failure.line, this.#reading.limits.lineLimit);
    if (failure) throw badRecord(failure.line, 'a quoted cell is not closed properly (write a quote inside one as "")');
    return undefined;
  }
}
