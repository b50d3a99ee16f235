/** What a placeholder accepts. Path and command patterns share these. */
export interface Constraint {
  /** A type's name, or the text of the regular expression. */
  source: string;
  /** The converted value, or undefined if the text does not match. */
  read(text: string): string | number | undefined;
  /** Finishes the sentence "It must be …". */
  expected: string;
  /** Set if any sequence of these characters matches, which lets the matcher work in one pass. */
  character?: RegExp;
  /** The maximum length of a match, which limits the matcher's attempts. */
  longest?: number;
  /** The characters that a match can contain, which also limits the attempts. */
  alphabet?: RegExp;
  /** Set if it matches any text, as `.+` does. */
  anyText?: boolean;
  numeric?: 'integer' | 'number';
  choices?: string[];
  /** Whether it can match text that contains a slash. */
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

/** Parses what follows the colon in `{id:int}`. It throws a plain Error, to which the caller adds the position. */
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
  // The matcher tests one UTF-16 unit at a time, so lone surrogates must be allowed.
  const alphabet = new RegExp([...atoms, '[\\ud800-\\udfff]'].join('|'), flags);
  // A single repeated class, such as \d+ or .+, can use the one-pass matcher.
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
