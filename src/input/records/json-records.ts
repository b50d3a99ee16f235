import { Fault, fault } from '../../core/errors.ts';
import { parseJson, ROUNDED, roundsIntegers } from '../parsers/json.ts';
import { findSyntaxError } from '../parsers/json-syntax.ts';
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
export class JsonSplitter implements Splitter<InputRecord | Error> {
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
  /** The rest of the line belongs to a record that was reported as bad. */
  #skipsLine = false;

  constructor(reading: ReadOptions) {
    this.#reading = reading;
    this.#partial = new PartialItem(reading.limits.lineLimit);
  }

  write(text: string, last: boolean): void {
    this.#text = this.#normalize(text);
    this.#at = 0;
    this.#last = last;
  }

  /** A bad record is returned as an error if the following records can still be found. Other errors are thrown. */
  take(): InputRecord | Error | undefined {
    const text = this.#text;
    if (this.#skipsLine) {
      const lineEnd = text.indexOf('\n', this.#at);
      this.#skipsLine = lineEnd < 0;
      this.#at = lineEnd < 0 ? text.length : lineEnd;
    }
    let start = this.#at;
    for (; start < text.length && this.#depth === 0 && text[start] !== '{'; start++) {
      const problem = this.#passOver(text[start]);
      if (problem) return this.#skipLine(start, this.#line, problem);
    }
    if (start < text.length && this.#depth === 0) this.#startRecord();
    const end = this.#endOfRecord(text, start);
    this.#at = end < 0 ? text.length : end;
    if (end >= 0) return this.#parse(text.slice(start, end));
    this.#partial.add(text.slice(start), this.#recordLine);
    if (this.#last && this.#depth > 0) return this.#parse('');
    if (this.#last && this.#inArray)
      throw badRecord(this.#line, 'the input ends before the "]" of its array, so it may be cut short');
    return undefined;
  }

  #startRecord(): void {
    if (this.#inArray && this.#previous === CLOSE_OBJECT) throw badRecord(this.#line, 'expected "," before it');
    this.#recordLine = this.#line;
    this.#previous = COMMA;
  }

  /** Consumes a character between records, and returns a description of the problem if it is not allowed there. */
  #passOver(character: string): string | undefined {
    if (character === '\n') this.#line++;
    if (character === '\n' || BETWEEN_RECORDS.includes(character)) return undefined;
    if ('/#`'.includes(character)) return 'JSON has no comments or code fences; remove that line';
    if (character === (this.#inArray ? ']' : '[')) this.#inArray = !this.#inArray;
    else if (character !== ',' || this.#previous !== CLOSE_OBJECT) return 'expected a JSON object, starting with "{"';
    this.#previous = character.charCodeAt(0);
    return undefined;
  }

  /**
   * Resumes at the line after position `at`. Inside an array that is impossible, because records need not start on a
   * new line.
   */
  #skipLine(at: number, line: number, problem: string): Error {
    if (this.#inArray) throw badRecord(line, problem);
    this.line = line;
    this.#at = at;
    this.#skipsLine = true;
    this.#depth = this.#previous = 0;
    this.#inString = this.#escaped = false;
    return badRecord(line, problem);
  }

  /**
   * Also stops where the record is certainly invalid, so that an unclosed record does not consume the following ones.
   */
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

  #parse(rest: string): InputRecord | Error {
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
      return this.#broken(text, rest !== '');
    }
  }

  /** `hasStop` says that the scan stopped at the last character of `text`, and not at the end of the input. */
  #broken(text: string, hasStop: boolean): Error {
    const first = this.#recordLine;
    const { line, problem: mistake } = findSyntaxError(text.trimEnd());
    const problem = `it is not valid JSON; ${line > 1 ? `on line ${first + line - 1}, ` : ''}${mistake}`;
    const before = hasStop ? text.slice(0, -1) : text;
    if (this.#inArray || before.trimEnd().includes('\n')) {
      if (this.#depth > 0 || this.#inString) throw badRecord(first, problem);
      return badRecord(first, problem);
    }
    const error = this.#skipLine(this.#at - (hasStop ? 1 : 0), first, problem);
    // A record that was left open is noticed only at the start of the next one.
    this.#skipsLine = !before.includes('\n');
    return error;
  }
}
