import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ignore } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { unescapeFormula } from '../../core/formula.ts';
import { Conversion } from '../fancy/conversion.ts';
import { describeFailures, failure, type ValidationFailure } from '../fancy/failure.ts';
import { alternativesOf, fieldsOf, type JsonSchema, jsonSchemaOf, NATIVE } from '../fancy/json-schema.ts';
import { NOTES } from '../fancy/library-options.ts';
import { unionMembers } from '../fancy/members.ts';
import { convertAndValidate, converterOf, type Parsed, parseValue } from '../fancy/schema.ts';
import { parseJson } from '../parsers/json.ts';
import { reachesPrototype } from '../parsers/keys.ts';
import type { ReadOptions } from '../text/text.ts';
import { badRecord } from './items.ts';
import { recordBuilder } from './record-builder.ts';
import type { InputRecord } from './record-types.ts';
import type { RecordMaker } from './table-header.ts';
import { isBlank } from './table-rows.ts';

/** What record reading needs to know about a schema field. */
interface RecordField {
  name: string;
  required: boolean;
  /** The value of a blank cell: null if the field is nullable, otherwise undefined. */
  blank: null | undefined;
  takesText: boolean;
  /** It is a string and nothing else, so its cell needs no converting. */
  isText: boolean;
  isInteger: boolean;
  takesList: boolean;
  /** A list or an object, which one cell can hold only as JSON. */
  isNested: boolean;
}

/** A field, and the columns that hold it. */
interface FieldColumns {
  field: RecordField;
  columns: number[];
}

/** The result of validating a record. It is a promise only if the schema is asynchronous. */
export type Checked = Parsed | Promise<Parsed> | Error;

const NO_OPTIONS = {};
const MAX_LISTED_COLUMNS = 50;
const MAX_LISTED_LENGTH = 60;

/** Normalises a column name: case, spaces, dashes and underscores are ignored. */
const folded = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\p{Pd}\p{Cf}]/gu, '');

/** Matches the columns or keys of records to the fields of a schema, then converts and validates each record. */
export class RecordSchema {
  readonly #schema: StandardSchemaV1;
  readonly #reading: ReadOptions;
  readonly #fields = new Map<string, RecordField>();
  readonly #byFoldedName = new Map<string, RecordField>();
  /** The schema names no fields, or takes others too. */
  readonly #takesOthers: boolean;
  readonly #isOneObject: boolean;

