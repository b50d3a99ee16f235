import { toJson } from '../output/json.ts';

/** A session as it is stored. Stores outlive releases, so a change of form needs a new version, and must read this one. */
export interface SessionRecord {
  data: Record<string, unknown>;
  flash: string[];
}

const VERSION = 1;

export function writeRecord({ data, flash }: SessionRecord): string {
  return toJson({ version: VERSION, data, flash });
}

/** Returns undefined for what is damaged or of an unknown version. */
export function readRecord(text: string): SessionRecord | undefined {
  try {
    const { version, data, flash } = JSON.parse(text);
    return version === VERSION && data && typeof data === 'object' && Array.isArray(flash)
      ? { data, flash }
      : undefined;
  } catch {
    return undefined;
  }
}
