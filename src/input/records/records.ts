import { ignore, isPromise } from '../../core/callable.ts';
import { fault, HttpError } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { isJsonType } from '../text/media-type.ts';
import type { ReadOptions } from '../text/text.ts';
import type { Splitter } from './items.ts';
import { checkRecordOptions, type GivenOptions } from './record-options.ts';
import type { Checked, RecordSchema } from './record-schema.ts';
import type { InputRecord } from './record-types.ts';

const json = lazy<typeof import('./json-records.ts')>('./json-records.ts');
const table = lazy<typeof import('./table.ts')>('./table.ts');
const schemas = lazy<typeof import('./record-schema.ts')>('./record-schema.ts');

const STARTS_AS_RECORDS = /^(\{\s*["}]|\[\s*[{\]])/;
const STARTS_AS_JSON = /^(\{|\[\s*["[\d-])/;
/** Comments and code fences are skipped, so that JSON after them is not mistaken for a one-column table. */
const REMARKS = /^(\s*(#|\/\/|```).*(?![^\r\n]))*/;
const UNDECIDED = /^([{[]\s*)?$/;
const MAX_UNDECIDED = 64 * 1024;
// biome-ignore lint/suspicious/noControlCharactersInRegex: the signatures of zip, gzip and Excel 97 files
const BINARY = /^(PK\x03\x04|\x1f‹|ÐÏ\x11à|%PDF-)/;
/** Some programs export these under the name of a spreadsheet, and a failed download is often a web page. */
const MARKUP = /^<(\?xml|!doct|html|table)/i;

/** Buffers text until its format is known, passes it to the splitter for that format, and validates each record. */
export class RecordSplitter implements Splitter<unknown> {
  readonly #type: string;
  readonly #given: GivenOptions;
  readonly #reading: ReadOptions;
  readonly #schema: RecordSchema | undefined;
  #held = '';
  #chosen: Splitter<object> | undefined;
  #isJson = false;
  /** The promise of an asynchronous schema or `onInvalid`, and then its value until that is taken. */
  #waiting: Promise<unknown> | undefined;
  #settled: unknown;

  /** `objects` supplies JSON records that are already split, such as a socket's messages. */
  constructor(type: string, given: GivenOptions, reading: ReadOptions, objects?: Splitter<InputRecord | Error>) {
    checkRecordOptions(given, (message) => reading.warn(message));
    this.#chosen = objects;
    this.#isJson = objects !== undefined;
    this.#type = type;
    this.#given = given;
    this.#reading = reading;
    this.#schema = given.schema && new (schemas().RecordSchema)(given.schema, given.aliases ?? {}, reading);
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

  take(): unknown {
    while (!this.#waiting) {
      let outcome = this.#settled;
      this.#settled = undefined;
      if (outcome === undefined) {
        const record = this.#chosen?.take();
        if (record === undefined) break;
        if (this.#given.signal?.aborted) throw this.#given.signal.reason;
        if (!this.#schema && !(record instanceof Error)) return record;
        outcome = this.#schema ? this.#validate(record, this.#schema) : record;
      }
      if (outcome instanceof HttpError) this.#reject(outcome);
      else if (outcome instanceof Promise) this.#wait(outcome);
      else if (outcome !== undefined) return outcome;
    }
    return undefined;
  }

  async resume(): Promise<boolean> {
    if (!this.#waiting) return false;
    this.#settled = await this.#waiting;
    this.#waiting = undefined;
    return true;
  }

  /** Table rows have already been validated by the schema. */
  #validate(read: object, schema: RecordSchema): unknown {
    const checked = this.#isJson && !(read instanceof Error) ? schema.fromJson(read as InputRecord, this.line) : read;
    return schema.outcomeOf(checked as Checked, this.line);
  }

  #reject(error: HttpError): void {
    const { onInvalid } = this.#given;
    if (!onInvalid) throw error;
    const result = onInvalid(error, this.line);
    if (isPromise(result)) this.#wait(Promise.resolve(result).then(ignore));
  }

  #wait(promise: Promise<unknown>): void {
    this.#waiting = promise;
    // It may reject before `resume` awaits it.
    promise.catch(ignore);
  }

  #choose(last: boolean): Splitter<object> | undefined {
    const start = this.#held.slice(0, MAX_UNDECIDED).replace(REMARKS, '').trimStart();
    const tooShort = UNDECIDED.test(start) || (start.length < 6 && !/[\r\n]/.test(start));
    if (tooShort && !last && this.#held.length < MAX_UNDECIDED) return undefined;
    if (BINARY.test(start)) throw notRecords('a workbook, an archive or a PDF, not text. Unpack it, or save');
    if (MARKUP.test(start)) throw notRecords('XML or HTML. Open it in a spreadsheet, and save');
    const { format } = this.#given;
    this.#isJson = format ? format === 'json' : holdsJson(start, this.#type);
    if (this.#isJson) return new (json().JsonSplitter)(this.#reading);
    return new (table().TableSplitter)(this.#given, this.#reading, this.#schema?.fromRows);
  }
}

function notRecords(whatAndAdvice: string): Error {
  return fault('UNSUPPORTED_TYPE', `The input is ${whatAndAdvice} it as CSV.`);
}

/**
 * Clear evidence in the content overrides the media type, which is often just a client's default or a file extension.
 */
function holdsJson(start: string, type: string): boolean {
  if (STARTS_AS_RECORDS.test(start) || isJsonType(type) || /(ndjson|jsonl|jsonlines|json-seq)$/.test(type)) return true;
  return STARTS_AS_JSON.test(start) && type !== 'text/csv' && type !== 'text/tab-separated-values';
}
