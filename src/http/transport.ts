import type { ServerResponse } from 'node:http';
import type { RequestHead } from '../input/request.ts';

export type HeadersToSend = Record<string, string | string[]>;

/** Where a response is written. */
export interface Output {
  /** Sends a whole response, whose body has `length` bytes. */
  respond(status: number, headers: HeadersToSend, body: string | Uint8Array, length: number, idleTimeout: number): void;
  /** Begins a response that comes in pieces. With `atOnce`, the head does not wait for the first. */
  open(status: number, headers: HeadersToSend, atOnce: boolean): void;
  /** Gives a promise when the client is behind. */
  write(chunk: string | Uint8Array, idleTimeout: number): Promise<void> | undefined;
  end(): void;
  /** Sends what was written, then ends the response in a way that no client takes for success. */
  cut(): void;
}

/** One exchange on `node:http`, or as a web Request and Response. It moves bytes, and decides nothing. */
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
  /** The body as it arrives. Leaving it early keeps the connection, on which the response is due. */
  chunks(idleTimeout: number): AsyncGenerator<Buffer, void>;
  /** Calls `left` if the client leaves before the response has been sent, or has left already. */
  watch(left: () => void): void;
}
