import { escapeControls } from '../../core/escape-controls.ts';
import { escapeFormula } from '../../core/formula.ts';
import { lazy } from '../../core/lazy.ts';
import type { Format, RenderOptions } from '../format.ts';
import { type Cell, columnsOf, listOf, rowOf } from './rows.ts';

const csv = lazy<typeof import('csv-stringify/sync')>('csv-stringify/sync');

const cellText = (cell: Cell | undefined): string =>
  typeof cell === 'string' ? escapeFormula(cell) : String(cell ?? '');

/** CSV or TSV. Rows that are arrays get no header. */
export function delimited(type: string, delimiter: string): Format {
  const write = (lines: (Cell | undefined)[][], { crlf, width }: RenderOptions): string =>
    csv().stringify(
      lines.map((line) => line.map(width === undefined ? cellText : (cell) => escapeControls(cellText(cell)))),
      {
        delimiter,
        record_delimiter: crlf && delimiter === ',' ? '\r\n' : '\n',
        // Spreadsheets in some regions split at semicolons, and could find a formula behind one.
        quoted_match: /[\r\n;\t]/,
        // A lone empty cell would read as a blank line.
        quoted_empty: lines[0]?.length === 1 || undefined,
      },
    );
  const cellsOf = (row: Map<string, Cell>, columns: string[]): (Cell | undefined)[] =>
    columns.map((key) => row.get(key));

  return {
    type,
    render(data, options) {
      const items = listOf(data);
      const rows = items.map(rowOf);
      const columns = columnsOf(rows);
      const lines = rows.map((row) => cellsOf(row, columns));
      if (columns.length === 0) return '';
      return write(items.every(Array.isArray) ? lines : [columns, ...lines], options);
    },
    encoder(options) {
      let columns: string[] | undefined;
      return {
        item(value) {
          const row = rowOf(value);
          if (Array.isArray(value)) return write([[...row.values()]], options);
          if (columns) return write([cellsOf(row, columns)], options);
          columns = [...row.keys()];
          return write([columns, cellsOf(row, columns)], options);
        },
      };
    },
  };
}
