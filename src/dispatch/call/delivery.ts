import type { StreamItems } from '../../output/items.ts';

/** Where a call's result goes: as bytes to an HTTP client or a terminal, or as a value to the code that invoked it. */
export interface Delivery {
  /** Whether a stream or a web Response is to be read into an outlet. If not, `whole` gets it unread. */
  readonly readsStreams: boolean;
  /** Delivers the call's reply in one piece. It gives a promise only if it waited. */
  whole(): unknown;
  /** Begins a result that comes in pieces. */
  outlet(): Outlet;
  /** `c.echo`. */
  echo(text: string): void;
  /** Ends a result that has begun. */
  end(): void;
  /** Ends a result that has begun so that the reader can tell that it failed. With no error, it was only stopped. */
  cut(error: unknown): void;
}

/** Takes a result that comes in pieces, from a stream or from the writer of `c.start`. */
export interface Outlet {
  readonly stopped: boolean;
  /** Delivers a stream's items, as fast as the reader takes them. */
  pump(items: StreamItems): Promise<void>;
  /** Takes a copy of a writer's chunk now, and gives the function that delivers it in its turn. */
  prepare(chunk: unknown): () => Promise<void>;
  end(): Promise<void>;
  /** Delivers what is buffered, and nothing after that. */
  stop(): void;
}
