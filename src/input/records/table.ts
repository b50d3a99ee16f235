import { addedSetting } from '../../core/added-names.ts';
import { fault } from '../../core/errors.ts';
import type { ReadOptions } from '../text/text.ts';
import { badRecord, type Splitter, tooLong } from './items.ts';
import { lineEndNormalizer } from './lines.ts';
import type { RecordOptions } from './record-types.ts';
import { Header, type RecordMaker, recordsAsWritten } from './table-header.ts';
import { findLayout, Sample } from './table-layout.ts';
import { holdsNoData, RowReader } from './table-rows.ts';

/** Reads CSV, TSV and similar formats, after detecting the layout from the first lines. */
export class TableSplitter implements Splitter<object> {
  line = 0;
  readonly #given: RecordOptions;
  readonly #reading: ReadOptions;
  readonly #maker: RecordMaker;
  readonly #columnLimit: number;
  readonly #normalize = lineEndNormalizer();
  readonly #sample: Sample;
  #rows: RowReader | undefined;
  #header: Header | undefined;

  constructor(given: RecordOptions, reading: ReadOptions, maker: RecordMaker = recordsAsWritten) {
    const { delimiter } = given;
    if (delimiter !== undefined && (typeof delimiter !== 'string' || delimiter === '')) {
      throw fault('BAD_ARGUMENT', 'The delimiter option must be text of one character or more');
    }
    this.#given = given;
    this.#reading = reading;
    this.#maker = maker;
    this.#columnLimit = addedSetting(reading.limits, 'columnLimit');
    this.#sample = new Sample(given.headerLine);
    this.#header = given.columns && new Header({ cells: [...given.columns], line: 1 }, reading, maker);
  }

  write(raw: string, last: boolean): void {
    let text = this.#normalize(raw);
    if (!this.#rows) {
      if (!this.#sample.add(text) && !last) return;
      this.#rows = new RowReader({
        ...findLayout(this.#sample.head, this.#given, this.#reading),
        trim: this.#given.trim ?? true,
        lineLimit: this.#reading.limits.lineLimit,
        columnLimit: this.#columnLimit,
      });
      text = this.#sample.text;
    }
    this.#rows.write(text, last);
  }

  /** A bad row is returned as an error, since the rows after it can still be read. Other errors are thrown. */
  take(): object | undefined {
    const rows = this.#rows;
    if (!rows) return undefined;
    for (let cells = rows.read(); cells; cells = rows.read()) {
      if (holdsNoData(cells)) continue;
      if (!this.#header) this.#header = new Header({ cells, line: rows.line }, this.#reading, this.#maker);
      else if (!this.#header.isRepeatedBy(cells)) {
        this.line = rows.line;
        return this.#header.recordOf(cells, rows.line);
      }
    }
    if (rows.failure) throw this.#errorOf(rows);
    return undefined;
  }

  #errorOf({ failure, line }: RowReader): Error {
    if (failure === 'length') return tooLong(line, this.#reading.limits.lineLimit);
    if (failure === 'quote')
      return badRecord(line, 'a quoted cell is not closed properly (write a quote inside one as "")');
    return badRecord(line, `it has over ${this.#columnLimit} columns (the columnLimit setting)`);
  }
}
