import type { StandardSchemaV1 } from '@standard-schema/spec';
import { andThen } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { unescapeFormula } from '../../core/formula.ts';
import { describeFailures, failure, type ValidationFailure } from '../fancy/failure.ts';
import { alternativesOf, fieldsOf, type JsonSchema, jsonSchemaOf, NATIVE } from '../fancy/json-schema.ts';
import { type Parsed, parseValue } from '../fancy/schema.ts';
import { parseJson } from '../parsers/json.ts';
import { reachesPrototype } from '../parsers/keys.ts';
import type { ReadOptions } from '../text/text.ts';
import { badRecord } from './items.ts';
import type { InputRecord } from './record-types.ts';
import type { RecordMaker } from './table-header.ts';
import { isBlank } from './table-rows.ts';

/** A field of the schema, as far as it bears on reading a record. */
interface Field {
  name: string;
  required: boolean;
  /** What a blank stands for: null if the field may be null, or else nothing. */
  blank: null | undefined;
  takesText: boolean;
  takesList: boolean;
  /** A list or an object, which one cell can hold only as JSON. */
  isNested: boolean;
}

const MAX_LISTED_COLUMNS = 50;
const MAX_LISTED_LENGTH = 60;

/** Without what people vary when they write a name. */
const folded = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\p{Pd}\p{Cf}]/gu, '');

/** Matches the columns or keys of records to the fields of a schema, then converts and validates each record. */
export class RecordSchema {
  readonly #schema: StandardSchemaV1;
  readonly #reading: ReadOptions;
  readonly #fields = new Map<string, Field>();
  readonly #byFoldedName = new Map<string, Field>();
  /** The schema names no fields, or takes others too. */
  readonly #takesOthers: boolean;

  constructor(schema: StandardSchemaV1, aliases: Record<string, readonly string[] | undefined>, reading: ReadOptions) {
    this.#schema = schema;
    this.#reading = reading;
    const root = jsonSchemaOf(schema, 'input', (message) => reading.warn(message)) ?? {};
    for (const [name, { schema: field, required }] of fieldsOf(root)) {
      this.#fields.set(name, fieldOf(name, required, alternativesOf(field, root)));
    }
    const isOpen = alternativesOf(root, root).some((each) => typeof each.additionalProperties === 'object');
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

  /** Makes the records of a table, with the cells of the schema's fields under their names. */
  readonly fromRows: RecordMaker = (names, headerLine) => {
    const columnsOf = new Map<string, { field: Field; columns: number[] }>();
    for (const [column, name] of names.entries()) {
      const field = name ? this.#fieldFor(name) : undefined;
      if (field && !columnsOf.get(field.name)?.columns.push(column))
        columnsOf.set(field.name, { field, columns: [column] });
    }
    this.#requireColumns(columnsOf, names, headerLine);
    const targets = [...columnsOf.values()];

    return (cells, line) => {
      const record: InputRecord = {};
      for (let index = 0; index < targets.length; index++) {
        const { field, columns } = targets[index];
        let value = this.#cellValue(cells[columns[0]], field);
        if (columns.length > 1) {
          const values = columns.flatMap((column) => this.#cellValue(cells[column], field) ?? []);
          if (!field.takesList && new Set(values).size > 1) {
            return conflict(field, `columns ${columns.map((column) => column + 1).join(' and ')}`, line);
          }
          if (values.length > 0) value = field.takesList && values.length > 1 ? values : values[0];
        }
        if (value !== undefined) record[field.name] = value;
      }
      return record;
    };
  };

  /** The same for a JSON record. There, empty text is blank only where the field takes no text. */
  fromJson(object: InputRecord, line: number): InputRecord | Error {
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
    return record;
  }

  /** The schema's output or the record's error; a promise of that if the schema is asynchronous. */
  validate(record: InputRecord, origin: 'text' | 'json', line: number): unknown {
    return andThen(parseValue(this.#schema, record, origin), (outcome) => {
      const parsed = outcome as Parsed;
      return parsed.failures ? invalid(parsed.failures, line) : parsed.value;
    });
  }

  #fieldFor(name: string): Field | undefined {
    const field = this.#fields.get(name) ?? this.#byFoldedName.get(folded(name));
    return field ?? (this.#takesOthers && !reachesPrototype(name) ? otherField(name) : undefined);
  }

  #cellValue(cell: string, field: Field): unknown {
    if (isBlank(cell)) return field.blank;
    if (!field.isNested || !/^[[{]/.test(cell)) return unescapeFormula(cell);
    try {
      return parseJson(cell, this.#reading.limits);
    } catch {
      return cell;
    }
  }

  #requireColumns(found: Map<string, unknown>, names: string[], line: number): void {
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

function fieldOf(name: string, required: boolean, choices: JsonSchema[]): Field {
  const takes = (type: string | undefined): boolean => choices.some((each) => each.type === type && !each[NATIVE]);
  const takesText = takes('string') || takes(undefined);
  const takesList = takes('array');
  const isNested = !takesText && (takesList || takes('object'));
  return { name, required, blank: takes('null') ? null : undefined, takesText, takesList, isNested };
}

/** A column that the schema does not name. If it is repeated, its cells are gathered, as in a form. */
function otherField(name: string): Field {
  return { name, required: false, blank: undefined, takesText: true, takesList: true, isNested: false };
}

function conflict({ name }: Field, where: string, line: number): Error {
  const message = `has different values in ${where}`;
  return invalid([failure(name, 'single', message, undefined, `${name} ${message}`)], line);
}

function invalid(failures: ValidationFailure[], line: number): Error {
  const errors = failures.map(({ key, validator, message }) => ({ key, validator, message }));
  return badRecord(line, describeFailures(failures).replace(/\.$/, ''), errors);
}
