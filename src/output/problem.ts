import { Fault, HttpError, type InputError, messageOf, statusTitle, traceOf } from '../core/errors.ts';

/** An error as shown to the client. Its JSON form follows RFC 9457. */
export class Problem {
  readonly status: number;
  readonly code: string;
  readonly detail: string | undefined;
  readonly errors: InputError[] | undefined;
  readonly stack: string | undefined;
  readonly #error: unknown;

  constructor(error: unknown, debug: boolean) {
    const expected = error instanceof HttpError;
    this.#error = error;
    this.status = statusOf(error);
    this.code = error instanceof Fault ? error.code : 'INTERNAL';
    this.detail = expected || debug ? messageOf(error) : undefined;
    this.errors = expected ? error.errors : undefined;
    this.stack = debug && !expected ? traceOf(error) : undefined;
  }

  /** What was thrown. */
  get error(): unknown {
    return this.#error;
  }

  get title(): string {
    return statusTitle(this.status);
  }

  /** The full cause, for the operator. */
  get message(): string {
    return this.stack ?? messageOf(this.#error);
  }

  toJSON(): object {
    const { title, status, detail, code, errors, stack } = this;
    return { title, status, detail, code, errors, stack };
  }
}

export function statusOf(error: unknown): number {
  const status = error instanceof Fault ? error.status : 500;
  return Number.isInteger(status) && status >= 200 && status <= 599 ? status : 500;
}
