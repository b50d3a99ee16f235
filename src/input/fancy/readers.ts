/** What a reader returns for an invalid value. */
export const INVALID: unique symbol = Symbol('wrong');

export interface Reader {
  /** The `validator` of a failure. */
  name: string;
  /** Finishes the sentence "It must be …". */
  expected: string;
  convert(value: unknown): unknown;
}

const TRUTH: Record<string, boolean> = {
  true: true,
  1: true,
  on: true,
  yes: true,
  false: false,
  0: false,
  off: false,
  no: false,
};

/**
 * The value of short unsigned text such as `12` or `4.20`, or -1. It is several times faster than Number(), and as exact:
 * both sides of the division are whole numbers below 2^53.
 */
function shortDecimal(text: string, takesPoint: boolean): number {
  if (text.length === 0 || text.length > 15) return -1;
  let digits = 0;
  let scale = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      scale *= 10;
    } else if (takesPoint && at > 0 && scale === 0 && text[at] === '.') scale = 1;
    else return -1;
  }
  return scale === 0 ? digits : digits / scale;
}

function toInt(value: unknown): number | typeof INVALID {
  const short = typeof value === 'string' ? shortDecimal(value, false) : -1;
  if (short >= 0) return short;
  const number = typeof value === 'string' && /^[+-]?\d+$/.test(value) ? Number(value) : value;
  // Adding zero turns -0 into 0.
  return Number.isSafeInteger(number) ? (number as number) + 0 : INVALID;
}

export function toNumber(value: unknown): number | typeof INVALID {
  const short = typeof value === 'string' ? shortDecimal(value, true) : -1;
  if (short >= 0) return short;
  const number = typeof value === 'string' && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(value) ? +value : value;
  return Number.isFinite(number) ? (number as number) : INVALID;
}

export function toBoolean(value: unknown): boolean | typeof INVALID {
  if (typeof value === 'object') return INVALID;
  const word = String(value).toLowerCase();
  return Object.hasOwn(TRUTH, word) ? TRUTH[word] : INVALID;
}

const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(?:[.,](\d+))?)?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

/**
 * A time with no zone is read as UTC, like a bare date, so that the result does not depend on the server's time zone.
 */
export function toDate(value: unknown): Date | typeof INVALID {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? INVALID : value;
  const match = typeof value === 'string' && ISO_DATE.exec(value);
  if (!match) return INVALID;
  const [, day, time = '00:00', seconds = ':00', fraction = '', zone = 'Z'] = match;
  const offset = zone.length === 1 ? 'Z' : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
  const date = new Date(`${day}T${time}${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}${offset}`);
  // Date rolls 30 February over into March.
  return !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) ? date : INVALID;
}

function toText(value: unknown): string | typeof INVALID {
  if (typeof value === 'string') return value;
  // Digits past the safe range were lost when the JSON was parsed.
  const exact = typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return exact || typeof value === 'boolean' ? String(value) : INVALID;
}

export const READERS = {
  asStr: { name: 'str', expected: 'text', convert: toText },
  asInt: { name: 'int', expected: 'a whole number', convert: toInt },
  asNum: { name: 'num', expected: 'a number such as 1.5, with a decimal point and no separators', convert: toNumber },
  asBool: { name: 'bool', expected: 'true or false (or 1/0, on/off, yes/no)', convert: toBoolean },
  asDate: { name: 'date', expected: 'an ISO 8601 date such as 2026-04-03 or 2026-04-03T09:30:00Z', convert: toDate },
  asArray: { name: 'array', expected: 'a list', convert: (value) => (Array.isArray(value) ? value : [value]) },
} satisfies Record<string, Reader>;
