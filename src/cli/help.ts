import path from 'node:path';
import { readManifest } from '../core/manifest.ts';
import { ownDefinition } from '../dispatch/api/definition.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Route } from '../dispatch/table/route.ts';
import { toLine } from '../output/json.ts';
import type { CommandOption, Slot } from '../routing/command-grammar.ts';
import {
  type Builtin,
  type Builtins,
  builtinsOf,
  isRoute,
  leadingWords,
  ownCommands,
  type Runnable,
} from './commands.ts';
import type { Layout, Row } from './help-layout.ts';
import { launcher } from './launcher.ts';

const ABOUT_FORMAT = 'Print as json, table, csv, yaml…';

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
  return installed || `node ${relative.startsWith('..') ? path.basename(script) : relative}`;
}

/** The list of commands, or of those that start with `words`. It loads no handler. */
export function commandList(page: Page, words: string[], inFull: boolean): string {
  const { engine, builtins, layout } = page;
  const isWhole = inFull && words.length === 0;
  const options: Row[] = [
    ['--format <name>', ABOUT_FORMAT],
    ['-h, --help', 'Show help, also for one command'],
    ['--version', 'Print the version'],
  ];
  return join([
    layout.usage([programName(engine), ...words, '<command> [options]'].join(' ')),
    isWhole ? layout.paragraph(readManifest(engine.config.root).description ?? '') : '',
    layout.sections({
      Commands: rowsOf(engine, ownCommands(engine), words),
      'Built-in commands': rowsOf(engine, builtinsOf(engine, builtins), words),
      Options: isWhole ? options : [],
    }),
  ]);
}

/** One command's page, with the commands that go on from its words. */
export function commandHelp({ engine, builtins, layout }: Page, command: Runnable, inFull: boolean): string {
  const { source, words, options, defaults, pattern, describe = '' } = command;
  const positionals = words
    .filter((word) => typeof word !== 'string')
    .map((slot): Row => [slot.name, details(slot, defaults)]);
  const start = leadingWords(pattern);
  const others = (sources: (Route | Builtin)[]): Row[] =>
    rowsOf(
      engine,
      sources.filter((other) => other !== source),
      start,
    );
  const hasMore = options.some(({ ofSchema }) => ofSchema);
  return join([
    layout.usage(`${programName(engine)} ${pattern}${hasMore ? ' [options]' : ''}`),
    layout.paragraph(knownDescription(engine, source) || describe),
    layout.sections({ Arguments: positionals.filter(([, text]) => text), Options: optionRows(command) }),
    layout.sections({
      'Other commands': others(ownCommands(engine)),
      'Built-in commands': inFull && start.length === 0 ? others(builtinsOf(engine, builtins)) : [],
    }),
  ]);
}

/** The description that can be had without loading anything. */
export function knownDescription(engine: Engine, source: Route | Builtin): string {
  if (!isRoute(source)) return source.describe;
  const last = source.declared.handlers.at(-1);
  const handler = typeof last === 'string' ? engine.modules.declared('handlers').get(last) : last;
  return source.declared.options.describe ?? ownDefinition(handler)?.describe ?? '';
}

function rowsOf(engine: Engine, sources: (Route | Builtin)[], words: string[]): Row[] {
  return sources
    .filter(({ pattern }) => words.every((word, index) => leadingWords(pattern)[index] === word))
    .map((source) => [source.pattern, knownDescription(engine, source).split('\n')[0]]);
}

function optionRows({ options, defaults }: Runnable): Row[] {
  const indent = options.some(({ short }) => short) ? '    ' : '';
  const rows = options.map((option): Row => [optionTerm(option, indent, defaults), details(option, defaults)]);
  const hasOwn = (name: string): boolean => options.some(({ long, short }) => long === name || short === name);
  if (!hasOwn('format')) rows.push([`${indent}--format <name>`, ABOUT_FORMAT]);
  if (!hasOwn('help')) rows.push([hasOwn('h') ? `${indent}--help` : '-h, --help', 'Show this help']);
  return rows;
}

function optionTerm(option: CommandOption, indent: string, defaults: Record<string, unknown>): string {
  const { long, short, flag, name, many, help, ofSchema } = option;
  const negation = flag && (defaults[name] ?? help?.default) === true ? `, --no-${long}` : '';
  const names = long === short ? `-${short}` : `${short ? `-${short}, ` : indent}--${long}${negation}`;
  return flag ? names : `${names} <${ofSchema ? help?.type : name}${many ? '...' : ''}>`;
}

function details(slot: Slot | CommandOption, defaults: Record<string, unknown>): string {
  const { constraint, help, name, optional, many } = slot;
  const { flag, ofSchema, long } = slot as Partial<CommandOption>;
  const fallback = defaults[name] ?? help?.default;
  const choices = constraint?.choices ?? help?.choices;
  const type = constraint?.expected ?? (ofSchema || flag || help?.type === 'string' ? undefined : help?.type);
  const note = [
    choices ? `one of ${choices.join(', ')}` : type,
    long && many && 'repeatable',
    fallback === undefined
      ? long && !flag && (!optional || help?.required) && 'required'
      : `default: ${toLine(fallback) || '""'}`,
  ]
    .filter(Boolean)
    .join('; ');
  return help?.description && note ? `${help.description} (${note})` : (help?.description ?? note);
}

const join = (blocks: string[]): string => blocks.filter(Boolean).join('\n\n');
