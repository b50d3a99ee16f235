import path from 'node:path';
import { readManifest } from '../core/manifest.ts';
import { ownDefinition } from '../dispatch/api/definition.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Route } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';
import { toLine } from '../output/json.ts';
import { aliasesOf, type CommandOption, type Slot } from '../routing/command-grammar.ts';
import {
  type Builtin,
  type Builtins,
  builtinsOf,
  FORMAT,
  HELP,
  isRoute,
  leadingWords,
  listedCommands,
  offersRemote,
  REMOTE,
  type Runnable,
  runnable,
  startsWith,
  YES,
} from './commands.ts';
import type { Layout, Row, Section } from './help-layout.ts';
import { launcher, runtimeWords } from './launcher.ts';
import { sharedOptions, synopsis } from './synopsis.ts';

const ABOUT_FORMAT = 'Print as json, table, csv, yaml…';
const ABOUT_REMOTE = 'Run on that server, with any --remote-header';

/** What any page of help is made from. */
export interface Page {
  engine: Engine;
  builtins: Builtins;
  layout: Layout;
}

/** How the user would start this program again. */
function programName(engine: Engine): string {
  const other = launcher();
  if (other) return other.name;
  const script = process.argv[1] ?? 'app';
  if (!path.extname(script)) return path.basename(script);
  const { bin, name } = readManifest(engine.config.root);
  const binaries = Object.entries(typeof bin === 'string' ? { [name ?? '']: bin } : (bin ?? {}));
  const installed = script.includes('node_modules') && binaries[0]?.[0];
  const relative = path.relative('.', script);
  return installed || `${runtimeWords().join(' ')} ${relative.startsWith('..') ? path.basename(script) : relative}`;
}

/** The list of commands, or of those that start with `words`. It loads no handler. */
export function commandList(page: Page, words: string[], inFull: boolean): string {
  const { engine, builtins, layout } = page;
  const isWhole = inFull && words.length === 0;
  const own = startingWith(listedCommands(engine), words);
  const options: Row[] = [
    ['--format <name>', ABOUT_FORMAT],
    ['-h, --help', 'Show help, also for one command'],
    ['--version', 'Print the version'],
  ];
  return join([
    layout.usage([programName(engine), ...words, '<command> [options]'].join(' ')),
    isWhole ? layout.paragraph(readManifest(engine.config.root).description ?? '') : '',
    layout.sections(
      ...sectionsOf(engine, own),
      ['Built-in commands', commandRows(engine, startingWith(builtinsOf(engine, builtins), words))],
      ['Options', [...commonOptionRows(own), ...(isWhole ? options : [])]],
    ),
  ]);
}

/** One command's page, with the commands that go on from its words. */
export function commandHelp({ engine, builtins, layout }: Page, command: Runnable, inFull: boolean): string {
  const { source, words, options, defaults, pattern, describe = '' } = command;
  const positionals = words
    .filter((word) => typeof word !== 'string')
    .map((slot): Row => [slot.name, details(slot, defaults)]);
  const start = leadingWords(pattern).map((word) => aliasesOf(word)[0]);
  const others = (sources: (Route | Builtin)[]): Row[] =>
    commandRows(
      engine,
      startingWith(sources, start).filter((other) => other !== source),
    );
  const hasMore = options.some(({ ofSchema }) => ofSchema);
  return join([
    layout.usage(`${programName(engine)} ${synopsis(command)}${hasMore ? ' [options]' : ''}`),
    layout.paragraph(knownDescription(engine, source) || describe),
    layout.sections(['Arguments', positionals.filter(([, text]) => text)], ['Options', optionRows(engine, command)]),
    layout.sections(
      ['Other commands', others(listedCommands(engine))],
      ['Built-in commands', inFull && start.length === 0 ? others(builtinsOf(engine, builtins)) : []],
    ),
  ]);
}

/** The description that can be had without loading anything. */
export function knownDescription(engine: Engine, source: Route | Builtin): string {
  if (!isRoute(source)) return source.describe;
  const last = source.declared.handlers.at(-1);
  const handler = typeof last === 'string' ? engine.modules.declared('handlers').get(last) : last;
  return source.declared.options.describe ?? ownDefinition(handler)?.describe ?? '';
}

