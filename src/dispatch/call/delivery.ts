import type { StreamItems } from '../../output/items.ts';

/** Where a call's result goes: as bytes to an HTTP client or a terminal, or as a value to the code that invoked it. */
export interface Delivery {
  /** Whether a stream or a web Response is to be read into an outlet. If not, `whole` gets it unread. */
  readonly readsStreams: boolean;
  /** Delivers the whole response. Returns a promise only if it is asynchronous. */
  whole(): unknown;
  /** Starts a streamed result. */
  outlet(): Outlet;
  /** `c.echo`. */
  echo(text: string): void;
  /** Ends a streamed result. */
  end(): void;
  /**
   * Aborts a streamed result so that the reader can tell that it is incomplete. With no error, it was stopped rather
   * than failed.
   */
  abort(error: unknown): void;
}

/** Receives a streamed result, from a stream or from the writer of `c.start`. */
export interface Outlet {
  readonly stopped: boolean;
  /** Delivers a stream's items, as fast as the reader takes them. */
  pump(items: StreamItems): Promise<void>;
  /** Captures a writer's chunk now, and returns the function that delivers it in order. */
  prepare(chunk: unknown): () => Promise<void>;
  end(): Promise<void>;
  /** Delivers what is buffered, and nothing after that. */
  stop(): void;
}
