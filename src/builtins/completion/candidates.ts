import { type Scanned, scanArgv } from '../../cli/argv.ts';
import {
  allOptions,
  type Builtins,
  builtinsOf,
  FORMAT,
  HELP,
  ownCommands,
  type Runnable,
  runnable,
  VERSION,
  withSchemaOptions,
} from '../../cli/commands.ts';
import { knownDescription } from '../../cli/help.ts';
import { visible } from '../../core/visible.ts';
import type { Engine } from '../../dispatch/engine/engine.ts';
import type { CommandOption, Slot } from '../../routing/command-grammar.ts';

export interface Candidate {
  word: string;
  about?: string | undefined;
}

/** A command that the words so far may lead to. */
interface Lead {
  command: Runnable;
  scanned: Scanned;
  /** Whether all of its literal words have been typed. */
  isNamed: boolean;
}

const ABOUT = new Map([
  [FORMAT, 'Print in this format'],
  [HELP, 'Show help'],
  [VERSION, 'Print the version'],
]);

/** What the last of `words` may become. It loads the handler of no command but the one that they name. */
export function candidatesFor(engine: Engine, builtins: Builtins, words: string[]): Candidate[] {
  const [before, current] = [words.slice(0, -1), words.at(-1) ?? ''];
  engine.table.expandAll(engine.modules);
  const leads = [...ownCommands(engine), ...builtinsOf(engine, builtins)].flatMap(
    (source) => follow(engine, runnable(source), before) ?? [],
  );
  const named = leads.filter(({ isNamed }) => isNamed);
  const wantsOption = current.startsWith('-') && !before.includes('--');
  const all = leads.some(({ scanned }) => scanned.lacking.includes(before.at(-1) as string))
    ? leads.flatMap(({ command }) => valuesOf(engine, command, before.at(-1) as string))
    : wantsOption
      ? optionsOf(engine, named, current)
      : leads.flatMap((lead) => nextWords(engine, lead));
  const fitting = all.filter(({ word }) => word.startsWith(current) && visible(word) === word);
  return [...new Set(fitting.map(({ word }) => word))].map((word) => ({
    word,
    about: fitting
      .find((each) => each.word === word && each.about)
      ?.about?.split('\n')[0]
      .replace(/\s+/g, ' '),
  }));
}

function follow(engine: Engine, plain: Runnable, argv: string[]): Lead | undefined {
  const { positionals } = scanArgv(argv, allOptions(plain));
  const differs = (word: string | Slot, index: number): boolean =>
    typeof word === 'string' && word !== (positionals[index] ?? word);
  if (plain.words.some(differs)) return undefined;
  const isNamed = plain.words.slice(positionals.length).every((word) => typeof word !== 'string');
  const command = isNamed ? withOptionsIfItLoads(engine, plain) : plain;
  return { command, isNamed, scanned: scanArgv(argv, allOptions(command)) };
}

function withOptionsIfItLoads(engine: Engine, command: Runnable): Runnable {
  try {
    return withSchemaOptions(engine, command);
  } catch {
    // Running the command will show the error. A prompt has no room for it.
    return command;
  }
}

function nextWords(engine: Engine, { command: { words, source }, scanned }: Lead): Candidate[] {
  const at = scanned.positionals.length;
  const last = words.at(-1);
  const next = words[at] ?? (typeof last === 'object' && last.many ? last : undefined);
  if (typeof next !== 'string') return choicesOf(next);
  const endsName = words.slice(at + 1).every((word) => typeof word !== 'string');
  return [{ word: next, about: endsName ? knownDescription(engine, source) : undefined }];
}

function optionsOf(engine: Engine, named: Lead[], current: string): Candidate[] {
  if (named.length === 0) return [HELP, VERSION].flatMap(spellings);
  const [typed] = current.split('=');
  if (typed !== current) {
    const values = named.flatMap(({ command }) => valuesOf(engine, command, typed));
    return values.map(({ word }) => ({ word: `${typed}=${word}` }));
  }
  return named.flatMap(({ command, scanned }) =>
    allOptions(command)
      .filter((option) => option !== VERSION && (option.many || !scanned.values.has(option)))
      .flatMap(spellings),
  );
}

function spellings(option: CommandOption): Candidate[] {
  const { long, short, flag, help } = option;
  const words = [long === short ? `-${short}` : `--${long}`, ...(flag && help?.default ? [`--no-${long}`] : [])];
  return words.map((word) => ({ word, about: help?.description ?? ABOUT.get(option) }));
}

function valuesOf(engine: Engine, command: Runnable, typed: string): Candidate[] {
  const option = allOptions(command).find(({ long, short }) => typed === `--${long}` || typed === `-${short}`);
  return option === FORMAT ? [...engine.formats.all.keys()].map((word) => ({ word })) : choicesOf(option);
}

function choicesOf(slot: Slot | undefined): Candidate[] {
  return (slot?.constraint?.choices ?? slot?.help?.choices ?? []).map((word) => ({ word }));
}
