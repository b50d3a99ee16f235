// A spreadsheet runs a cell that starts with one of these signs, unless an apostrophe comes first. Apostrophes that the
// text itself has before such a sign get one more, so that the escape can always be undone.

const FORMULA = /^'*(\s*[=+\-@＝＋－＠]|[\t\r])/;
const SIGNED_NUMBER = /^[+-]\.?\d[\d.,]*(e[+-]?\d+)?%?$/i;

export function escapeFormula(text: string): string {
  return FORMULA.test(text) && !SIGNED_NUMBER.test(text) ? `'${text}` : text;
}

export function unescapeFormula(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}
