/** What a placeholder accepts. Path and command patterns share these. */
export interface Constraint {
  /** A type's name, or the text of the regular expression. */
  source: string;
  /** The value that a text stands for, or undefined when it does not fit. */
  read(text: string): string | number | undefined;
  /** Finishes the sentence "It must be …". */
  expected: string;
  /** Set where any run of these characters fits, which lets the matcher work in one pass. */
  character?: RegExp;
  /** Set where no longer text fits, which bounds the matcher's tries. */
  longest?: number;
  /** Set where a text that fits has only these characters, which also bounds them. */
  alphabet?: RegExp;
  /** Set where it rules nothing out, as `.+` does not. */
  anyText?: boolean;
  numeric?: 'integer' | 'number';
  choices?: string[];
  /** Whether a text with a slash in it can fit. */
  spans?: boolean;
}

function repeatedCharacter(source: string, character: RegExp, expected: string): Constraint {
  const whole = new RegExp(`^${character.source}+$`);
  return { source, character, expected, read: (text) => (whole.test(text) ? text : undefined) };
}

function decimal(source: string): Constraint {
  const read = (text: string): number | undefined =>
    text.length <= 64 && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(+text)
      ? +text
      : undefined;
  return { source, read, expected: 'a number such as 1.5', longest: 64, numeric: 'number' };
}

const TYPES: Record<string, () => Constraint> = {
  int: () => ({
    source: 'int',
    read: (text) => (/^[+-]?\d{1,31}$/.test(text) && Number.isSafeInteger(+text) ? +text + 0 : undefined),
    expected: 'a whole number',
    longest: 32,
    numeric: 'integer',
  }),
  float: () => decimal('float'),
  numeric: () => decimal('numeric'),
  alpha: () => repeatedCharacter('alpha', /[A-Za-z]/, 'letters only'),
  alphanum: () => repeatedCharacter('alphanum', /[A-Za-z\d]/, 'letters and digits only'),
  uuid: () => ({
    source: 'uuid',
    read: (text) => (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text) ? text : undefined),
    expected: 'a UUID',
    longest: 36,
  }),
};

export const isTypeName = (word: string): boolean => Object.hasOwn(TYPES, word);

export const digits = (): Constraint => repeatedCharacter('\\d+', /\d/, 'digits only');

/** Reads what follows the colon in `{id:int}`. It throws a plain reason, which the caller puts in its place. */
export function parseConstraint(source: string): Constraint {
  if (isTypeName(source)) return (TYPES[source] as () => Constraint)();
  if (/^\w*$/.test(source)) throw new Error(`"${source}" is not a type (${Object.keys(TYPES).join(', ')})`);
  if (/^[\w.-]+(\|[\w.-]+)+$/.test(source)) {
    const choices = source.split('|');
    const read = (text: string): string | undefined => (choices.includes(text) ? text : undefined);
    const longest = Math.max(...choices.map((choice) => choice.length));
    return { source, read, choices, longest, expected: `one of ${choices.join(', ')}` };
  }
  return regexConstraint(source);
}

/** The pieces of a regular expression that take a character: classes, escapes, dots and plain characters. */
const ATOM =
  /\(\?<[\w$]+>|\(\?<?[:=!]|\{\d+,?\d*\}|\\[bB]|\\k<[\w$]+>|\\[1-9]\d*|(\[(?:\\.|[^\]\\])*\]|\\[pPu]\{[^}]*\}|\\x..|\\u[\da-fA-F]{4}|\\c.|\\.|[^()|*+?^$])/gsu;

export function regexConstraint(source: string): Constraint {
  const flags = /\\p\{/i.test(source) ? 'su' : 's';
  const whole = new RegExp(`^(?:${new RegExp(source, flags).source})$`, flags);
  const atoms = [...source.matchAll(ATOM)].flatMap(([, atom]) => atom ?? []);
  // The matcher asks about one code unit at a time, so half of a pair is let through.
  const alphabet = new RegExp([...atoms, '[\\ud800-\\udfff]'].join('|'), flags);
  // One class repeated, such as \d+ or .+, is a run like the built-in types.
  const isRun = source === `${atoms[0]}+` && flags === 's';
  return {
    source,
    alphabet,
    spans: alphabet.test('/'),
    anyText: /^\.[*+]\??$/.test(source),
    expected: `text that matches ${source}`,
    read: (text) => (whole.test(text) ? text : undefined),
    ...(isRun && { character: new RegExp(atoms[0], flags) }),
  };
}
