import type { Constraint } from './constraint.ts';

/**
 * Converts a placeholder's default, or returns undefined if it is invalid for the type. Only strings are converted and
 * checked. For a non-numeric type, an empty string means "no value" and is kept.
 */
export function readDefault(constraint: Constraint, value: unknown): unknown {
  return typeof value !== 'string' || (value === '' && !constraint.numeric) ? value : constraint.read(value);
}
