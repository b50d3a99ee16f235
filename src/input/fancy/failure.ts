import { type Fault, fault, type InputError } from '../../core/errors.ts';

/** What a `validation:failed` listener gets. `input` is not enumerable, so sending or logging this leaks no value. */
export interface ValidationFailure extends InputError {
  readonly input: unknown;
}

export function failure(key: string, validator: string, message: string, input: unknown): ValidationFailure {
  return Object.defineProperty({ key, validator, message }, 'input', { value: input }) as ValidationFailure;
}

export function invalidInput(failures: InputError[]): Fault {
  const errors = failures.map(({ key, validator, message }) => ({ key, validator, message }));
  return fault('INVALID_INPUT', errors.map(({ message }) => message).join('; '), { errors });
}
