// What a schema's own `z.preprocess` makes of a value, so that conversion can leave that part alone.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { attempt, ignore } from '../../core/callable.ts';
import { hasOwnKey, isPlainObject } from './field.ts';
import { copyOf } from './large-input.ts';

/** Runs the preprocess on a copy. Undefined if it fails or is asynchronous. */
export function preview(preprocess: StandardSchemaV1, sent: unknown): unknown {
  const verdict = attempt(() => preprocess['~standard'].validate(copyOf(sent)), ignore);
  return (verdict as { value?: unknown } | undefined)?.value;
}

/** A flag has no text. A preprocess that is written for text alone gets the text that it takes for a ticked checkbox. */
export function flagFor(preprocess: StandardSchemaV1): unknown {
  return [true, 'on', 'true', '1', 'yes'].find((value) => preview(preprocess, value) === true) ?? true;
}

/** The converted value, with each text put back that the preprocess converts by itself. */
export function withOwnTexts(sent: unknown, converted: unknown, made: unknown): unknown {
  if (typeof sent === 'string') return made === undefined || typeof made === 'string' ? converted : sent;
  const inner = (key: string | number, value: unknown): unknown =>
    hasOwnKey(sent, `${key}`) && hasOwnKey(made, `${key}`) ? withOwnTexts(sent[key], value, made[key]) : value;
  if (Array.isArray(converted))
    return Array.isArray(sent) && sent.length === converted.length
      ? converted.map((item, index) => inner(index, item))
      : converted;
  if (!isPlainObject(converted)) return converted;
  return Object.fromEntries(Object.entries(converted).map(([key, value]) => [key, inner(key, value)]));
}
