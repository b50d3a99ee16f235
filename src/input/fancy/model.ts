import { fault } from '../../core/errors.ts';
import type { Field } from './field.ts';
import { INVALID, READERS, type Reader } from './readers.ts';

const OBJECT: Reader = {
  name: 'object',
  expected: 'an object',
  convert: (value) => (typeof value === 'object' && !Array.isArray(value) ? value : INVALID),
};

/** Creates an instance and fills its fields from the input. A field's initial value determines its type. */
export function fillModel(field: Field, model: unknown): object | null {
  if (typeof model !== 'function' || !model.prototype) throw fault('BAD_ARGUMENT', 'asModel() takes a class');
  return fillInstance(field, new (model as new () => Record<string, unknown>)());
}

function fillInstance(field: Field, instance: Record<string, unknown>): object | null {
  if (field.read(OBJECT, []) === null) return null;
  for (const [key, initial] of Object.entries(instance)) {
    if (!field.hasOwnKey(key) || typeof initial === 'function') continue;
    const child = field.child(key);
    const value = fieldValue(child, initial);
    if (value === null && initial != null) return null;
    instance[key] = value;
  }
  return instance;
}

function fieldValue(field: Field, initial: unknown): unknown {
  if (initial == null) return field.data;
  const reader = readerFor(initial);
  if (reader) return field.read(reader, [initial]);
  if (field.data == null) return initial;
  if (Object.getPrototypeOf(initial) !== Object.prototype)
    return fillInstance(field, initial as Record<string, unknown>);
  // An empty object declares no fields, so it accepts any keys. A non-empty one is copied, because instances may share
  // it.
  return Object.keys(initial).length === 0 ? field.read(OBJECT, []) : fillInstance(field, { ...initial });
}

function readerFor(initial: unknown): Reader | undefined {
  if (Array.isArray(initial)) return READERS.asArray;
  if (initial instanceof Date) return READERS.asDate;
  return { string: READERS.asStr, number: READERS.asNum, boolean: READERS.asBool }[typeof initial as string];
}
