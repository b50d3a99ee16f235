import { fault } from '../../core/errors.ts';
import type { Limits } from '../../core/limits.ts';
import { findSyntaxError } from './json-syntax.ts';
import { reachesPrototype } from './keys.ts';

export function parseJson(text: string, limits: Limits): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    const { position, line, column, problem } = findSyntaxError(text);
    throw fault('BAD_JSON', `Invalid JSON at position ${position} (line ${line}, column ${column}): ${problem}.`);
  }
  if (typeof value === 'object' && value !== null) makeSafe(value, limits.depthLimit, limits);
  return value;
}

const LONG_INTEGER = /[:,[]\s*(-?\d{16,})\s*(?=[,\]}])/g;

export const ROUNDED = 'has a whole number too long to keep its last digits; write it in quotes';

/** Detects integers that JSON.parse would round, for readers that return plain data with no `asInt` check. */
export function roundsIntegers(text: string): boolean {
  LONG_INTEGER.lastIndex = 0;
  for (let found = LONG_INTEGER.exec(text); found; found = LONG_INTEGER.exec(text)) {
    if (!Number.isSafeInteger(Number(found[1]))) return true;
  }
  return false;
}

/** Removes keys that could pollute a prototype, and throws if nesting exceeds the limit. */
export function makeSafe(group: object, levelsLeft: number, limits: Limits, parentKey?: string): void {
  if (levelsLeft < 1) {
    throw fault('TOO_DEEP', `The JSON is nested more than ${limits.depthLimit} levels deep (the depthLimit setting).`);
  }
  if (Array.isArray(group)) {
    for (const item of group) if (typeof item === 'object' && item !== null) makeSafe(item, levelsLeft - 1, limits);
    return;
  }
  const record = group as Record<string, unknown>;
  for (const key in record) {
    const value = record[key];
    if (reachesPrototype(key, parentKey)) delete record[key];
    else if (typeof value === 'object' && value !== null) makeSafe(value, levelsLeft - 1, limits, key);
  }
}
