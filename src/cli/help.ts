import path from 'node:path';
import { readManifest } from '../core/manifest.ts';
import { definitionOf, ownDefinition } from '../dispatch/definition.ts';
import type { Engine } from '../dispatch/engine.ts';
import type { Route } from '../dispatch/route.ts';
import { toLine } from '../output/json.ts';
import type { CommandOption, Slot } from '../routing/command-grammar.ts';
import { type Builtin, type Builtins, builtinsOf, isRoute, ownCommands, type Runnable } from './commands.ts';

export interface HelpStyle {
  width: number;
  color: boolean;
}

type Row = [term: string, description: string];

/** Descriptions start no further right than this, whatever the longest term. */
const WIDEST_TERM = 34;

/** How the user would start this program again. */
export function programName(engine: Engine): string {
  const script = process.argv[1] ?? 'app';
  if (!path.extname(script)) return path.basename(script);
  const { bin, name } = readManifest(engine.config.root);
  const binaries = Object.entries(typeof bin === 'string' ? { [name ?? '']: bin } : (bin ?? {}));
  const installed = script.includes('node_modules') && binaries[0]?.[0];
  const relative = path.relative('.', script);
  return installed || `node ${relative.startsWith('..') ? path.basename(script) : relative}`;
}

/** The list of commands, or of those that start with `words`. It loads no handler. */
export function commandList(engine: Engine, builtins: Builtins, style: HelpStyle, words = ''): string {
  const rows = (sources: (Route | Builtin)[]): Row[] =>
    sources
      .filter(({ pattern }) => `${pattern} `.startsWith(words))
      .map((source) => [source.pattern, knownDescription(engine, source)]);
  const options: Row[] = [
    ['--format <name>', 'Print as json, table, csv, yaml…'],
    ['-h, --help', 'Show help, also for one command'],
    ['--version', 'Print the version'],
  ];
  return join([
    `${heading('Usage:', style)} ${programName(engine)} <command> [options]`,
    words ? '' : (readManifest(engine.config.root).description ?? ''),
    section('Commands:', rows(ownCommands(engine)), style, false),
    section('Built-in commands:', rows(builtinsOf(engine, builtins)), style, false),
    words ? '' : section('Options:', options, style),
  ]);
}

export function commandHelp(engine: Engine, command: Runnable, style: HelpStyle, mayLoad: boolean): string {
  const { source, words, options, defaults } = command;
  const loaded = mayLoad && isRoute(source) ? definitionOf(engine, source)?.describe : undefined;
  const positionals = words
    .filter((word) => typeof word !== 'string')
    .map((slot): Row => [slot.name, details(slot, defaults)]);
  const indent = options.some(({ short }) => short) ? '    ' : '';
  const rows = options.map((option): Row => [optionTerm(option, indent), details(option, defaults)]);
  const hasOwn = (long: string): boolean => options.some((option) => option.long === long);
  if (!hasOwn('format')) rows.push([`${indent}--format <name>`, 'Print as json, table, csv, yaml…']);
  if (!hasOwn('help'))
    rows.push([options.some(({ short }) => short === 'h') ? `${indent}--help` : '-h, --help', 'Show this help']);
  return join([
    `${heading('Usage:', style)} ${programName(engine)} ${command.pattern}${options.some(({ ofSchema }) => ofSchema) ? ' [options]' : ''}`,
    wrap(knownDescription(engine, source) || (loaded ?? ''), style.width).join('\n'),
    section(
      'Arguments:',
      positionals.filter(([, text]) => text),
      style,
    ),
    section('Options:', rows, style),
  ]);
}

/** The description that can be had without loading anything. */
export function knownDescription(engine: Engine, source: Route | Builtin): string {
  if (!isRoute(source)) return source.describe;
  const last = source.declared.handlers.at(-1);
  const handler = typeof last === 'string' ? engine.modules.declared('handlers').get(last) : last;
  return source.declared.options.describe ?? ownDefinition(handler)?.describe ?? '';
}

function optionTerm({ long, short, flag, name, many, help, ofSchema }: CommandOption, indent: string): string {
  const negation = flag && help?.default === true ? `, --no-${long}` : '';
  const names = long === short ? `-${short}` : `${short ? `-${short}, ` : indent}--${long}${negation}`;
  return flag ? names : `${names} <${ofSchema ? help?.type : name}${many ? '...' : ''}>`;
}

function details(slot: Slot | CommandOption, defaults: Record<string, unknown>): string {
  const { constraint, help, name, optional } = slot;
  const { flag, ofSchema, long } = slot as Partial<CommandOption>;
  const fallback = defaults[name] ?? help?.default;
  const choices = constraint?.choices ?? help?.choices;
  const type = constraint?.expected ?? (ofSchema || flag || help?.type === 'string' ? undefined : help?.type);
  const notes = [
    choices ? `one of ${choices.join(', ')}` : type,
    fallback === undefined
      ? long && !flag && (!optional || help?.required) && 'required'
      : `default: ${toLine(fallback) || '""'}`,
  ].filter(Boolean);
  const note = notes.join('; ');
  return help?.description && note ? `${help.description} (${note})` : (help?.description ?? note);
}

function section(title: string, rows: Row[], style: HelpStyle, wraps = true): string {
  if (rows.length === 0) return '';
  const column = Math.max(0, ...rows.map(([term]) => term.length).filter((length) => length <= WIDEST_TERM)) + 4;
  const lines = rows.map(([term, description]) => {
    const text = wraps
      ? wrap(description, Math.max(style.width - column, 20)).join(`\n${' '.repeat(column)}`)
      : description;
    return `${`  ${term}  `.padEnd(column)}${text}`.trimEnd();
  });
  return [heading(title, style), ...lines].join('\n');
}

function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, 'g')) ?? [];
}

const heading = (text: string, { color }: HelpStyle): string => (color ? `\x1b[1m${text}\x1b[22m` : text);
const join = (blocks: string[]): string => blocks.filter(Boolean).join('\n\n');
