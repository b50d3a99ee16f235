import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { isJsonType } from '../text/media-type.ts';
import type { ReadOptions } from '../text/text.ts';
import type { Splitter } from './items.ts';
import { JsonSplitter } from './json-records.ts';
import type { InputRecord, RecordOptions } from './record-types.ts';

const table = lazy<typeof import('./table.ts')>('./table.ts');

const STARTS_AS_RECORDS = /^(\{\s*["}]|\[\s*[{\]])/;
const STARTS_AS_JSON = /^(\{|\[\s*["[\d-])/;
/** Comments and code fences are looked past, so that JSON under them is not taken for a table of one column. */
const REMARKS = /^(\s*(#|\/\/|```).*(?![^\r\n]))*/;
const UNDECIDED = /^([{[]\s*)?$/;
const MAX_UNDECIDED = 64 * 1024;
// biome-ignore lint/suspicious/noControlCharactersInRegex: the signatures of zip, gzip and Excel 97 files
const BINARY = /^(PK\x03\x04|\x1f‹|ÐÏ\x11à|%PDF-)/;
/** Some programs export these under the name of a spreadsheet, and a failed download is often a web page. */
const MARKUP = /^<(\?xml|!doct|html|table)/i;

/** Holds the text back until it shows its format, then hands it to the splitter for that. */
export class RecordSplitter implements Splitter<InputRecord> {
  readonly #type: string;
  readonly #given: RecordOptions;
  readonly #reading: ReadOptions;
  #held = '';
  #chosen: Splitter<InputRecord | Error> | undefined;

  constructor(type: string, given: RecordOptions, reading: ReadOptions) {
    this.#type = type;
    this.#given = given;
    this.#reading = reading;
  }

  get line(): number {
    return this.#chosen?.line ?? 0;
  }

  write(text: string, last: boolean): void {
    this.#held += text;
    this.#chosen ??= this.#choose(last);
    if (!this.#chosen) return;
    this.#chosen.write(this.#held, last);
    this.#held = '';
  }

  take(): InputRecord | undefined {
    const record = this.#chosen?.take();
    if (record instanceof Error) throw record;
    return record;
  }

  #choose(last: boolean): Splitter<InputRecord | Error> | undefined {
    const start = this.#held.slice(0, MAX_UNDECIDED).replace(REMARKS, '').trimStart();
    const tooShort = UNDECIDED.test(start) || (start.length < 6 && !/[\r\n]/.test(start));
    if (tooShort && !last && this.#held.length < MAX_UNDECIDED) return undefined;
    if (BINARY.test(start)) throw notRecords('a workbook, an archive or a PDF, not text. Unpack it, or save');
    if (MARKUP.test(start)) throw notRecords('XML or HTML. Open it in a spreadsheet, and save');
    const { format } = this.#given;
    const isJson = format ? format === 'json' : holdsJson(start, this.#type);
    return isJson ? new JsonSplitter(this.#reading) : new (table().TableSplitter)(this.#given, this.#reading);
  }
}

function notRecords(whatAndAdvice: string): Error {
  return fault('UNSUPPORTED_TYPE', `The input is ${whatAndAdvice} it as CSV.`);
}

/** Plain evidence in the content outweighs the type, which is often a client's default or a file's extension. */
function holdsJson(start: string, type: string): boolean {
  if (STARTS_AS_RECORDS.test(start) || isJsonType(type) || /(ndjson|jsonl|jsonlines|json-seq)$/.test(type)) return true;
  return STARTS_AS_JSON.test(start) && type !== 'text/csv' && type !== 'text/tab-separated-values';
}