function startingWith<Source extends Route | Builtin>(sources: Source[], words: string[]): Source[] {
  return sources.filter(({ pattern }) => startsWith(leadingWords(pattern), words));
}

/** The commands with no section, and then each section in the order that it was first named. */
function sectionsOf(engine: Engine, routes: Route[]): Section[] {
  const sections = new Map<string, Row[]>([['Commands', []]]);
  for (const route of routes) {
    const title = (addedOption<string>(route, 'section') ?? route.place.section) || 'Commands';
    if (!sections.has(title)) sections.set(title, []);
    sections.get(title)?.push(...commandRows(engine, [route]));
  }
  return [...sections];
}

function commandRows(engine: Engine, sources: (Route | Builtin)[]): Row[] {
  return sources.map((source) => [synopsis(runnable(source)), knownDescription(engine, source).split('\n')[0]]);
}

/** The options that all these commands have from their groups. */
function commonOptionRows(routes: Route[]): Row[] {
  const [first = [], ...others] = routes
    .map(runnable)
    .map((command) => sharedOptions(command).map((option) => optionRow(option, '', command.defaults)));
  return first.filter((row) => others.every((rows) => rows.some((other) => String(other) === String(row))));
}

function optionRows(engine: Engine, command: Runnable): Row[] {
  const { options, defaults, confirm, open } = command;
  const indent = confirm !== undefined || options.some(({ short }) => short) ? '    ' : '';
  const rows = options
    .flatMap((option) => [option, ...(option.fields ?? [])])
    .map((option) => optionRow(option, indent, defaults));
  if (open) rows.push([`${indent}--<name> [value]`, 'Any other option']);
  const addUnlessHidden = ({ long, short }: CommandOption, value: string, about: string): void => {
    const hasShort = short && !options.some((own) => own.short === short);
    const hasLong = !options.some((own) => own.long === long);
    if (hasLong) rows.push([`${hasShort ? `-${short}, ` : indent}--${long}${value}`, about]);
    else if (hasShort && long === YES.long) rows.push([`-${short}`, about]);
  };
  if (confirm !== undefined) addUnlessHidden(YES, '', 'Run without asking first');
  addUnlessHidden(FORMAT, ' <name>', ABOUT_FORMAT);
  if (offersRemote(engine, command)) addUnlessHidden(REMOTE, ' <url>', ABOUT_REMOTE);
  addUnlessHidden(HELP, '', 'Show this help');
  return rows;
}

function optionRow(option: CommandOption, indent: string, allDefaults: Record<string, unknown>): Row {
  const { short, flag, name, many, help, ofSchema, path, anyKey } = option;
  const long = anyKey ? `${option.long}.<key>` : option.long;
  const defaults = path ? {} : allDefaults;
  const negation = flag && (defaults[name] ?? help?.default) === true ? `, --no-${long}` : '';
  const names = long === short ? `-${short}` : `${short ? `-${short}, ` : indent}--${long}${negation}`;
  const term = flag ? names : `${names} <${ofSchema ? help?.type : name}${many ? '...' : ''}>`;
  return [term, details(option, defaults)];
}

function details(slot: Slot | CommandOption, defaults: Record<string, unknown>): string {
  const { constraint, help, name, optional, many, env } = slot;
  const { flag, ofSchema, long, count, fields } = slot as Partial<CommandOption>;
  const fallback = defaults[name] ?? help?.default;
  const choices = constraint?.choices ?? help?.choices;
  const type = constraint?.expected ?? (ofSchema || flag || help?.type === 'string' ? undefined : help?.type);
  const note = [
    choices ? `one of ${choices.join(', ')}` : type,
    long && (many || count) && 'repeatable',
    fallback === undefined
      ? long && !flag && !fields?.some((field) => field.help?.required) && (!optional || help?.required) && 'required'
      : `default: ${toLine(fallback) || '""'}`,
    env && `env: ${env}`,
  ]
    .filter(Boolean)
    .join('; ');
  return help?.description && note ? `${help.description} (${note})` : (help?.description ?? note);
}

const join = (blocks: string[]): string => blocks.filter(Boolean).join('\n\n');
