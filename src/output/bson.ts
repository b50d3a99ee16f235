/**
 * The text of a MongoDB value whose JSON would not show it plainly, or undefined for anything else. The classes are
 * recognised by their `_bsontype`, so that the driver is not loaded.
 */
export function bsonText(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const type = (value as { _bsontype?: unknown })._bsontype;
  // The classes inherit it. As an own key it is only data.
  if (type === undefined || Object.hasOwn(value, '_bsontype')) return undefined;
  if (type === 'Long' || type === 'Decimal128' || type === 'Timestamp') return String(value);
  return type === 'MinKey' || type === 'MaxKey' ? type : undefined;
}
