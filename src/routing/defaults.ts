import type { Constraint } from './constraint.ts';

/**
 * The value of a placeholder's default, or undefined if its type refuses it. Only text is converted and checked, and
 * for a type whose values are text, empty text stands for none.
 */
export function readDefault(constraint: Constraint, value: unknown): unknown {
  return typeof value !== 'string' || (value === '' && !constraint.numeric) ? value : constraint.read(value);
}
