import { type Fault, fault, type InputError } from '../../core/errors.ts';

/** What a `validation:failed` listener gets. `input` is not enumerable, so sending or logging this leaks no value. */
export interface ValidationFailure extends InputError {
  readonly input: unknown;
}

const details = new WeakMap<InputError, string>();

/** `detail` replaces the message in the error's summary line, for a schema message that needs its key as a prefix. */
export function failure(
  key: string,
  validator: string,
  message: string,
  input: unknown,
  detail = message,
): ValidationFailure {
  const made = Object.defineProperty({ key, validator, message }, 'input', { value: input }) as ValidationFailure;
  if (detail !== message) details.set(made, detail);
  return made;
}

/** All the failures in one line, each with its key. */
export function describeFailures(failures: readonly InputError[]): string {
  return failures.map((each) => details.get(each) ?? each.message).join('; ');
}

export function invalidInput(failures: InputError[]): Fault {
  const errors = failures.map(({ key, validator, message }) => ({ key, validator, message }));
  return fault('INVALID_INPUT', describeFailures(failures), { errors });
}
