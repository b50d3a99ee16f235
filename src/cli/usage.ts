// What to say when a line does not run a command: help, the version, or the mistake in it.
import { fault } from '../core/errors.ts';
import { readManifest } from '../core/manifest.ts';
import { didYouMean } from '../core/suggest.ts';
import { visible } from '../core/visible.ts';
import type { Engine } from '../dispatch/engine.ts';
import { scanArgv } from './argv.ts';
import type { Binding } from './binding.ts';
import { allOptions, type Builtins, builtinsOf, FORMAT, HELP, ownCommands, VERSION } from './commands.ts';
import { commandHelp, commandList, type HelpStyle } from './help.ts';

export interface Line {
  engine: Engine;
  argv: readonly string[];
  binding: Binding | undefined;
  builtins: Builtins;
}

/** The answer to `--help` or `--version`, if the line asks for either. */
export function requestedText(line: Line, style: HelpStyle): string | undefined {
  const { engine, argv, binding, builtins } = line;
  const { values, positionals } = binding?.scanned ?? scanArgv(argv, [FORMAT, HELP, VERSION]);
  if (!values.has(HELP)) return values.has(VERSION) ? versionOf(engine) : undefined;
  if (binding?.words) return commandHelp(engine, binding.command, style, true);
  if (binding && ownCommands(engine).length === 1) {
    return [
      commandHelp(engine, binding.command, style, true),
      commandList(engine, builtins, style).split('\n\n').at(-2),
    ].join('\n\n');
  }
  const known = knownStart(line, positionals);
  return known.length === positionals.length || binding
    ? commandList(engine, builtins, style, prefixOf(known))
    : undefined;
}

function versionOf(engine: Engine): string {
  const { version } = readManifest(engine.config.root);
  if (version) return version;
  throw fault('USAGE', `There is no version in the package.json of ${engine.config.root}`);
}

/** The cause on the first line, then the help that applies. */
export function usageError(line: Line, style: HelpStyle): Error {
  const { engine, argv, binding, builtins } = line;
  const { positionals, unknown } = scanArgv(argv, [FORMAT, HELP, VERSION]);
  const known = knownStart(line, positionals);
  const cause = binding ? mistakeIn(engine, binding) : unknownCommand(line, known, positionals, unknown);
  const help = binding
    ? commandHelp(engine, binding.command, style, false)
    : commandList(engine, builtins, style, prefixOf(known));
  return fault('USAGE', `${visible(pastedDash(argv) ?? cause)}\n\n${help}`);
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

function mistakeIn(engine: Engine, { command, scanned, missing, extra }: Binding): string {
  const [unknown] = scanned.unknown;
  if (unknown) {
    const names = allOptions(command).map(({ long }) => `--${long}`);
    return `Unknown option ${unknown}${didYouMean(unknown.replace(/^-(?=[^-]{2})/, '--'), names)}`;
  }
  if (scanned.lacking.length > 0) return `The option ${scanned.lacking[0]} needs a value`;
  if (missing.length > 0) return `Missing ${missing.join(', ')}`;
  if (extra.length > 0) return `Unexpected word "${extra[0]}"`;
  const format = String(scanned.values.get(FORMAT)?.at(-1));
  const formats = [...engine.formats.all.keys()];
  return `Unknown format "${format}"${didYouMean(format, formats) || `. The formats are ${formats.join(', ')}`}`;
}

function unknownCommand(line: Line, known: string[], positionals: string[], unknown: string[]): string {
  if (positionals.length === 0)
    return unknown[0]
      ? `Unknown option ${unknown[0]}${didYouMean(unknown[0], ['--help', '--version'])}`
      : 'No command given';
  const choices = wordLists(line).filter((words) => known.every((word, index) => words[index] === word));
  const next = [...new Set(choices.flatMap((words) => words[known.length] ?? []))];
  if (known.length === positionals.length && next.length > 0)
    return `The command "${known.join(' ')}" needs one more word: ${next.join(', ')}`;
  const typed = positionals.slice(0, known.length + 1);
  const advice = didYouMean(typed.at(-1) as string, next).replace('mean ', `mean ${prefixOf(known)}`);
  return `Unknown command "${typed.join(' ')}"${advice}`;
}

/** The leading literal words of each command. */
function wordLists({ engine, builtins }: Line): string[][] {
  return [...ownCommands(engine), ...builtinsOf(engine, builtins)].map(({ pattern }) =>
    pattern.replace(/(^|\s+)[-<[].*/s, '').split(/\s+/),
  );
}

/** As many of the typed words as some command starts with. */
function knownStart(line: Line, positionals: string[]): string[] {
  const shared = (words: string[]): number =>
    [...words, undefined].findIndex((word, index) => !word || word !== positionals[index]);
  return positionals.slice(
    0,
    wordLists(line).reduce((most, words) => Math.max(most, shared(words)), 0),
  );
}

const prefixOf = (words: string[]): string => words.map((word) => `${word} `).join('');
