import { DEFAULT_LIMITS, type Limits } from '../../core/limits.ts';
import type { Reading } from './field.ts';
import type { Stages } from './library-options.ts';
import type { Reader } from './readers.ts';

/** A value that did not convert. */
export interface Refusal {
  reader: Reader;
  input: unknown;
  /** The schema would take it all the same, as `z.coerce.boolean()` takes anything. */
  unnoticed: boolean;
}

/** A long text from which the schema will make a value of its own, which may be a large one. */
export interface StagedText {
  path: (string | number)[];
  text: string;
  stages: Stages;
}

/** More are never reported, so more are not kept. */
const MOST_KEPT = 1000;

/** The state of converting one value. */
export class Conversion {
  readonly reading: Reading | undefined;
  /** The keys from the root to the value at hand. */
  readonly path: (string | number)[] = [];
  /** By dotted key. */
  refusals: Map<string, Refusal> | undefined;
  /** The converters that left a value to the schema's own conversion, by the pattern of its key. */
  leftAsSent: Map<string, object> | undefined;
  /** Those of them that are to convert after all. */
  readonly overruled: ReadonlySet<object> | undefined;
  stagedTexts: StagedText[] | undefined;
  /** The texts of the multipart parts that were declared to be JSON. */
  jsonParts: ReadonlySet<string> | undefined;
  /** The size of the uploads that were read as JSON. */
  parsedBytes = 0;

  constructor(reading: Reading | undefined, overruled?: ReadonlySet<object>) {
    this.reading = reading;
    this.overruled = overruled;
  }

  get limits(): Limits {
    return this.reading?.readOptions.limits ?? DEFAULT_LIMITS;
  }

  /** For trying a conversion whose refusals are not to be reported. */
  scratch(): Conversion {
    return new Conversion(this.reading, this.overruled);
  }

  refuse(refusal: Refusal): void {
    this.refusals ??= new Map();
    if (this.refusals.size < (refusal.unnoticed ? 2 : 1) * MOST_KEPT) this.refusals.set(this.path.join('.'), refusal);
  }

  /** Whether this converter is to leave the value at hand to the schema. */
  leavesAsSent(converter: object): boolean {
    if (this.overruled?.has(converter)) return false;
    this.leftAsSent ??= new Map();
    if (this.leftAsSent.size < MOST_KEPT) this.leftAsSent.set(keyPattern(this.path), converter);
    return true;
  }
}

/** A key with its indexes left out, so that it stands for the same field of every item. It ends with a dot. */
export function keyPattern(path: readonly unknown[]): string {
  return path.map((step) => (typeof step === 'number' ? '*.' : `${String(step)}.`)).join('');
}
