import { DEFAULT_LIMITS, type Limits } from '../../core/limits.ts';
import type { ReadContext } from './field.ts';
import type { Stages } from './library-options.ts';
import type { Reader } from './readers.ts';

/** A value that did not convert. */
export interface ConversionFailure {
  reader: Reader;
  input: unknown;
  /** The schema would accept it anyway, as `z.coerce.boolean()` accepts anything. */
  acceptedBySchema: boolean;
}

/** A long text from which the schema will make a value of its own, which may be a large one. */
export interface StagedText {
  path: (string | number)[];
  text: string;
  stages: Stages;
}

/** No more than this many failures are ever reported. */
const MAX_RECORDED = 1000;

/** The state of converting one value. */
export class Conversion {
  readonly reading: ReadContext | undefined;
  /** The keys from the root to the current value. */
  readonly path: (string | number)[] = [];
  /** By dotted key. */
  failures: Map<string, ConversionFailure> | undefined;
  /** The converters that left a value to the schema's own conversion, by the pattern of its key. */
  leftAsSent: Map<string, object> | undefined;
  /** Converters that must convert even though the schema has its own conversion. Used on a retry. */
  readonly forced: ReadonlySet<object> | undefined;
  stagedTexts: StagedText[] | undefined;
  /** The texts of the multipart parts that were declared to be JSON. */
  jsonParts: ReadonlySet<string> | undefined;
  /** The size of the uploads that were read as JSON. */
  parsedBytes = 0;

  constructor(reading: ReadContext | undefined, forced?: ReadonlySet<object>) {
    this.reading = reading;
    this.forced = forced;
  }

  get limits(): Limits {
    return this.reading?.readOptions.limits ?? DEFAULT_LIMITS;
  }

  /** A throwaway state, for trying a conversion without recording its failures. */
  scratch(): Conversion {
    return new Conversion(this.reading, this.forced);
  }

  addFailure(failure: ConversionFailure): void {
    this.failures ??= new Map();
    if (this.failures.size < (failure.acceptedBySchema ? 2 : 1) * MAX_RECORDED)
      this.failures.set(this.path.join('.'), failure);
  }

  /** Whether this converter should leave the current value unconverted, for the schema to convert. */
  leavesAsSent(converter: object): boolean {
    if (this.forced?.has(converter)) return false;
    this.leftAsSent ??= new Map();
    if (this.leftAsSent.size < MAX_RECORDED) this.leftAsSent.set(keyPattern(this.path), converter);
    return true;
  }
}

/** A key with array indexes replaced by `*`, so that it names the same field in every item. It ends with a dot. */
export function keyPattern(path: readonly unknown[]): string {
  return path.map((step) => (typeof step === 'number' ? '*.' : `${String(step)}.`)).join('');
}
