import { reachesPrototype } from '../parsers/keys.ts';
import type { ReadOptions } from '../text/text.ts';
import { badRecord } from './items.ts';
import { recordBuilder } from './record-builder.ts';
import type { InputRecord } from './record-types.ts';
import { isBlank, mayBeSpace, type Row } from './table-rows.ts';

const TOTAL = /^(grand |sub-?)?totals?:?$/i;
/** Without a limit, padding short rows under a very wide header would take quadratic time. */
const MAX_MISSING_CELLS = 255;

/** Given a header's names and line, returns the function that turns a row into a record, or into its error. */
export type RecordMaker = (names: string[], line: number) => (cells: string[], line: number) => object;

/** A table's column names, against which each later row is checked. */
export class Header {
  /** Up to the last column that has a name. */
  readonly #names: string[];
  /** A quick test that rules out almost every row as a repeated header. */
  readonly #firstCharacter: number | undefined;
  readonly #width: number;
  readonly #reading: ReadOptions;
  readonly #make: ReturnType<RecordMaker>;
  readonly #warned = new Set<string>();

  constructor({ cells, line }: Row, reading: ReadOptions, maker: RecordMaker) {
    this.#names = cells.slice(0, cells.findLastIndex((cell) => !isBlank(cell)) + 1).map((cell) => cell.trim());
    this.#firstCharacter = this.#names[0]?.charCodeAt(0);
    this.#width = cells.length;
    this.#reading = reading;
    this.#make = maker(this.#names, line);
  }

  /** Files joined with `cat` repeat their header. With one column, that cannot be distinguished from a value. */
  isRepeatedBy(cells: string[]): boolean {
    const names = this.#names;
    const first = cells[0].charCodeAt(0);
    if (names.length < 2 || (first !== this.#firstCharacter && first > 0 && !mayBeSpace(first))) return false;
    return names.every((name, index) => name === cells[index]?.trim());
  }

  recordOf(cells: string[], line: number): object {
    const width = this.#width;
    const missing = this.#names.length - cells.length;
    if (missing > MAX_MISSING_CELLS || (cells.length > width && !cells.slice(width).every(isBlank))) {
      const advice = 'put quotes around a cell that holds the delimiter, or set the delimiter or headerLine option';
      return badRecord(line, `it has ${cells.length} cells and the header has ${width}; ${advice}`);
    }
    if (missing > 0) {
      this.#warnOnce(line, 'has fewer cells than the header; the rest are read as empty');
      while (cells.length < this.#names.length) cells.push('');
    }
    // Only a letter can start a total, which spares the test in a column of numbers.
    if (cells[0].charCodeAt(0) > 0x40 && TOTAL.test(cells[0])) {
      this.#warnOnce(line, 'looks like a total, and is read as a record like the others');
    }
    return this.#make(cells, line);
  }

  #warnOnce(line: number, problem: string): void {
    if (this.#warned.has(problem)) return;
    this.#warned.add(problem);
    this.#reading.warn(`The row at line ${line} ${problem}.`);
  }
}

/** Each cell as text, under its column's name as written. */
export const recordsAsWritten: RecordMaker = (names, line) => {
  const seen = new Set<string>();
  for (const [index, name] of names.entries()) {
    if (name && seen.has(name)) {
      const columns = `columns ${names.indexOf(name) + 1} and ${index + 1} of the header`;
      throw badRecord(line, `${columns} have the same name; rename one, or set the headerLine or columns option`);
    }
    seen.add(name);
  }
  const build = recordBuilder(names);
  const isPlain = names.every((name) => name !== '' && !reachesPrototype(name));
  return (cells) => {
    if (isPlain && cells.length === names.length) return build(cells);
    const record: InputRecord = {};
    for (const [index, cell] of cells.entries()) {
      const name = names[index];
      if (name ? !reachesPrototype(name) : !isBlank(cell)) record[name || `(column ${index + 1})`] = cell;
    }
    return record;
  };
};
