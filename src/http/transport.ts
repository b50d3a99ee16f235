import type { ServerResponse } from 'node:http';
import type { RequestHead } from '../input/request.ts';
import type { HeadersToSend } from '../output/head.ts';

export type { HeadersToSend };

/** Where a response is written. */
export interface Output {
  /** Sends a whole response, whose body has `length` bytes. */
  respond(status: number, headers: HeadersToSend, body: string | Uint8Array, length: number, idleTimeout: number): void;
  /** Starts a streamed response. With `atOnce`, the headers are sent without waiting for the first chunk. */
  open(status: number, headers: HeadersToSend, atOnce: boolean): void;
  /** Returns a promise under backpressure. */
  write(chunk: string | Uint8Array, idleTimeout: number): Promise<void> | undefined;
  end(): void;
  /** Flushes what was written, then aborts the response so that the client can tell that it is incomplete. */
  abort(): void;
}

/** One request and response, on `node:http` or as a web Request and Response. It only moves bytes. */
export interface Transport extends RequestHead, Output {
  /** The path and the query. */
  readonly target: string;
  /** Whether the request asks about the server as a whole, as `OPTIONS *` does. */
  readonly isAboutServer: boolean;
  readonly rawResponse: ServerResponse | undefined;
  readonly hasBody: boolean;
  /** Whether something else, such as another framework's parser, has read the body. */
  readonly bodyWasRead: boolean;
  /** The body, if all of it has arrived and it has this length. */
  takeBody(length: number): Buffer | undefined;
  /** The body as it arrives. Stopping early keeps the connection open for the response. */
  chunks(idleTimeout: number): AsyncGenerator<Buffer, void>;
  /** Calls `left` if the client disconnects before the response has been sent, or has already disconnected. */
  watch(left: () => void): void;
}
