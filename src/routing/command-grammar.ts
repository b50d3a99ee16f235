import { lazy } from '../core/lazy.ts';
import type { Constraint } from './constraint.ts';
import { closingBracket, patternError } from './pattern-error.ts';

const constraints = lazy<typeof import('./constraint.ts')>('./constraint.ts');

/** A positional or an option's value in a command pattern. */
export interface Slot {
  /** Its key in `c.params`. */
  name: string;
  optional: boolean;
  many: boolean;
  constraint?: Constraint | undefined;
  help?: SlotHelp;
  /** The environment variable to use when it is not on the command line. */
  env?: string;
}

/** Help information from the handler's input schema. */
export interface SlotHelp {
  type: string;
  choices: string[] | undefined;
  description: string | undefined;
  default: unknown;
  required: boolean;
  /** Its dotted key in the schema. */
  key: string;
  secret: boolean;
}

export interface CommandOption extends Slot {
  /** Without the dashes. An option with only a short name has that as its long one too. */
  long: string;
  short?: string | undefined;
  flag: boolean;
  /** Set if the option comes from a schema field rather than from the pattern. */
  ofSchema?: boolean;
  /** A flag whose value is how often it was given. */
  count?: boolean;
  /** For an object in the schema: the options of its fields at any depth, such as `--home.city`. */
  fields?: CommandOption[];
  /** For a dotted option: the name of the parent option, followed by the keys that lead to the field. */
  path?: string[];
  /** Set for an object that takes any key, as a record does. */
  anyKey?: boolean;
  /** Set for one use of an option that only `[--*]` allows. */
  undeclared?: boolean;
}

export interface Command {
  /** Literal words, each with its aliases as in `list|ls`, and positionals, in order. */
  words: (string | Slot)[];
  options: CommandOption[];
  /** Whether it has `[--*]`, and so takes options that it does not declare. */
  open: boolean;
  /** The text of each word and option in the pattern, in order. */
  pieces: Piece[];
}

export interface Piece {
  text: string;
  at: number;
  /** Undefined for a literal word and for `[--*]`. */
  slot?: Slot | CommandOption | undefined;
}

const OPTION = /(\[)?(?:-([A-Za-z\d])\|--([A-Za-z\d][\w-]*)|--([A-Za-z\d][\w-]*)(?:\|-([A-Za-z\d]))?|-([A-Za-z\d]))/y;
const OPEN = '[--*]';
const OPTIONAL_SLOT = /\[((?:\[[^\]]*\]|[^\]])*)\]/y;
const WORD = /[^\s<>[\]-][^\s<>[\]]*/y;

export const camelCase = (name: string): string => name.replace(/-+(.)/g, (_, letter: string) => letter.toUpperCase());

/** A literal word's name, and then its aliases. A word with nothing on one side of a `|` has none. */
export const aliasesOf = (word: string): string[] => (word.split('|').includes('') ? [word] : word.split('|'));

/** The literal text `a|b` also matches, for apps written before aliases existed. */
export function isWord(word: string, typed: string | undefined): boolean {
  if (word === typed) return true;
  return typed !== undefined && [word, ...aliasesOf(word)].some((name) => name.normalize() === typed.normalize());
}

/** Parses a pattern such as `ls user -n|--limit <max:int> [--force] [files...]`. */
export function parseCommand(pattern: string): Command {
  const command: Command = { words: [], options: [], open: false, pieces: [] };
  const taken = new Set<string>();
  let at = 0;

  const scan = (piece: RegExp): RegExpExecArray | null => {
    piece.lastIndex = at;
    const match = piece.exec(pattern);
    if (match) at = piece.lastIndex;
    return match;
  };
  const scanAngles = (optional: boolean): Slot => {
    const open = at;
    at = closingBracket(pattern, open) + 1;
    return parseSlot(pattern.slice(open + 1, at - 1), optional, pattern, open);
  };
  const claim = (name: string | undefined, start: number): void => {
    if (name && taken.has(name)) throw patternError(pattern, start, `${name} is used twice`);
    if (name) taken.add(name);
  };
  const scanOption = (match: RegExpExecArray): CommandOption => {
    const short = match[2] ?? match[5] ?? match[6];
    const long = match[3] ?? match[4] ?? short;
    const count = pattern[at] === '.' && !!scan(/\.{3}/y);
    const slot = !count && scan(/(\s+|=)(?=<)/y) && scanAngles(!!match[1]);
    if (match[1] && !scan(/\s*\]/y)) throw patternError(pattern, match.index, 'this [ must close after the option');
    return { ...(slot || { name: camelCase(long), optional: true, many: false }), long, short, flag: !slot, count };
  };

  for (scan(/\s*/y); at < pattern.length; scan(/\s*/y)) {
    const start = at;
    const optionMatch = scan(OPTION);
    let slot: Slot | undefined;
    if (optionMatch) {
      const option = scanOption(optionMatch);
      slot = option;
      for (const name of [`--${option.long}`, option.short && `-${option.short}`, option.name]) claim(name, start);
      command.options.push(option);
    } else if (pattern.startsWith(OPEN, at)) {
      claim(OPEN, start);
      command.open = true;
      at += OPEN.length;
    } else {
      const inside = scan(OPTIONAL_SLOT)?.[1].replace(/^<(.*)>$/, '$1');
      if (inside !== undefined) slot = parseSlot(inside, true, pattern, start);
      else if (pattern[at] === '<') slot = scanAngles(false);
      const word = slot || scan(WORD)?.[0];
      if (!word) throw patternError(pattern, start, 'this is not a word, a <positional> or an --option');
      if (typeof word === 'string' && /^(:\w+\??|\{\w+\})$/.test(word))
        throw patternError(pattern, start, 'in a command, a positional is written <name>');
      checkOrder(command.words.at(-1), word, pattern, start);
      if (slot) claim(slot.name, start);
      command.words.push(word);
    }
    if (/\S/.test(pattern[at] ?? '')) throw patternError(pattern, at, 'a space is missing here');
    command.pieces.push({ text: pattern.slice(start, at), at: start, slot });
  }
  return command;
}

function checkOrder(previous: string | Slot | undefined, word: string | Slot, pattern: string, at: number): void {
  if (typeof previous !== 'object') return;
  if (previous.many)
    throw patternError(pattern, at, `nothing can follow ${previous.name}..., which takes all remaining arguments`);
  if (previous.optional && (typeof word === 'string' || !word.optional)) {
    throw patternError(pattern, at, `only optional positionals can follow [${previous.name}]`);
  }
}

function parseSlot(inside: string, optional: boolean, pattern: string, at: number): Slot {
  const [, name, dots, type, lateDots] = /^([A-Za-z_][\w-]*)(\.{3})?(?::(.*?)(\.{3})?)?$/s.exec(inside) ?? [];
  if (!name || name === '__proto__') throw patternError(pattern, at, `"${inside}" is not a valid name`);
  try {
    const constraint = type === undefined ? undefined : constraints().parseConstraint(type);
    return { name, optional, many: !!(dots ?? lateDots), constraint };
  } catch (reason) {
    throw patternError(pattern, at, reason);
  }
}

/** A positional or an option. */
export type AnySlot = Slot & Partial<CommandOption>;

/** A command's positionals, its options, and the dotted fields of its options. */
export function commandSlots({ words, options }: Command): AnySlot[] {
  const positionals = words.filter((word) => typeof word !== 'string');
  return [...positionals, ...options.flatMap((option) => [option, ...(option.fields ?? [])])];
}
