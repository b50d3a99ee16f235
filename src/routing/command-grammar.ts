import { lazy } from '../core/lazy.ts';
import type { Constraint } from './constraint.ts';
import { closingBracket, patternError } from './pattern-error.ts';

const constraints = lazy<typeof import('./constraint.ts')>('./constraint.ts');

/** Where a value from the command line goes. */
export interface Slot {
  /** Its key in `c.params`. */
  name: string;
  optional: boolean;
  many: boolean;
  constraint?: Constraint | undefined;
  help?: SlotHelp;
}

/** What a handler's input schema says of a slot. */
export interface SlotHelp {
  type: string;
  choices: string[] | undefined;
  description: string | undefined;
  default: unknown;
  required: boolean;
}

export interface CommandOption extends Slot {
  /** Without the dashes. An option with only a short name has that as its long one too. */
  long: string;
  short?: string | undefined;
  flag: boolean;
  /** Set where it comes from a field of the schema, not from the pattern. */
  ofSchema?: boolean;
}

export interface Command {
  /** Literal words and positionals, in order. */
  words: (string | Slot)[];
  options: CommandOption[];
}

const OPTION = /(\[)?(?:-([A-Za-z\d])\|--([A-Za-z\d][\w-]*)|--([A-Za-z\d][\w-]*)(?:\|-([A-Za-z\d]))?|-([A-Za-z\d]))/y;
const OPTIONAL_SLOT = /\[((?:\[[^\]]*\]|[^\]])*)\]/y;
const WORD = /[^\s<>[\]-][^\s<>[\]]*/y;

export const camelCase = (name: string): string => name.replace(/-+(.)/g, (_, letter: string) => letter.toUpperCase());

/** Parses a pattern such as `ls user -n|--limit <max:int> [--force] [files...]`. */
export function parseCommand(pattern: string): Command {
  const command: Command = { words: [], options: [] };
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
    const slot = scan(/(\s+|=)(?=<)/y) && scanAngles(!!match[1]);
    if (match[1] && !scan(/\s*\]/y)) throw patternError(pattern, match.index, 'this [ must close after the option');
    return { ...(slot || { name: camelCase(long), optional: true, many: false }), long, short, flag: !slot };
  };

  for (scan(/\s*/y); at < pattern.length; scan(/\s*/y)) {
    const start = at;
    const optionMatch = scan(OPTION);
    if (optionMatch) {
      const option = scanOption(optionMatch);
      for (const name of [`--${option.long}`, option.short && `-${option.short}`, option.name]) claim(name, start);
      command.options.push(option);
    } else {
      const inside = scan(OPTIONAL_SLOT)?.[1].replace(/^<(.*)>$/, '$1');
      const slot =
        inside === undefined ? pattern[at] === '<' && scanAngles(false) : parseSlot(inside, true, pattern, start);
      const word = slot || scan(WORD)?.[0];
      if (!word) throw patternError(pattern, start, 'this is not a word, a <positional> or an --option');
      if (typeof word === 'string' && /^(:\w+\??|\{\w+\})$/.test(word))
        throw patternError(pattern, start, 'in a command, a positional is written <name>');
      checkOrder(command.words.at(-1), word, pattern, start);
      if (slot) claim(slot.name, start);
      command.words.push(word);
    }
    if (/\S/.test(pattern[at] ?? '')) throw patternError(pattern, at, 'a space is missing here');
  }
  return command;
}

function checkOrder(previous: string | Slot | undefined, word: string | Slot, pattern: string, at: number): void {
  if (typeof previous !== 'object') return;
  if (previous.many) throw patternError(pattern, at, `nothing can follow ${previous.name}..., which takes the rest`);
  if (previous.optional && (typeof word === 'string' || !word.optional)) {
    throw patternError(pattern, at, `only optional positionals can follow [${previous.name}]`);
  }
}

function parseSlot(inside: string, optional: boolean, pattern: string, at: number): Slot {
  const [, name, dots, type, lateDots] = /^([A-Za-z_][\w-]*)(\.{3})?(?::(.*?)(\.{3})?)?$/s.exec(inside) ?? [];
  if (!name || name === '__proto__') throw patternError(pattern, at, `"${inside}" is not a name`);
  try {
    const constraint = type === undefined ? undefined : constraints().parseConstraint(type);
    return { name, optional, many: !!(dots ?? lateDots), constraint };
  } catch (reason) {
    throw patternError(pattern, at, reason);
  }
}
