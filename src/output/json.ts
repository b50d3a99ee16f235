function widen(_key: string, value: unknown): unknown {
  if (value instanceof Set) return [...value];
  if (value instanceof Map) return Object.fromEntries(value);
  return typeof value === 'bigint' ? String(value) : value;
}

/** JSON, with Sets as arrays, Maps as objects and BigInts as text, at any depth. */
export function toJson(data: unknown, pretty = false): string {
  const indent = pretty ? 2 : undefined;
  // A replacer makes stringify several times slower, so it is used only on the signs of those three: `{}` or a throw.
  try {
    const text = JSON.stringify(data, undefined, indent) ?? 'null';
    if (!text.includes('{}')) return text;
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
  }
  return JSON.stringify(data, widen, indent);
}

/** The data that a client would get from the JSON. Every other format starts from this, so that all agree. */
export function toPlain(data: unknown): unknown {
  return typeof data === 'string' ? data : JSON.parse(toJson(data));
}

/** Text as it is, anything else as JSON. */
export function toLine(item: unknown): string {
  return typeof item === 'string' ? item : toJson(item);
}
