import type { CommandOption } from '../routing/command-grammar.ts';

/** A command line, cut into positionals and options. Every value is the text as typed. */
export interface Scanned {
  positionals: string[];
  /** What was given for each option, in order. A flag has true or false, or the text after its `=`. */
  values: Map<CommandOption, (string | boolean)[]>;
  unknown: string[];
  /** The options, as typed, that have no value after them. */
  lacking: string[];
}

/** `-`, `-7` and `-.5` are values. */
const LOOKS_LIKE_OPTION = /^(--[^-\s]|-[^-\s\d.])/;

export function scanArgv(argv: readonly string[], options: readonly CommandOption[]): Scanned {
  const scanned: Scanned = { positionals: [], values: new Map(), unknown: [], lacking: [] };
  const byLong = (name: string): CommandOption | undefined => options.find(({ long }) => `--${long}` === name);
  const byShort = (name: string): CommandOption | undefined =>
    options.find(({ short }) => short && `-${short}` === name);
  const negated = (name: string): CommandOption | undefined =>
    options.find(({ long, flag }) => flag && `--no-${long}` === name);
  const isDeclared = (name: string): boolean => !!(byLong(name) ?? byShort(name) ?? negated(name));
  const give = (option: CommandOption, value: string | boolean): void => {
    const earlier = scanned.values.get(option);
    if (earlier) earlier.push(value);
    else scanned.values.set(option, [value]);
  };

  let at = 0;
  const take = (option: CommandOption, typed: string, attached: string | undefined): void => {
    const next = argv[at];
    if (attached !== undefined || option.flag) give(option, attached ?? true);
    else if (next === undefined || next === '--' || isDeclared(nameOf(next))) scanned.lacking.push(typed);
    else give(option, argv[at++]);
  };
  const takeLong = (word: string): void => {
    const name = nameOf(word);
    const [option, off] = [byLong(name), negated(word)];
    if (option) take(option, name, name === word ? undefined : word.slice(name.length + 1));
    else if (off) give(off, false);
    else scanned.unknown.push(name);
  };
  // `-abc` is three flags, and in `-an5` the rest of the word is the value of -n.
  const takeShorts = (word: string): void => {
    const letters = word.slice(1).split('');
    const last = letters.findIndex((letter, index) => !byShort(`-${letter}`)?.flag || letters[index + 1] === '=');
    const found = letters.slice(0, last < 0 ? undefined : last + 1).map((letter) => byShort(`-${letter}`));
    if (found.includes(undefined)) return void scanned.unknown.push(nameOf(word));
    const rest = word.slice(found.length + 1);
    for (const [index, option] of (found as CommandOption[]).entries()) {
      take(option, `-${option.short}`, index === last && rest ? rest.replace(/^=/, '') : undefined);
    }
  };

  while (at < argv.length) {
    const word = argv[at++];
    if (word === '--') while (at < argv.length) scanned.positionals.push(argv[at++]);
    else if (word[0] !== '-' || !(LOOKS_LIKE_OPTION.test(word) || byShort(word))) scanned.positionals.push(word);
    else if (word[1] === '-') takeLong(word);
    else takeShorts(word);
  }
  return scanned;
}

function nameOf(word: string): string {
  const equals = word.indexOf('=');
  return equals < 0 ? word : word.slice(0, equals);
}
