export interface RenderOptions {
  pretty: boolean;
  /** Whether CSV lines end in CRLF, as RFC 4180 asks of `text/csv`. */
  crlf?: boolean;
  /** Whether the caller's format overrides the handler's content type, as `--format` does. */
  formatOverridesType?: boolean;
  /** The terminal's columns, when the output goes to one. */
  width?: number | undefined;
  color?: boolean;
}

/** Turns a stream into text an item at a time. */
export interface Encoder {
  item(value: unknown): string;
  end?(): string | Uint8Array;
}

export interface Format {
  /** Its media type. */
  type: string;
  render(data: unknown, options: RenderOptions): string | Uint8Array;
  /** Without this, a stream is gathered into an array and rendered whole. */
  encoder?(options: RenderOptions): Encoder;
}
