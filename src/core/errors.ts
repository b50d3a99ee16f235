import { CATALOGUE, type ErrorCode } from './catalogue.ts';

/** One invalid value in the input. It names the key and never contains the value. */
export interface InputError {
  key: string;
  validator: string;
  message: string;
}

export interface HttpErrorOptions {
  /** A stable name for programs to test; `HTTP_<status>` by default. */
  code?: string;
  errors?: InputError[];
  headers?: Record<string, string>;
  cause?: unknown;
}

/** An error with a code and a status. Its message is only logged, not sent to the client, unless it is an HttpError. */
export class Fault extends Error {
  override name = 'AmphiError';
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message: string, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    this.status = status;
    this.code = code;
  }
}

/**
 * An expected error whose message is safe to show the caller: as an HTTP response, or as a line on stderr in a command.
 *
 *     throw new HttpError(404, 'No such user');
 */
export class HttpError extends Fault {
  override name = 'HttpError';
  readonly errors?: InputError[];
  readonly headers?: Record<string, string>;

  constructor(status: number, detail?: string, options: HttpErrorOptions = {}) {
    super(status, options.code ?? `HTTP_${status}`, detail ?? statusTitle(status), options.cause);
    if (!(status >= 100 && status <= 599))
      throw fault('BAD_ARGUMENT', "HttpError takes a status first, as in new HttpError(404, 'No such user')");
    if (options.errors) this.errors = options.errors;
    if (options.headers) this.headers = options.headers;
  }
}

/** Creates the error for a code in the catalogue. The message should name the cause and, if possible, the fix. */
export function fault(code: ErrorCode, message: string, options?: Omit<HttpErrorOptions, 'code'>): Fault {
  const status = CATALOGUE[code];
  if (status >= 500) return new Fault(status, code, message, options?.cause);
  // Client errors are not logged, so skip the stack trace, which would cost more than the rest of the response.
  const { stackTraceLimit } = Error;
  Reflect.set(Error, 'stackTraceLimit', 0);
  const error = new HttpError(status, message, {
    code,
    errors: options?.errors,
    headers: options?.headers,
    cause: options?.cause,
  });
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  return error;
}

/** Whether this is a client error (an HttpError below 500), which is not logged. */
export function isCallerError(error: unknown): boolean {
  return error instanceof HttpError && error.status < 500;
}

let titles: Record<number, string | undefined> | undefined;

export function statusTitle(status: number): string {
  titles ??= process.getBuiltinModule('node:http').STATUS_CODES;
  return titles[status] ?? `Status ${status}`;
}

/** A readable message for any thrown value. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  if (error instanceof Error) return error.message || error.name;
  return typeof error === 'string' ? error : process.getBuiltinModule('node:util').inspect(error);
}

/** The stack of an error, with those of its causes. */
export function traceOf(error: unknown): string {
  return process.getBuiltinModule('node:util').inspect(error);
}
