import { CATALOGUE, type ErrorCode } from './catalogue.ts';

/** One wrong value in the input. It names the key and never holds the value. */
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

/** A failure with a code and a status. Unless it is an HttpError, its message is for the operator alone. */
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
 * An expected failure, whose message the caller may read: a status over HTTP, a line on stderr in a command.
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

/** Makes the catalogue's error for `code`. The message names the cause and, where it can, what to do. */
export function fault(code: ErrorCode, message: string, options?: Omit<HttpErrorOptions, 'code'>): Fault {
  const status = CATALOGUE[code];
  if (status >= 500) return new Fault(status, code, message, options?.cause);
  // The caller's mistake is not logged, and a stack would take longer to make than the rest of the response.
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

/** Whether an error only tells the caller of its own mistake, so that there is nothing to log. */
export function isCallerError(error: unknown): boolean {
  return error instanceof HttpError && error.status < 500;
}

let titles: Record<number, string | undefined> | undefined;

export function statusTitle(status: number): string {
  titles ??= process.getBuiltinModule('node:http').STATUS_CODES;
  return titles[status] ?? `Status ${status}`;
}

/** What to tell a person about anything that was thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  if (error instanceof Error) return error.message || error.name;
  return typeof error === 'string' ? error : process.getBuiltinModule('node:util').inspect(error);
}

/** The stack of an error, with those of its causes. */
export function traceOf(error: unknown): string {
  return process.getBuiltinModule('node:util').inspect(error);
}