  constructor(schema: StandardSchemaV1, aliases: Record<string, readonly string[] | undefined>, reading: ReadOptions) {
    this.#schema = schema;
    this.#reading = reading;
    const root = jsonSchemaOf(schema, 'input', (message) => reading.warn(message)) ?? {};
    // A preprocess of the whole record may make the fields from other columns.
    const isReshaped = root[NOTES]?.preprocess !== undefined;
    for (const [name, { schema: field, required }] of fieldsOf(root)) {
      this.#fields.set(name, describeField(name, required && !isReshaped, unionMembers(field, root)));
    }
    const isOpen =
      isReshaped || alternativesOf(root, root).some((each) => typeof each.additionalProperties === 'object');
    this.#isOneObject = root.type === 'object';
    this.#takesOthers = isOpen || this.#fields.size === 0;
    for (const [name, others = []] of Object.entries(aliases)) {
      if (!this.#takesOthers && !this.#fields.has(name)) {
        throw fault('BAD_ARGUMENT', `The aliases option names ${name}, which is not a field of the schema`);
      }
      for (const other of [name, others].flat())
        this.#byFoldedName.set(folded(other), this.#fields.get(name) ?? otherField(name));
    }
    for (const field of [...this.#fields.values()].reverse()) this.#byFoldedName.set(folded(field.name), field);
  }

  /** Reads the rows of a table. Each gives a `Checked`. */
  readonly fromRows: RecordMaker = (names, headerLine) => {
    const targets = this.#targetsOf(names);
    this.#requireColumns(targets, names, headerLine);
    const build = recordBuilder(targets.map(({ field }) => field.name));
    const whole = converterOf(this.#schema);
    // Converting each cell spares a second pass over the record. In a union, it is the record that picks the converters.
    const byField =
      this.#isOneObject && !whole.preprocess && whole.fieldsFor(ignore, 'text', new Conversion(undefined));
    const converters = targets.map(({ field }) => byField && (byField.named.get(field.name) ?? byField.others));
    const repeated = targets.filter(({ field, columns }) => columns.length > 1 && !field.takesList);
    const values: unknown[] = targets.map(ignore);

    return (cells, line): Checked => {
      for (const { field, columns } of repeated) {
        if (new Set(this.#filled(cells, columns, field)).size < 2) continue;
        return conflict(field, `columns ${columns.map((column) => column + 1).join(' and ')}`, line);
      }
      const convert = (state: Conversion): unknown => {
        for (let index = 0; index < targets.length; index++) {
          const { field, columns } = targets[index];
          const converter = converters[index];
          const value =
            columns.length > 1 ? this.#gathered(cells, columns, field) : this.#cellValue(cells[columns[0]], field);
          values[index] = converter && !field.isText ? converter.convertAt(field.name, value, 'text', state) : value;
        }
        return byField ? build(values) : whole.convert(build(values), 'text', state);
      };
      return convertAndValidate(this.#schema, convert, NO_OPTIONS);
    };
  };

  /** Reads a JSON record. There, empty text is blank only where the field takes no text. */
  fromJson(object: InputRecord, line: number): Checked {
    const record: InputRecord = {};
    for (const key in object) {
      const field = this.#fieldFor(key);
      if (!field) continue;
      const value = object[key] === '' && !field.takesText ? field.blank : object[key];
      if (value === undefined) continue;
      const earlier = Object.hasOwn(record, field.name) ? record[field.name] : undefined;
      if (earlier == null || earlier === '') record[field.name] = value;
      else if (value !== null && value !== '' && value !== earlier) return conflict(field, 'two keys', line);
    }
    return parseValue(this.#schema, record, 'json');
  }

  /** The schema's output or the record's error, or a promise of that. */
  outcomeOf(checked: Checked, line: number): unknown {
    if (checked instanceof Promise) return checked.then((settled) => this.outcomeOf(settled, line));
    if (checked instanceof Error) return checked;
    return checked.failures ? invalidRecord(checked.failures, line) : checked.value;
  }

  #targetsOf(names: string[]): FieldColumns[] {
    const targets = new Map<string, FieldColumns>();
    for (const [column, name] of names.entries()) {
      const field = name ? this.#fieldFor(name) : undefined;
      if (!field) continue;
      const target = targets.get(field.name) ?? { field, columns: [] };
      target.columns.push(column);
      targets.set(field.name, target);
    }
    return [...targets.values()];
  }

  #filled(cells: string[], columns: number[], field: RecordField): unknown[] {
    return columns.flatMap((column) => this.#cellValue(cells[column], field) ?? []);
  }

  #gathered(cells: string[], columns: number[], field: RecordField): unknown {
    const values = this.#filled(cells, columns, field);
    return field.takesList && values.length > 1 ? values : (values[0] ?? field.blank);
  }

  #fieldFor(name: string): RecordField | undefined {
    const field = this.#fields.get(name) ?? this.#byFoldedName.get(folded(name));
    return field ?? (this.#takesOthers && !reachesPrototype(name) ? otherField(name) : undefined);
  }

  #cellValue(cell: string, field: RecordField): unknown {
    // pandas writes 2 as 2.0 in a column that has blanks.
    if (field.isInteger && cell.length > 2 && cell[cell.length - 2] === '.' && /^[+-]?\d+\.0$/.test(cell))
      return cell.slice(0, -2);
    const first = cell.charCodeAt(0);
    // Most cells start with a letter or digit of ASCII, and so are neither blank, escaped nor JSON.
    if ((first >= 0x30 && first <= 0x5a) || (first >= 0x61 && first <= 0x7a)) return cell;
    if (isBlank(cell)) return field.blank;
    if (!field.isNested || !/^[[{]/.test(cell)) return unescapeFormula(cell);
    try {
      return parseJson(cell, this.#reading.limits);
    } catch {
      return cell;
    }
  }

  #requireColumns(targets: FieldColumns[], names: string[], line: number): void {
    const found = new Set(targets.map(({ field }) => field.name));
    const missing = [...this.#fields.values()].filter(({ name, required }) => required && !found.has(name));
    if (missing.length === 0) return;
    const shown = names.filter(Boolean).map((name) => JSON.stringify(name.slice(0, MAX_LISTED_LENGTH)));
    if (shown.length > MAX_LISTED_COLUMNS) shown.splice(MAX_LISTED_COLUMNS, Infinity, '…');
    const wanted = missing.map(({ name }) => name).join(' or ');
    const errors = missing.map(({ name }) => ({ key: name, validator: 'required', message: `${name} is required` }));
    throw fault(
      'BAD_RECORD',
      `The header at line ${line} has no column for ${wanted}. Its columns are ${shown.join(', ')}.`,
      { errors },
    );
  }
}

function describeField(name: string, required: boolean, choices: JsonSchema[]): RecordField {
  const takes = (type: string | undefined): boolean => choices.some((each) => each.type === type && !each[NATIVE]);
  const takesText = takes('string') || takes(undefined);
  const isText = choices.length === 1 && takes('string') && !choices[0][NOTES]?.coercesTo;
  const isInteger = !takesText && takes('integer') && !choices.some((each) => each[NOTES]?.preprocess);
  const takesList = takes('array');
  const isNested = !takesText && (takesList || takes('object'));
  return { name, required, blank: takes('null') ? null : undefined, takesText, isText, isInteger, takesList, isNested };
}

/** A column that is not in the schema. If it is repeated, its cells are collected into an array, as in a form. */
function otherField(name: string): RecordField {
  return {
    name,
    required: false,
    blank: undefined,
    takesText: true,
    isText: false,
    isInteger: false,
    takesList: true,
    isNested: false,
  };
}

function conflict({ name }: RecordField, where: string, line: number): Error {
  const message = `has different values in ${where}`;
  return invalidRecord([failure(name, 'single', message, undefined, `${name} ${message}`)], line);
}

function invalidRecord(failures: ValidationFailure[], line: number): Error {
  const errors = failures.map(({ key, validator, message }) => ({ key, validator, message }));
  return badRecord(line, describeFailures(failures).replace(/\.$/, ''), errors);
}
