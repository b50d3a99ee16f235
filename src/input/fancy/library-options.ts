// JSON Schema does not show all that a schema will do. Each library has a hook through which the rest is noted.
import type { StandardSchemaV1 } from '@standard-schema/spec';

/** Marks the values that JSON Schema can only describe as text, but that the schema wants as a Date, a BigInt or a File. */
export const NATIVE = 'x-native';

/** The key of a schema's notes. It is a symbol, so that they stay out of every document. */
export const NOTES: unique symbol = Symbol('notes');

type Predicate = (value: unknown) => unknown;

export interface Notes {
  /** The schema converts the value itself, as `z.preprocess` does. */
  preprocesses?: boolean;
  /** The schema guesses at any value, as `z.coerce` does. */
  coerces?: boolean;
  /** The schema takes text and then guesses a value of this type from it: `z.string().pipe(z.coerce.date())`. */
  coercesTo?: string;
  /** The tests of `.refine()`. */
  refinements?: Predicate[];
  /** The schema gives its default for a wrong value, as `.catch()` does. */
  catches?: boolean;
  /** Tests a value of a type that JSON Schema cannot name, such as a class. */
  accepts?: Predicate | undefined;
  /** The schema of the items of a Set. */
  setOf?: StandardSchemaV1 | undefined;
  /** The schema of the values of a Map. */
  mapOf?: StandardSchemaV1 | undefined;
}

type Keywords = Record<string | symbol, unknown>;

/** Libraries copy their result as JSON, so until then a note is an index under this keyword. */
const NOTE_INDEX = 'x-amphi-note';

const NATIVES: Record<string, Keywords | undefined> = {
  date: { type: 'string', format: 'date-time', [NATIVE]: 'date' },
  bigint: { type: 'string', pattern: '^-?\\d+$', [NATIVE]: 'bigint' },
  file: { type: 'string', format: 'binary', [NATIVE]: 'file' },
};
const CLASSES = new Map([
  ['Date', NATIVES.date],
  ['File', NATIVES.file],
  ['Blob', NATIVES.file],
]);

interface ZodSchema extends StandardSchemaV1 {
  _zod: {
    def: {
      type: string;
      coerce?: boolean;
      in?: ZodSchema;
      out?: ZodSchema;
      checks?: ZodSchema[];
      format?: string;
      transform?: unknown;
      valueType?: ZodSchema;
      fn?: Predicate;
    };
    bag: { Class?: { name: string } };
  };
}

function zodNotes({ _zod: { def } }: ZodSchema, side: string): Notes | undefined {
  if (def.type === 'set') return { setOf: def.valueType };
  if (def.type === 'map') return { mapOf: def.valueType };
  if (def.type === 'undefined' || def.type === 'void') return { accepts: (value) => value === undefined };
  if (side === 'output') {
    const refinements = (def.checks ?? []).flatMap((check) => check._zod.def.fn ?? []);
    return def.type === 'custom' ? { accepts: def.fn } : refinements.length > 0 ? { refinements } : undefined;
  }
  const [from, to] = [def.in?._zod.def, def.out?._zod.def];
  // Text that has checks of its own is in a form that the app has chosen.
  const isAnyText = from?.type === 'string' && !from.checks?.length && !from.format && !def.transform;
  if (isAnyText && to?.coerce && to.type !== 'boolean') return { coercesTo: to.type };
  if (def.coerce) return { coerces: true };
  if (def.type === 'catch') return { catches: true };
  return def.in?._zod.def.type === 'transform' ? { preprocesses: true } : undefined;
}

function zodOptions(side: string, notes: Notes[]): Keywords {
  return {
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }: { zodSchema: ZodSchema; jsonSchema: Keywords }): void {
      const { def, bag } = zodSchema._zod;
      Object.assign(jsonSchema, NATIVES[def.type] ?? CLASSES.get(bag.Class?.name ?? ''));
      const own = zodNotes(zodSchema, side);
      // A wrapper starts from the keywords of what it wraps.
      if (own) jsonSchema[NOTE_INDEX] = notes.push({ ...notes[jsonSchema[NOTE_INDEX] as number], ...own }) - 1;
    },
  };
}

const VALIBOT_OPTIONS = {
  overrideSchema(given: { valibotSchema: { type: string; class?: { name: string } }; jsonSchema: Keywords }) {
    const { type, class: wanted } = given.valibotSchema;
    if (type === 'loose_object') given.jsonSchema.additionalProperties = true;
    return NATIVES[type === 'blob' ? 'file' : type] ?? CLASSES.get(wanted?.name ?? '');
  },
};

const ARKTYPE_OPTIONS = {
  fallback: ({
    code,
    domain,
    proto,
    base,
  }: {
    code: string;
    domain?: string;
    proto?: { name: string };
    base: object;
  }) => ({
    ...base,
    ...(NATIVES[domain ?? code] ?? CLASSES.get(proto?.name ?? '')),
  }),
};

/** Runs a library's converter with the options that make it describe dates, BigInts and files, and adds the notes. */
export function withLibraryOptions(
  vendor: string,
  side: 'input' | 'output',
  convert: (options: Keywords | undefined) => Keywords,
): Keywords {
  if (vendor === 'valibot') return convert(VALIBOT_OPTIONS);
  if (vendor === 'arktype') return convert(ARKTYPE_OPTIONS);
  const notes: Notes[] = [];
  const root = convert(zodOptions(side, notes));
  if (notes.length > 0) attachNotes(root, notes);
  return root;
}

function attachNotes(value: unknown, notes: Notes[]): void {
  if (typeof value !== 'object' || value === null) return;
  const keywords = value as Keywords;
  if (typeof keywords[NOTE_INDEX] === 'number') {
    keywords[NOTES] = notes[keywords[NOTE_INDEX]];
    delete keywords[NOTE_INDEX];
  }
  for (const each of Object.values(keywords)) attachNotes(each, notes);
}
