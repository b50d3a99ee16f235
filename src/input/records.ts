import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Splitter } from './items.ts';
import { jsonSplitter } from './json-records.ts';
import { isJsonType } from './media-type.ts';
import type { ReadOptions } from './text.ts';

const table = lazy<typeof import('./table.ts')>('./table.ts');

export type InputRecord = Record<string, unknown>;

/** Each of these is worked out from the input unless it is given. */
export interface RecordOptions {
  /** `'json'` covers JSON Lines and a JSON array. */
  format?: 'json' | 'csv' | 'tsv' | undefined;
  /** What separates the cells of a table. */
  delimiter?: string | undefined;
  /** The line, counted from 1, that has the column names. */
  headerLine?: number | undefined;
  /** The column names of a table that has no header. */
  columns?: readonly string[] | undefined;
  /** Whether spaces around unquoted cells are dropped. By default they are when the header has such spaces. */
  trim?: boolean | undefined;
}

const STARTS_AS_RECORDS = /^(\{\s*["}]|\[\s*[{\]])/;
const STARTS_AS_JSON = /^(\{|\[\s*["[\d-])/;
const UNDECIDED = /^([{[]\s*)?$/;
const MAX_UNDECIDED = 64 * 1024;
// biome-ignore lint/suspicious/noControlCharactersInRegex: the signatures of zip, gzip and Excel 97 files
const BINARY = /^(PK\x03\x04|\x1f‹|ÐÏ\x11à|%PDF-)/;

/** Holds the text back until it shows its format, then hands it to the splitter for that. */
export function recordSplitter(type: string, given: RecordOptions, reading: ReadOptions): Splitter<InputRecord> {
  let held = '';
  let split: Splitter<InputRecord> | undefined;
  return (text, last, batch) => {
    if (split) return split(text, last, batch);
    held += text;
    const start = held.slice(0, MAX_UNDECIDED).trimStart();
    const tooShort = UNDECIDED.test(start) || (start.length < 5 && !start.includes('\n'));
    if (tooShort && !last && held.length < MAX_UNDECIDED) return;
    if (BINARY.test(start)) {
      const advice = 'Unpack it, or save it as CSV';
      throw fault('UNSUPPORTED_TYPE', `The input is a workbook, an archive or a PDF, not text. ${advice}.`);
    }
    const isJson = given.format ? given.format === 'json' : holdsJson(start, type);
    split = isJson ? jsonSplitter(reading.limits) : table().tableSplitter(given, reading);
    split(held, last, batch);
  };
}

/** Plain evidence in the content outweighs the type, which is often a client's default or a file's extension. */
function holdsJson(start: string, type: string): boolean {
  if (STARTS_AS_RECORDS.test(start) || isJsonType(type) || /(ndjson|jsonl|jsonlines|json-seq)$/.test(type)) return true;
  return STARTS_AS_JSON.test(start) && type !== 'text/csv' && type !== 'text/tab-separated-values';
}
