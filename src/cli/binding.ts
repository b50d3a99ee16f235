import type { Params } from '../dispatch/table/route.ts';
import { failure, type ValidationFailure } from '../input/fancy/failure.ts';
import { toBoolean, WRONG } from '../input/fancy/readers.ts';
import { type CommandOption, camelCase, type Slot } from '../routing/command-grammar.ts';
import { type Scanned, scanArgv } from './argv.ts';
import { allOptions, type Runnable } from './commands.ts';

/** A command line, read as one command would read it. */
export interface Binding {
  command: Runnable;
  scanned: Scanned;
  /** How many literal words the command has. All of them are on the line. */
  words: number;
  params: Params;
  /** The options by their own names, as typed. */
  query: Params;
  /** What is required and absent, as the pattern spells it. */
  missing: string[];
  extra: string[];
  failures: ValidationFailure[];
}

/** Undefined when the line does not have the command's words in their places. */
export function bind(command: Runnable, argv: readonly string[]): Binding | undefined {
  const scanned = scanArgv(argv, allOptions(command));
  const params = { ...command.defaults };
  const binding: Binding = { command, scanned, words: 0, params, query: {}, missing: [], extra: [], failures: [] };
  let at = 0;
  for (const word of command.words) {
    if (typeof word === 'string') {
      if (scanned.positionals[at++]?.normalize() !== word.normalize()) return undefined;
      binding.words++;
    } else {
      const texts = scanned.positionals.slice(at, word.many ? undefined : at + 1);
      fill(binding, word, texts, `<${word.name}>`);
      at += word.many ? texts.length : 1;
    }
  }
  binding.extra = scanned.positionals.slice(at);
  for (const option of command.options) fillOption(binding, option, scanned.values.get(option) ?? []);
  return binding;
}

export function isSound({ scanned, missing, extra }: Binding): boolean {
  return scanned.unknown.length + scanned.lacking.length + missing.length + extra.length === 0;
}

function fillOption(binding: Binding, option: CommandOption, values: (string | boolean)[]): void {
  const { params, query } = binding;
  const label = option.long === option.short ? `-${option.long}` : `--${option.long}`;
  // An absent field is left for the schema to give its default, or to refuse.
  if (values.length === 0 && option.ofSchema) return;
  if (values.length > 0) {
    const value = values.length > 1 || option.many ? values : values[0];
    query[option.long] = value;
    // `c.query.dryRun` must not read as absent when `--dry-run` was typed. It is the same key, so it is not listed.
    const alias = camelCase(option.long);
    if (!Object.hasOwn(query, alias))
      Object.defineProperty(query, alias, { value, writable: true, configurable: true });
  }
  if (!option.flag) {
    fill(binding, option, values as string[], label);
    return;
  }
  const value = toBoolean(values.at(-1) ?? defaultOf(params, option.name) ?? false);
  if (value === WRONG)
    binding.failures.push(failure(option.name, 'bool', `${label} must be true or false`, values.at(-1)));
  params[option.name] = value === WRONG ? null : value;
}

function fill({ params, missing, failures }: Binding, slot: Slot, texts: string[], label: string): void {
  const { name, many, optional, constraint } = slot;
  if (texts.length === 0) {
    if (defaultOf(params, name) !== undefined) return;
    if (!optional) missing.push(label);
    else if (many) params[name] = [];
    return;
  }
  const values = constraint ? texts.map(constraint.read) : texts;
  const wrong = values.indexOf(undefined as never);
  if (constraint && wrong >= 0) {
    const named = label.includes(name) ? label : `${label} <${name}>`;
    const validator = constraint.choices ? 'in' : /^\w+$/.test(constraint.source) ? constraint.source : 'matches';
    const dash = /^[\u2010-\u2015\u2212]/.exec(texts[wrong]);
    const advice = dash ? `, and starts with a dash (${dash[0]}) that is not a plain hyphen` : '';
    failures.push(failure(name, validator, `${named} must be ${constraint.expected}${advice}`, texts[wrong]));
  }
  params[name] = wrong >= 0 ? null : many ? values : values.at(-1);
}

/** An undefined default, as an unset environment variable gives, is none. */
function defaultOf(params: Params, name: string): unknown {
  return Object.hasOwn(params, name) ? params[name] : undefined;
}
