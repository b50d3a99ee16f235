import { fault } from '../../core/errors.ts';
import { didYouMean } from '../../core/suggest.ts';
import type { RecordOptions, SchemaRecordOptions } from './record-types.ts';

export type GivenOptions = RecordOptions & Partial<SchemaRecordOptions>;

const NAMES = 'encoding format delimiter headerLine columns trim schema aliases onInvalid signal'.split(' ');

export function checkRecordOptions(given: GivenOptions, warn: (message: string) => void): void {
  const { schema, aliases, onInvalid } = given;
  if ('~standard' in given) throw fault('BAD_ARGUMENT', 'records() takes its schema as an option: records({ schema })');
  if (schema !== undefined && !schema?.['~standard']) {
    throw fault('BAD_ARGUMENT', 'The schema option must be a Standard Schema, as those of zod are');
  }
  if (aliases !== undefined && !schema) throw fault('BAD_ARGUMENT', 'The aliases option needs the schema option');
  if (onInvalid !== undefined && typeof onInvalid !== 'function') {
    throw fault('BAD_ARGUMENT', 'The onInvalid option must be a function');
  }
  for (const [name, value] of Object.entries(given)) {
    if (NAMES.includes(name) || value === undefined) continue;
    const guess = didYouMean(name, NAMES);
    const message = `records() has no option ${name}${guess || `. It takes ${NAMES.join(', ')}.`}`;
    if (schema || onInvalid || guess) throw fault('BAD_ARGUMENT', message);
    // Only warn, because apps written before this check may pass all of c.data, including their own keys.
    warn(message);
  }
}
