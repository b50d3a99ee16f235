/** The settings that bound input. Sizes are in bytes, durations in milliseconds. */
export interface Limits {
  /** A request body after inflating, or the text fields of a multipart one. */
  bodyLimit: number;
  /** All the files of one multipart request. */
  uploadLimit: number;
  /** The number of files in one request. */
  fileLimit: number;
  /** The number of fields in a form or query. */
  fieldLimit: number;
  /** The nesting of JSON, a form or a query. */
  depthLimit: number;
  /** One line or record of streamed input. */
  lineLimit: number;
  /** Silence from the client within a request. */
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

/** A size limit as messages show it. */
export function describeSize(bytes: number): string {
  if (bytes > 0 && bytes % MiB === 0) return `${bytes / MiB} MiB`;
  return bytes > 0 && bytes % 1024 === 0 ? `${bytes / 1024} KiB` : `${bytes} bytes`;
}
