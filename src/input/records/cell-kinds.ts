import { isBlank, type Row } from './table-rows.ts';

/** Longer text is prose, and would make the patterns slow. */
const MAX_LENGTH = 300;
const MONTHS = 'january|february|march|april|may|june|july|august|september|october|november|december';
const MONTH = String.raw`(${MONTHS}|jan|feb|mar|apr|jun|jul|aug|sept?|oct|nov|dec)\.?`;
/** Near enough for the names of months and days, and far cheaper to compile than \p{L}. */
const LETTER = String.raw`[a-z\u00c0-\u1fff]`;
const DAY = String.raw`\d\d?(st|nd|rd|th|\.)?`;
const DATES = [
  String.raw`\d{1,4}[./-] ?\d\d?[./-] ?\d{1,4}|\d{4}[/-]\d\d?|\d\d?/\d{4}|\d{4}[年년] ?\d\d?[月월]( ?\d\d?[日일])?`,
  // With a day before it and a year after it, any word is a month, whatever the language.
  String.raw`${DAY}[ /-]?(de |of )?${LETTER}{3,}\.?,?[ /-]?(de )?(\d\d|\d{4})`,
  String.raw`${DAY}[ /-]${MONTH}|${MONTH}[ /-](${DAY}(,? \d{4})?|\d{4})`,
].join('|');

const KINDS = Object.entries({
  email: /\w@\w[\w-]*\.\w/,
  date: new RegExp(String.raw`^((${LETTER}+\.?,? )?(${DATES})([T, ].*\d:\d\d.*)?|\d\d?:\d\d(:\d\d)? ?([ap]m)?)$`, 'i'),
  number: /^[(+−-]?(\p{Sc} ?|(USD|EUR|GBP|CHF) )?-?\.?\d[\d.,:/'\s()-]*([eE][+-]?\d+)?(%|\p{Sc}|USD|EUR|GBP|CHF)?$/u,
  identifier: /^(https?:\/\/\S+|[\da-f]{8}(-?[\da-f]{4}){4,})$/i,
});

/** What people write in a column of data when they have no value. */
const PLACEHOLDER = /^(#?n\/?a|n\.a\.|null|nil|nan|none|unknown|missing|pending|tb[acd])$/i;

/** The kind of data in a cell, or undefined for other text, which could be a column name. */
export function cellKind(cell: string): string | undefined {
  if (cell.length > MAX_LENGTH || !/[\d@:]/.test(cell)) return undefined;
  return KINDS.find(([, pattern]) => pattern.test(cell))?.[0];
}

export function isDataCell(cell = ''): boolean {
  return cellKind(cell) !== undefined;
}

export function isPlaceholder(cell: string): boolean {
  return PLACEHOLDER.test(cell);
}

export function looksLikeNames(row: Row): boolean {
  const isName = (cell: string): boolean => /\p{L}/u.test(cell) && !cell.includes('@') && !isPlaceholder(cell);
  return row.cells.slice(0, extent(row)).every(isName);
}

/** The number of cells up to the last that holds something; a spreadsheet pads every row to the same length. */
export function extent(row: Row): number {
  return row.cells.findLastIndex((cell) => !isBlank(cell)) + 1;
}
