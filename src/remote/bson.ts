// A Decimal128 or a Timestamp arrives in its JSON form, and must still print as its digits in every other format.

const BSON_TYPES = new Map([
  ['$numberDecimal', 'Decimal128'],
  ['$timestamp', 'Timestamp'],
]);

/** Has what output/bson.ts reads of the driver's classes, so that the driver is not loaded. */
class BsonNumber {
  readonly #key: string;
  readonly #digits: string;

  constructor(key: string, digits: string) {
    this.#key = key;
    this.#digits = digits;
  }

  get _bsontype(): string | undefined {
    return BSON_TYPES.get(this.#key);
  }

  toString(): string {
    return this.#digits;
  }

  toJSON(): object {
    return { [this.#key]: this.#digits };
  }
}

function revive(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value);
  if (entries.length !== 1) return value;
  const [[key, digits]] = entries;
  return BSON_TYPES.has(key) && typeof digits === 'string' ? new BsonNumber(key, digits) : value;
}

/** Parses the JSON of a result. A reviver is slow, so it is used only if the text may need it. */
export function parseResult(text: string): unknown {
  return JSON.parse(text, text.includes('"$') ? revive : undefined);
}
