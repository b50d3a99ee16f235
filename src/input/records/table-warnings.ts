import { cellKind, isDataCell, isPlaceholder, looksLikeNames } from './cell-kinds.ts';
import { holdsNoData, isBlank, type Row } from './table-rows.ts';

const LINE_SET_APART = /^\n*[^\n]+\n\n+[^\n]+\n[^\n]/;
const YEAR = /^(19|20)\d\d$/;

/** A warning that the chosen header row may be wrong, for when the evidence is too weak to choose another row. */
export function headerWarning(header: Row, body: Row[]): string | undefined {
  const rows = body.filter((row) => !holdsNoData(row.cells));
  if (looksLikeRecord(header, rows)) return noHeader(`Line ${header.line}`);
  const [first, ...others] = rows;
  if (others.length === 0) return undefined;
  const isSetApart = first.line > header.line + 1 && others[0].line === first.line + 1 && looksLikeNames(first);
  if (others.length < 2 && !isSetApart) return undefined;
  const overData = first.cells.filter((_, column) => others.every(({ cells }) => isDataCell(cells[column])));
  const isTitled = isSetApart && header.cells.some((cell) => /\d/.test(cell));
  const isEmpty = overData.every((cell) => isBlank(cell) || isPlaceholder(cell));
  if (!isTitled && (isEmpty || overData.some((cell) => /\d|@/.test(cell)))) return undefined;
  return `Line ${first.line} was read as a record but looks like column names or units (the headerLine option).`;
}

/** A year, a date or a number is a plausible name for a later column, but not for the first. */
function looksLikeRecord({ cells }: Row, rows: Row[]): boolean {
  if (isDataCell(cells[0]) || cells.some((cell) => cellKind(cell) === 'email')) return true;
  return cells.some((cell, column) => {
    const kind = cellKind(cell);
    const counts = Number(cells[column + 1]) === Number(cell) + 1 || Number(cells[column - 1]) === Number(cell) - 1;
    if (!kind || YEAR.test(cell) || counts) return false;
    const below = rows.map((row) => row.cells[column] ?? '').filter((each) => !isBlank(each));
    return below.filter((each) => cellKind(each) === kind).length * 2 > below.length;
  });
}

function noHeader(line: string): string {
  return `${line} was taken for the header but looks like data; if there is no header, set the columns option.`;
}

/** With one column, a title has the same shape as a header. */
export function singleColumnWarning(head: string): string | undefined {
  if (isDataCell(head.trimStart().split('\n', 1)[0])) return noHeader('The first line');
  if (!LINE_SET_APART.test(head)) return undefined;
  return 'The first line was taken for the header but looks like a title (the headerLine option).';
}
