// JSON Schema does not describe everything that a schema does. Each library has a hook that is used here to record the
// rest.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { attempt, ignore } from '../../core/callable.ts';

/** Marks the values that JSON Schema can only describe as text, but that the schema wants as a Date, a BigInt or a File. */
export const NATIVE = 'x-native';

/** The key of a schema's notes. It is a symbol, so that they stay out of every document. */
export const NOTES: unique symbol = Symbol('notes');

type Predicate = (value: unknown) => unknown;

export type Stages = [make: StandardSchemaV1, check: StandardSchemaV1];

export interface Notes {
  /** The step in which the schema converts the value itself, as `z.preprocess` does. */
  preprocess?: StandardSchemaV1;
  /** The schema makes a value with the first of these, as by splitting text, and validates that with the second. */
  stages?: Stages;
  /** The schema of a result whose fields are not described, as after `.transform()`. */
  transformed?: StandardSchemaV1;
  /** Gives the default, which may be a new value each time. */
  makeDefault?: () => unknown;
  /** On the root: the formats, such as `email`, for which the app wrote a message somewhere. */
  ownMessages?: Set<string>;
  /** The schema coerces any value, as `z.coerce` does. */
  coerces?: boolean;
  /** The schema takes a string and then coerces it to this type: `z.string().pipe(z.coerce.date())`. */
  coercesTo?: string;
  /** The tests of `.refine()`. */
  refinements?: Predicate[];
  /** The schema gives its default for a wrong value, as `.catch()` does. */
  catches?: boolean;
  /** Tests a value of a type that JSON Schema cannot name, such as a class. */
  accepts?: Predicate | undefined;
  /** The schema takes only undefined. */
  isVoid?: boolean;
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
      check?: string;
      error?: unknown;
      defaultValue?: unknown;
      innerType?: ZodSchema;
      options?: ZodSchema[];
    };
    bag: { Class?: { name: string } };
    /** The schema that this one was made from, by `.refine()` for example. */
    parent?: ZodSchema;
  };
}

/** The schema inside `.optional()`, `.default()` and the like. */
function unwrapped(schema: ZodSchema): ZodSchema {
  const { innerType } = schema._zod.def;
  return innerType ? unwrapped(innerType) : schema;
}

/** Text that has a format, a pattern or a refinement is in a form that the app has chosen. */
function takesAnyText(schema: ZodSchema): boolean {
  const { type, format, checks = [], options } = unwrapped(schema)._zod.def;
  if (format || !checks.every(({ _zod }) => /^(m(in|ax)_length|overwrite)$/.test(_zod.def.check ?? ''))) return false;
  return options ? options.some(takesAnyText) : /^(string|any|unknown)$/.test(type);
}

/** The keywords for `z.instanceof()` of a native class, and for a `z.custom()` that tests for a File. */
function customKeywords({ _zod: { def, bag, parent } }: ZodSchema): Keywords | undefined {
  if (bag.Class) return CLASSES.get(bag.Class.name);
  if (parent) return customKeywords(parent);
  const accepts = (value: unknown): boolean => attempt(() => def.fn?.(value), ignore) === true;
  const lookalike = { name: 'a.txt', type: 'text/plain', size: 1 };
  return accepts(new File(['a'], lookalike.name, lookalike)) && !accepts(lookalike) ? NATIVES.file : undefined;
}

function zodNotes(schema: ZodSchema, side: string): Notes | undefined {
  const { def } = schema._zod;
  if (def.type === 'set') return { setOf: def.valueType };
  if (def.type === 'map') return { mapOf: def.valueType };
  if (def.type === 'undefined' || def.type === 'void') return { isVoid: true, accepts: (value) => value === undefined };
  if (side === 'output') {
    if (def.type === 'nan') return { accepts: Number.isNaN };
    if (def.type === 'default') return { makeDefault: () => def.defaultValue };
    if (def.out?._zod.def.type === 'transform') return { transformed: schema };
    const refinements = (def.checks ?? []).flatMap((check) => check._zod.def.fn ?? []);
    return def.type === 'custom' ? { accepts: def.fn } : refinements.length > 0 ? { refinements } : undefined;
  }
  const to = def.out && unwrapped(def.out)._zod.def;
  if (to?.coerce && to.type !== 'boolean' && def.in && !def.transform && takesAnyText(def.in))
    return { coercesTo: to.type };
  if (def.coerce) return { coerces: true };
  if (def.type === 'catch') return { catches: true };
  if (!def.in || !def.out) return undefined;
  const stages: Stages = [def.in, def.out];
  if (def.in._zod.def.type === 'transform') return { preprocess: def.in, stages };
  return def.in._zod.def.out?._zod.def.type === 'transform' ? { stages } : undefined;
}

function zodOptions(side: string, notes: Notes[], ownMessages: Set<string>): Keywords {
  return {
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }: { zodSchema: ZodSchema; jsonSchema: Keywords }): void {
      const { def } = zodSchema._zod;
      Object.assign(jsonSchema, def.type === 'custom' ? customKeywords(zodSchema) : NATIVES[def.type]);
      for (const { _zod } of [zodSchema, ...(def.checks ?? [])])
        if (_zod.def.format && (_zod.def.error || def.error)) ownMessages.add(_zod.def.format);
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
  const ownMessages = new Set<string>();
  const root = convert(zodOptions(side, notes, ownMessages));
  if (notes.length > 0) attachNotes(root, notes);
  if (ownMessages.size > 0) root[NOTES] = { ...(root[NOTES] as Notes), ownMessages };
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
