import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { HttpError } from '../../core/errors.ts';

export type InputRecord = Record<string, unknown>;

/** Options for ambiguous input. Anything omitted is detected from the content. */
export interface RecordOptions {
  /** `'json'` covers JSON Lines and a JSON array. */
  format?: 'json' | 'csv' | 'tsv' | undefined;
  /** What separates the cells of a table. */
  delimiter?: string | undefined;
  /** The line, counted from 1, that has the column names. */
  headerLine?: number | undefined;
  /** The column names of a table that has no header. */
  columns?: readonly string[] | undefined;
  /** `false` keeps the spaces around cells. */
  trim?: boolean | undefined;
  /** Receives the error of each invalid record, which is then skipped. Without it, the first invalid record throws. */
  onInvalid?: ((error: HttpError, line: number) => unknown) | undefined;
  /** Once this is aborted, the reading stops at the next record, with the signal's reason as its error. */
  signal?: AbortSignal | undefined;
}

export interface SchemaRecordOptions<Schema extends StandardSchemaV1 = StandardSchemaV1> extends RecordOptions {
  /** Converts and validates each record. Columns match its fields whatever their case, spaces, dashes and underscores. */
  schema: Schema;
  /** Other names that a field's column may have: `{ email: ['email address'] }`. */
  aliases?: Record<string, readonly string[] | undefined> | undefined;
}
