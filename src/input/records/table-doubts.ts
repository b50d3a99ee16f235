import { holdsNoData, isBlank, type Row } from './table-rows.ts';

const EMAIL = /\w@\w[\w-]*\.\w/;
const NUMBER_OR_DATE = /^-?\d[\d.,:/-]*$/;
const LINE_SET_APART = /^\n*[^\n]+\n\n+[^\n]+\n[^\n]/;

const isData = (cell = ''): boolean => NUMBER_OR_DATE.test(cell) || EMAIL.test(cell);

/** Why the row that was taken for the header may not be it, where the signs are too weak to choose another. */
export function doubtAboutHeader(header: Row, body: Row[]): string | undefined {
  // A later column may well be named by a year or a date, but hardly the first.
  if (isData(header.cells[0]) || header.cells.some((cell) => EMAIL.test(cell))) {
    return noHeader(`Line ${header.line}`);
  }
  const [first, ...others] = body.filter((row) => !holdsNoData(row));
  if (others.length < 2) return undefined;
  const overData = first.cells.filter((_, column) => others.every(({ cells }) => isData(cells[column])));
  if (overData.every(isBlank) || overData.some((cell) => /\d|@/.test(cell))) return undefined;
  return `Line ${first.line} was read as a record but looks like column names or units (the headerLine option).`;
}

function noHeader(line: string): string {
  return `${line} was taken for the header but looks like data; if there is no header, set the columns option.`;
}

/** With one column, a title has the same shape as a header. */
export function doubtAboutList(head: string): string | undefined {
  if (isData(head.trimStart().split('\n', 1)[0])) return noHeader('The first line');
  if (!LINE_SET_APART.test(head)) return undefined;
  return 'The first line was taken for the header but looks like a title (the headerLine option).';
}
