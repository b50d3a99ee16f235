/** The settings that bound input. Sizes are in bytes, durations in milliseconds. */
export interface Limits {
  /** The size of a request body after decompression, or of the text fields of a multipart body. */
  bodyLimit: number;
  /** The total size of the files in one multipart request. */
  uploadLimit: number;
  /** The number of files in one request. */
  fileLimit: number;
  /** The number of fields in a form or query. */
  fieldLimit: number;
  /** The nesting depth of JSON, a form or a query. */
  depthLimit: number;
  /** The size of one line or record of streamed input. */
  lineLimit: number;
  /** How long the client may send nothing during a request. */
  idleTimeout: number;
}

const MiB = 1024 * 1024;

export const DEFAULT_LIMITS: Limits = {
  bodyLimit: MiB,
  uploadLimit: 100 * MiB,
  fileLimit: 100,
  fieldLimit: 10_000,
  depthLimit: 32,
  lineLimit: 64 * MiB,
  idleTimeout: 60_000,
};

/** Formats a size limit for an error message. */
export function describeSize(bytes: number): string {
  if (bytes > 0 && bytes % MiB === 0) return `${bytes / MiB} MiB`;
  return bytes > 0 && bytes % 1024 === 0 ? `${bytes / 1024} KiB` : `${bytes} bytes`;
}
