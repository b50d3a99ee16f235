import { Fault, fault } from '../../core/errors.ts';
import { parseJson, ROUNDED, roundsIntegers } from '../parsers/json.ts';
import { findMistake } from '../parsers/json-syntax.ts';
import type { ReadOptions } from '../text/text.ts';
import { badRecord, PartialItem, type Splitter } from './items.ts';
import { lineEndNormalizer } from './lines.ts';
import type { InputRecord } from './record-types.ts';

const LF = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
/** Joined files have a byte-order mark where each began, and RFC 7464 starts each record with 0x1E. */
const BETWEEN_RECORDS = ' \t\uFEFF\x1e';

/**
 * Reads objects that follow one another, a line each or indented, and the objects of arrays. It finds where each
 * object ends and leaves the rest of the grammar to JSON.parse.
 */
export class JsonSplitter implements Splitter<InputRecord> {
  line = 0;
  readonly #normalize = lineEndNormalizer();
  readonly #reading: ReadOptions;
  readonly #partial: PartialItem;
  #text = '';
  #at = 0;
  #last = false;
  /** Where the scan has got to. */
  #line = 1;
  #recordLine = 1;
  #inArray = false;
  #depth = 0;
  #inString = false;
  #escaped = false;
  /** The latest character that is neither a space nor in a string. */
  #previous = 0;
  #warnedOfRounding = false;

  constructor(reading: ReadOptions) {
    this.#reading = reading;
    this.#partial = new PartialItem(reading.limits.lineLimit);
  }

  write(text: string, last: boolean): void {
    this.#text = this.#normalize(text);
    this.#at = 0;
    this.#last = last;
  }

  take(): InputRecord | undefined {
    const text = this.#text;
    let start = this.#at;
    while (start < text.length && this.#depth === 0 && !this.#startsRecord(text[start])) start++;
    const end = this.#endOfRecord(text, start);
    this.#at = end < 0 ? text.length : end;
    if (end >= 0) return this.#parse(text.slice(start, end));
    this.#partial.add(text.slice(start), this.#recordLine);
    if (this.#last) this.#end();
    return undefined;
  }

  #end(): void {
    if (this.#depth > 0) this.#parse('');
    if (this.#inArray)
      throw badRecord(this.#line, 'the input ends before the "]" of its array, so it may be cut short');
  }

  #startsRecord(character: string): boolean {
    const afterRecord = this.#previous === CLOSE_OBJECT;
    if (character === '\n') this.#line++;
    if (character === '\n' || BETWEEN_RECORDS.includes(character)) return false;
    if (character === '{') {
      if (this.#inArray && afterRecord) throw badRecord(this.#line, 'expected "," before it');
      this.#recordLine = this.#line;
      this.#previous = COMMA;
      return true;
    }
    if ('/#`'.includes(character)) throw badRecord(this.#line, 'JSON has no comments or code fences; remove that line');
    if (character === (this.#inArray ? ']' : '[')) this.#inArray = !this.#inArray;
    else if (character !== ',' || !afterRecord)
      throw badRecord(this.#line, 'expected a JSON object, starting with "{"');
    this.#previous = character.charCodeAt(0);
    return false;
  }

  /** Also stops where the record cannot be right, so that one left open does not swallow those after it. */
  #endOfRecord(text: string, from: number): number {
    for (let at = from; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (this.#inString) {
        if (code === LF) return at + 1;
        this.#inString = this.#escaped || code !== QUOTE;
        this.#escaped = !this.#escaped && code === BACKSLASH;
      } else if (code > SPACE) {
        const previous = this.#previous;
        this.#previous = code;
        if (code === QUOTE) this.#inString = true;
        else if (code === OPEN_OBJECT || code === OPEN_ARRAY) {
          if (previous !== COMMA && previous !== COLON && previous !== OPEN_ARRAY) return at + 1;
          this.#depth++;
        } else if ((code === CLOSE_OBJECT || code === CLOSE_ARRAY) && --this.#depth === 0) return at + 1;
      } else if (code === LF) this.#line++;
    }
    return -1;
  }

  #parse(rest: string): InputRecord {
    const first = this.#recordLine;
    this.line = first;
    const text = this.#partial.finish(rest, first);
    if (!this.#warnedOfRounding && roundsIntegers(text)) {
      this.#warnedOfRounding = true;
      this.#reading.warn(`The record at line ${first} ${ROUNDED}.`);
    }
    try {
      return parseJson(text, this.#reading.limits) as InputRecord;
    } catch (error) {
      if (error instanceof Fault && error.code === 'TOO_DEEP') {
        throw fault('TOO_DEEP', `Cannot read the record at line ${first}. ${error.message}`);
      }
      const { line, problem } = findMistake(text.trimEnd());
      throw badRecord(first, `it is not valid JSON; ${line > 1 ? `on line ${first + line - 1}, ` : ''}${problem}`);
    }
  }
}
