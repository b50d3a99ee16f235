import { fault } from '../core/errors.ts';
import { encodeComponent } from './url.ts';

/** Nests as queries are read: arrays repeat the key, objects use brackets. Null and undefined are left out. */
export function buildQuery(query: unknown): string {
  if (typeof query !== 'object') throw fault('BAD_ARGUMENT', 'The query of a URL must be an object of keys and values');
  return queryEntries(query as object)
    .flatMap(([key, value]) => pairsOf(encodeComponent(key), value))
    .join('&');
}

function queryEntries(data: object): [string, unknown][] {
  return data instanceof URLSearchParams || data instanceof Map ? [...data] : Object.entries(data);
}

function pairsOf(key: string, given: unknown): string[] {
  const value = queryValueOf(given);
  if (value == null) return [];
  if (typeof value !== 'object') return [`${key}=${encodeComponent(String(value))}`];
  if (Array.isArray(value) && value.map(queryValueOf).every((item) => item === null || typeof item !== 'object')) {
    return value.flatMap((item) => pairsOf(key, item));
  }
  return queryEntries(value).flatMap(([name, item]) => pairsOf(`${key}%5B${encodeComponent(name)}%5D`, item));
}

/** Uses `toJSON` for values such as Dates and database ids. */
function queryValueOf(value: unknown): unknown {
  if (value instanceof Set) return [...value];
  const { toJSON } = (value ?? {}) as { toJSON?: unknown };
  return typeof toJSON === 'function' ? toJSON.call(value) : value;
}

export function addQuery(url: string, query: string): string {
  if (!query) return url;
  const [, base, fragment] = /^([^#]*)(.*)$/s.exec(url) as RegExpExecArray;
  return `${base}${base.includes('?') ? '&' : '?'}${query}${fragment}`;
}
