import { scanArgv } from '../../cli/argv.ts';
import {
  allOptions,
  type Builtins,
  builtinsOf,
  FORMAT,
  HELP,
  listedCommands,
  offersRemote,
  REMOTE,
  REMOTE_HEADER,
  type Runnable,
  runnable,
  VERSION,
  withSchemaOptions,
  YES,
} from '../../cli/commands.ts';
import { knownDescription } from '../../cli/help.ts';
import type { Scanned } from '../../cli/scanned.ts';
import { findOption } from '../../cli/spellings.ts';
import { sharedOptions } from '../../cli/synopsis.ts';
import { escapeControls } from '../../core/escape-controls.ts';
import type { Engine } from '../../dispatch/engine/engine.ts';
import { aliasesOf, type CommandOption, isWord, type Slot } from '../../routing/command-grammar.ts';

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

const ABOUT = new Map<CommandOption, string>([
  [FORMAT, 'Print in this format'],
  [REMOTE, 'Run on that server'],
  [REMOTE_HEADER, 'Send the server a header'],
  [YES, 'Run without asking first'],
  [HELP, 'Show help'],
  [VERSION, 'Print the version'],
]);

/** What the last of `words` may become. It loads the handler of no command but the one that they name. */
export function candidatesFor(engine: Engine, builtins: Builtins, words: string[]): Candidate[] {
  const [before, current] = [words.slice(0, -1), words.at(-1) ?? ''];
  engine.table.expandAll(engine.modules);
  const leads = [...listedCommands(engine), ...builtinsOf(engine, builtins)].flatMap(
    (source) => follow(engine, runnable(source), before) ?? [],
  );
  const wantsOption = current.startsWith('-') && !before.includes('--');
  const all = leads.some(({ scanned }) => scanned.missingValues.includes(before.at(-1) as string))
    ? leads.flatMap(({ command }) => valueCandidates(engine, command, before.at(-1) as string))
    : wantsOption
      ? optionCandidates(engine, leads, current)
      : leads.flatMap((lead) => nextWords(engine, lead, current));
  const fitting = all.filter(({ word }) => word.startsWith(current) && escapeControls(word) === word);
  return [...new Set(fitting.map(({ word }) => word))].map((word) => ({
    word,
    about: fitting
      .find((each) => each.word === word && each.about)
      ?.about?.split('\n')[0]
      .replace(/\s+/g, ' '),
  }));
}

function follow(engine: Engine, plain: Runnable, argv: string[]): Lead | undefined {
  const { positionals } = scanArgv(argv, allOptions(plain), plain.open);
  const differs = (word: string | Slot, index: number): boolean =>
    typeof word === 'string' && !isWord(word, positionals[index] ?? word);
  if (plain.words.some(differs)) return undefined;
  const isNamed = plain.words.slice(positionals.length).every((word) => typeof word !== 'string');
  const command = isNamed ? withOptionsIfItLoads(engine, plain) : plain;
  return { command, isNamed, scanned: scanArgv(argv, allOptions(command), command.open) };
}

function withOptionsIfItLoads(engine: Engine, command: Runnable): Runnable {
  try {
    return withSchemaOptions(engine, command);
  } catch {
    // Running the command will show the error. A prompt has no room for it.
    return command;
  }
}

function nextWords(engine: Engine, { command: { words, source }, scanned }: Lead, current: string): Candidate[] {
  const at = scanned.positionals.length;
  const last = words.at(-1);
  const next = words[at] ?? (typeof last === 'object' && last.many ? last : undefined);
  if (typeof next !== 'string') return choiceCandidates(next);
  const endsName = words.slice(at + 1).every((word) => typeof word !== 'string');
  // An alias is offered only where what was typed cannot become the word itself.
  const word = aliasesOf(next).find((name) => name.startsWith(current));
  return word === undefined ? [] : [{ word, about: endsName ? knownDescription(engine, source) : undefined }];
}

function optionCandidates(engine: Engine, leads: Lead[], current: string): Candidate[] {
  const named = leads.filter(({ isNamed }) => isNamed);
  const [typed] = current.split('=');
  if (typed !== current) {
    const values = (named.length > 0 ? named : leads).flatMap(({ command }) => valueCandidates(engine, command, typed));
    return values.map(({ word }) => ({ word: `${typed}=${word}` }));
  }
  const unused = ({ scanned, command }: Lead, options: CommandOption[]): CommandOption[] =>
    options
      .flatMap((option) => [option, ...(option.fields ?? [])])
      .filter((option) => option !== VERSION && !option.anyKey)
      .filter((option) => option !== REMOTE || offersRemote(engine, command))
      .filter((option) => option !== REMOTE_HEADER || scanned.values.has(REMOTE))
      .filter((option) => option.many || option.count || !scanned.values.has(option));
  const options =
    named.length > 0
      ? named.flatMap((lead) => unused(lead, allOptions(lead.command)))
      : [...leads.flatMap((lead) => unused(lead, sharedOptions(lead.command))), HELP, VERSION];
  return options.flatMap(spellings);
}

function spellings(option: CommandOption): Candidate[] {
  const { long, short, flag, help } = option;
  const words = [long === short ? `-${short}` : `--${long}`, ...(flag && help?.default ? [`--no-${long}`] : [])];
  return words.map((word) => ({ word, about: help?.description ?? ABOUT.get(option) }));
}

function valueCandidates(engine: Engine, command: Runnable, typed: string): Candidate[] {
  const options = allOptions(command);
  const option =
    options.find(({ long, short }) => typed === `--${long}` || typed === `-${short}`) ??
    findOption(typed, options)?.option;
  return option === FORMAT ? [...engine.formats.all.keys()].map((word) => ({ word })) : choiceCandidates(option);
}

function choiceCandidates(slot: Slot | undefined): Candidate[] {
  return (slot?.constraint?.choices ?? slot?.help?.choices ?? []).map((word) => ({ word }));
}
