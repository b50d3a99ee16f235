import type { StandardSchemaV1 } from '@standard-schema/spec';
import { refusePromise } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { failure, type ValidationFailure } from './failure.ts';
import { type Field, holds } from './field.ts';

type Verdict = StandardSchemaV1.Result<unknown>;

export function validate(schema: unknown, value: unknown): Verdict | Promise<Verdict> {
  const standard = (schema as Partial<StandardSchemaV1> | undefined)?.['~standard'];
  if (!standard) throw fault('BAD_ARGUMENT', 'A schema must be a Standard Schema, as those of zod are');
  return standard.validate(value);
}

/** `as(schema)`. */
export function readSchema(field: Field, schema: unknown, value: unknown): unknown {
  const verdict = validate(schema, value) as Verdict;
  refusePromise(verdict, 'The schema given to as()');
  if (!verdict.issues) return verdict.value;
  // Of a repeated key, a schema that does not take the list gets the last value.
  const last = field.origin !== 'json' && Array.isArray(value) && (validate(schema, value.at(-1)) as Verdict);
  if (last && !last.issues) return last.value;
  return field.reading.refuse(failuresOf(verdict.issues, value, field.path), field.nullable);
}

export function failuresOf(issues: readonly StandardSchemaV1.Issue[], value: unknown, base = ''): ValidationFailure[] {
  return issues.map((issue) => {
    const steps = (issue.path ?? []).map((step) => String(typeof step === 'object' ? step.key : step));
    const input = steps.reduce((parent, step) => (holds(parent, step) ? parent[step] : undefined), value);
    const key = [base, ...steps].filter(Boolean).join('.');
    const isAbsent = input === undefined && key !== '' && (issue as { code?: string }).code !== 'custom';
    if (isAbsent && isStock(issue)) return failure(key, 'required', `${key} is required`, input);
    // Some libraries quote the value, which may be a password.
    const message =
      typeof input === 'string' && input ? issue.message.replaceAll(`"${input}"`, 'another value') : issue.message;
    return failure(key, isAbsent ? 'required' : 'schema', key ? `${key}: ${message}` : message, input);
  });
}

/** Whether the message is the library's own for a wrong type, and not one that the app wrote. */
export function isStock({ message }: StandardSchemaV1.Issue): boolean {
  return /^(Invalid (input|type|option|key)\b|Required$)/.test(message);
}
