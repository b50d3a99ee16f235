import { lazy } from '../core/lazy.ts';
import type { CommandOption } from '../routing/command-grammar.ts';
import { LOOKS_LIKE_OPTION, type Scanned } from './scanned.ts';

const spellings = lazy<typeof import('./spellings.ts')>('./spellings.ts');
const openOptions = lazy<typeof import('./open-options.ts')>('./open-options.ts');

/**
 * A global option that was added after the first release. It is matched with low priority, like an alternative
 * spelling, so that existing command lines that use it as a value or as their own option keep their meaning.
 */
export type LateOption = CommandOption & { late: true };

/** With `open`, an option that is none of `options` is kept among the values, marked as undeclared. */
export function scanArgv(argv: readonly string[], options: readonly CommandOption[], open = false): Scanned {
  const scanned: Scanned = { positionals: [], values: new Map(), unknown: [], missingValues: [], respelled: false };
  const byLong = (name: string): CommandOption | undefined =>
    options.find((option) => `--${option.long}` === name && !('late' in option));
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
    else if (next === undefined || next === '--' || isOption(optionNameIn(next))) scanned.missingValues.push(typed);
    else give(option, argv[at++]);
  };
  // For compatibility, an alternative spelling in a value position is a value, unless the line has already used one.
  const isOption = (name: string): boolean =>
    isDeclared(name) || (scanned.respelled && !!spellings().findOption(name, options));
  const takeUnknown = (word: string): void => {
    const found = open ? openOptions().scanUndeclared(word, argv[at], options) : undefined;
    if (!found) return void scanned.unknown.push(optionNameIn(word));
    for (const [option, value] of found.values) give(option, value);
    if (found.tookNext) at++;
  };
  const takeLong = (word: string): void => {
    const name = optionNameIn(word);
    const [option, off] = [byLong(name), negated(word)];
    const attached = name === word ? undefined : word.slice(name.length + 1);
    if (option) take(option, name, attached);
    else if (off) give(off, false);
    else takeRespelled(word, name, attached);
  };
  const takeRespelled = (word: string, name: string, attached: string | undefined): void => {
    const other = spellings().findOption(name, options);
    if (!other || (other.negated && attached !== undefined)) return void takeUnknown(word);
    scanned.respelled = true;
    if (other.negated) give(other.option, false);
    else take(other.option, name, attached);
  };
  // `-abc` is three flags, and in `-an5` the rest of the word is the value of -n.
  const takeShorts = (word: string): void => {
    const letters = word.slice(1).split('');
    const last = letters.findIndex((letter, index) => !byShort(`-${letter}`)?.flag || letters[index + 1] === '=');
    const found = letters.slice(0, last < 0 ? undefined : last + 1).map((letter) => byShort(`-${letter}`));
    if (found.includes(undefined)) return void takeUnknown(word);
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

function optionNameIn(word: string): string {
  const equals = word.indexOf('=');
  return equals < 0 ? word : word.slice(0, equals);
}
