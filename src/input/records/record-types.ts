export type InputRecord = Record<string, unknown>;

/** For input that is ambiguous: what is left out here is worked out from the content. */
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
}
