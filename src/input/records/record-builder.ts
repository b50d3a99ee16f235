import type { InputRecord } from './record-types.ts';

/** Returns the function that makes a record of values under these names, leaving out those that are undefined. */
export function recordBuilder(given: readonly string[]): (values: readonly unknown[]) => InputRecord {
  // A string that has been a key is interned, and is then compared by address.
  const names = given.map((name) => Object.keys({ [name]: true })[0]);
  const count = names.length;
  return (values) => {
    const record: InputRecord = {};
    // V8 caches a store for each place in the code. A loop would be one place for all the names, and twice as slow.
    if (count > 0 && values[0] !== undefined) record[names[0]] = values[0];
    if (count > 1 && values[1] !== undefined) record[names[1]] = values[1];
    if (count > 2 && values[2] !== undefined) record[names[2]] = values[2];
    if (count > 3 && values[3] !== undefined) record[names[3]] = values[3];
    if (count > 4 && values[4] !== undefined) record[names[4]] = values[4];
    if (count > 5 && values[5] !== undefined) record[names[5]] = values[5];
    if (count > 6 && values[6] !== undefined) record[names[6]] = values[6];
    if (count > 7 && values[7] !== undefined) record[names[7]] = values[7];
    for (let index = 8; index < count; index++) if (values[index] !== undefined) record[names[index]] = values[index];
    return record;
  };
}
