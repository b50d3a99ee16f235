// The first line of a usage error: what is wrong with a command line, and what was probably meant.

import { escapeControls } from '../core/escape-controls.ts';
import { didYouMean } from '../core/suggest.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { aliasesOf, type CommandOption, isWord } from '../routing/command-grammar.ts';
import { scanArgv } from './argv.ts';
import type { Binding } from './binding-types.ts';
import {
  allOptions,
  type Builtins,
  builtinsOf,
  FORMAT,
  HELP,
  leadingWords,
  listedCommands,
  REMOTE_HEADER,
  runnable,
  startsWith,
  VERSION,
} from './commands.ts';
import { slotLabel } from './labels.ts';
import type { Scanned } from './scanned.ts';

/**
 * A line that matches no command. It is scanned with all commands' options, so that an option's value is not mistaken
 * for a word.
 */
export interface UnmatchedLine {
  scanned: Scanned;
  options: CommandOption[];
  /** As many of the typed words as some command starts with. */
  known: string[];
  /** The words that could come after those, each with its aliases. */
  next: string[];
}

export function unmatched(engine: Engine, builtins: Builtins, argv: readonly string[]): UnmatchedLine {
  const sources = [...listedCommands(engine), ...builtinsOf(engine, builtins)];
  const options = [FORMAT, HELP, VERSION, ...sources.flatMap((source) => allOptions(runnable(source)))];
  const scanned = scanArgv(argv, options);
  const patterns = sources.map(({ pattern }) => pattern);
  const known: string[] = [];
  for (const word of scanned.positionals) {
    if (!wordsAfter(patterns, known).some((next) => isWord(next, word))) break;
    known.push(word);
  }
  return { scanned, options, known, next: wordsAfter(patterns, known) };
}

export function whyUnmatched(line: UnmatchedLine, argv: readonly string[]): string {
  return escapeControls(pastedDash(argv) ?? noCommand(line, argv));
}

export function describeUsageError(engine: Engine, binding: Binding, argv: readonly string[]): string {
  return escapeControls(pastedDash(argv) ?? describeMismatch(engine, binding));
}

function noCommand({ scanned, options, known, next }: UnmatchedLine, argv: readonly string[]): string {
  const [option] = scanned.unknown;
  const word = scanned.positionals[known.length];
  const isValue = option && word !== undefined && argv[argv.indexOf(word) - 1] === option;
  const advice = word === undefined ? '' : wordAdvice(word, known, next);
  if (option && (scanned.positionals.length === 0 || (isValue && !advice))) return unknownOption(option, options);
  if (scanned.positionals.length === 0) return 'No command given';
  if (word === undefined && next.length > 0)
    return `The command "${known.join(' ')}" needs one more word: ${[...new Set(next.map((each) => aliasesOf(each)[0]))].join(', ')}`;
  // Where no literal word can follow, the line has a command's first words, but not those after its positionals.
  const typed = next.length > 0 ? [...known, word] : scanned.positionals;
  return `Unknown command "${typed.join(' ')}"${advice}`;
}

function describeMismatch(engine: Engine, { command, scanned, missing, extra }: Binding): string {
  if (scanned.unknown.length > 0) return unknownOption(scanned.unknown[0], allOptions(command));
  if (scanned.missingValues.length > 0) return `The option ${scanned.missingValues[0]} needs a value`;
  if (missing.length > 0) return `Missing ${missing.map(slotLabel).join(', ')}`;
  // The word may be the value of a header that was typed without quotes.
  if (extra.length > 0 && scanned.values.has(REMOTE_HEADER))
    return 'Too many words. Put each header in quotes: --remote-header "Name: value"';
  if (extra.length > 0) {
    const known = leadingWords(command.pattern).map((word) => aliasesOf(word)[0]);
    const patterns = listedCommands(engine).map(({ pattern }) => pattern);
    const advice = wordAdvice(scanned.positionals[known.length], known, wordsAfter(patterns, known));
    return `Unexpected word "${extra[0]}"${advice}`;
  }
  const format = String(scanned.values.get(FORMAT)?.at(-1));
  const formats = [...engine.formats.all.keys()];
  return `Unknown format "${format}"${didYouMean(format, formats) || `. The formats are ${formats.join(', ')}`}`;
}

function unknownOption(typed: string, declared: CommandOption[]): string {
  const options = declared.flatMap((option) => [option, ...(option.fields ?? [])]);
  const names = options.filter(({ long, short }) => long !== short).map(({ long }) => `--${long}`);
  const negations = options.filter(({ flag }) => flag && typed.startsWith('--no')).map(({ long }) => `--no-${long}`);
  return `Unknown option ${typed}${didYouMean(typed.replace(/^-(?=[^-]{2})/, '--'), [...names, ...negations])}`;
}

function wordAdvice(typed: string, known: string[], next: string[]): string {
  return didYouMean(typed, next.flatMap(aliasesOf)).replace('mean ', () => ['mean', ...known, ''].join(' '));
}

function wordsAfter(patterns: string[], known: string[]): string[] {
  const fitting = patterns.map(leadingWords).filter((words) => startsWith(words, known));
  return [...new Set(fitting.flatMap((words) => words[known.length] ?? []))];
}

/** Web pages and word processors turn two hyphens into a dash. */
function pastedDash(argv: readonly string[]): string | undefined {
  const word = argv.find((each) => /^-?[\u2010-\u2015\u2212]+-?\p{L}/u.test(each));
  if (!word) return undefined;
  const name = word.replace(/^[-\u2010-\u2015\u2212]+/, '').split('=')[0];
  const dash = word.replace(/^-/, '')[0];
  const kind = dash === '\u2013' ? 'an en dash' : dash === '\u2014' ? 'an em dash' : 'a dash';
  return `"${word}" starts with ${kind} (${dash}), not plain hyphens. Did you mean ${name.length > 1 ? '--' : '-'}${name}?`;
}
