import type { Store } from './store.ts';

const MAX_ENTRIES = 100_000;
const MAX_CHARACTERS = 32 * 1024 * 1024;
const SWEEP_INTERVAL = 1000;

interface Entry {
  value: string;
  count: number;
  expires: number;
}

/**
 * A bounded store for one middleware in one process. Its entries all have the same lifetime, so the order in which they
 * were written is the order in which they expire.
 */
export function memoryStore(): Store {
  const entries = new Map<string, Entry>();
  let characters = 0;
  let nextSweep = 0;

  function read(key: string): Entry | undefined {
    const entry = entries.get(key);
    return entry && entry.expires > Date.now() ? entry : undefined;
  }

  function write(key: string, value: string, lifetime: number): Entry {
    const now = Date.now();
    remove(key);
    if (now >= nextSweep || isFull(1)) sweep(now);
    const entry = { value, count: 0, expires: now + lifetime };
    entries.set(key, entry);
    characters += key.length + value.length;
    return entry;
  }

  function remove(key: string): void {
    const entry = entries.get(key);
    if (entry) characters -= key.length + entry.value.length;
    entries.delete(key);
  }

  function isFull(share: number): boolean {
    return entries.size >= MAX_ENTRIES * share || characters >= MAX_CHARACTERS * share;
  }

  /** A full store frees a tenth at once, because finding the oldest entry of a Map is slow after many deletions. */
  function sweep(now: number): void {
    const share = isFull(1) ? 0.9 : 1;
    for (const [key, entry] of entries) {
      if (entry.expires > now && !isFull(share)) break;
      remove(key);
    }
    nextSweep = now + SWEEP_INTERVAL;
  }

  return {
    get: (_, key) => read(key)?.value,
    set: (_, key, value, lifetime) => void write(key, value, lifetime),
    replace: (_, key, value, lifetime) => Boolean(read(key) && write(key, value, lifetime)),
    delete: (_, key) => remove(key),
    increment(_, key, lifetime) {
      const entry = read(key) ?? write(key, '', lifetime);
      return { count: ++entry.count, expiresIn: entry.expires - Date.now() };
    },
  };
}
