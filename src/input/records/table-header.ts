import { reachesPrototype } from '../parsers/keys.ts';
import type { ReadOptions } from '../text/text.ts';
import { badRecord } from './items.ts';
import type { InputRecord } from './record-types.ts';
import { isBlank, type Row } from './table-rows.ts';

const TOTAL = /^(grand |sub-?)?totals?:?$/i;
/** Filling in any number of cells would let a wide header over short rows take the square of its size in time. */
const MAX_MISSING_CELLS = 255;

/** A table's column names, which turn each later row into a record. */
export class Header {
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
