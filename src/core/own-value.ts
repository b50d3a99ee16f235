/** Reads an own property, so that a key from input, such as `constructor`, finds nothing inherited. */
export function ownValue<Value>(object: Readonly<Record<string, Value>> | undefined, key: string): Value | undefined {
  return object && Object.hasOwn(object, key) ? object[key] : undefined;
}
