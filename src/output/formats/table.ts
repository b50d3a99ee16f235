import { escapeControls } from '../../core/escape-controls.ts';
import { lazy } from '../../core/lazy.ts';
import type { RenderOptions } from '../format.ts';
import { columnsOf, listOf, rowOf } from './rows.ts';

const stringWidth = lazy<typeof import('string-width')>('string-width');

const GAP = '  ';
const MIN_COLUMN_WIDTH = 4;

const widthOf = (text: string): number => (/^[ -~]*$/.test(text) ? text.length : stringWidth().default(text));

/** Aligned columns, numbers to the right. At a terminal the widest columns are cut until the table fits. */
export function renderTable(data: unknown, { width = Infinity, color }: RenderOptions): string {
  const rows = listOf(data).map(rowOf);
  const columns = columnsOf(rows).map((name) => {
    const cells = [name, ...rows.map((row) => String(row.get(name) ?? ''))].map(escapeControls);
    const numeric = rows.every((row) => /^(number|bigint)$/.test(typeof (row.get(name) ?? 0)));
    return { cells, numeric, width: cells.reduce((widest, cell) => Math.max(widest, widthOf(cell)), 0) };
  });
  if (columns.length === 0) return '';

  const total = columns.length;
  const narrowed = (most: number): number[] =>
    columns.map((each) => (each.numeric ? each.width : Math.min(each.width, most)));
  const fits = (widths: number[]): boolean =>
    widths.reduce((sum, each) => sum + each + GAP.length, -GAP.length) <= width;
  while (columns.length > 1 && !fits(narrowed(MIN_COLUMN_WIDTH))) columns.pop();
  let most = width;
  while (most > MIN_COLUMN_WIDTH && !fits(narrowed(most))) most--;
  const widths = narrowed(most);

  const line = (index: number): string =>
    columns
      .map(({ cells, numeric }, column) => padCell(cut(cells[index], widths[column]), widths[column], numeric))
      .join(GAP)
      .trimEnd();
  const style = (code: number, text: string): string => (color ? `\x1b[${code}m${text}\x1b[22m` : text);
  const rule = widths.map((each) => '─'.repeat(each)).join(GAP);
  const note =
    total > columns.length ? [style(2, `(+${total - columns.length} columns; --format json shows all)`)] : [];
  return `${[style(1, line(0)), style(2, rule), ...rows.map((_, index) => line(index + 1)), ...note].join('\n')}\n`;
}

function padCell(text: string, width: number, right: boolean): string {
  const padding = ' '.repeat(width - widthOf(text));
  return right ? padding + text : text + padding;
}

let segmenter: Intl.Segmenter | undefined;

function cut(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  segmenter ??= new Intl.Segmenter();
  let kept = '';
  let room = width - 1;
  for (const { segment } of segmenter.segment(text)) {
    room -= widthOf(segment);
    if (room < 0) break;
    kept += segment;
  }
  return `${kept}…`;
}
