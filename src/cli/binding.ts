import { lazy } from '../core/lazy.ts';
import { ownValue } from '../core/own-value.ts';
import { INVALID, toBoolean } from '../input/fancy/readers.ts';
import { type CommandOption, camelCase, isWord, type Slot } from '../routing/command-grammar.ts';
import { readDefault } from '../routing/defaults.ts';
import { scanArgv } from './argv.ts';
import type { Binding, Supplied } from './binding-types.ts';
import { allOptions, type Runnable } from './commands.ts';

const labels = lazy<typeof import('./labels.ts')>('./labels.ts');
const dotted = lazy<typeof import('./dotted-options.ts')>('./dotted-options.ts');

/** Undefined when the line does not have the command's words in their places. */
export function bindArguments(
  command: Runnable,
  argv: readonly string[],
  supplied: Supplied = new Map(),
): Binding | undefined {
  const scanned = scanArgv(argv, allOptions(command), command.open);
  const params = { ...command.defaults };
  const binding: Binding = {
    command,
    scanned,
    supplied,
    words: 0,
    params,
    query: {},
    missing: [],
    extra: [],
    failures: [],
  };
  let at = 0;
  for (const word of command.words) {
    if (typeof word === 'string') {
      if (!isWord(word, scanned.positionals[at++])) return undefined;
      binding.words++;
    } else {
      const texts = scanned.positionals.slice(at, word.many ? undefined : at + 1);
      fillSlot(binding, word, texts.length > 0 ? texts : fallbackTexts(binding, word));
      at += word.many ? texts.length : 1;
    }
  }
  binding.extra = scanned.positionals.slice(at);
  for (const option of command.options) {
    const values = scanned.values.get(option) ?? fallbackTexts(binding, option);
    fillOption(
      binding,
      option,
      option.fields ? dotted().applyDottedOptions(binding, option, values, fallbackTexts) : values,
    );
  }
  return binding;
}

export function isWellFormed({ scanned, missing, extra }: Binding): boolean {
  return scanned.unknown.length + scanned.missingValues.length + missing.length + extra.length === 0;
}

/** All the text that the operator supplied. A pattern's defaults count as typed. */
export function textsOf({ scanned, supplied, command }: Binding): Set<unknown> {
  const lists = [scanned.positionals, ...scanned.values.values(), ...supplied.values()];
  return new Set([...lists, ...Object.values(command.defaults)].flat());
}

/** An empty variable is an unset one. */
function fallbackTexts({ supplied }: Binding, slot: Slot): string[] {
  const text = slot.env && process.env[slot.env];
  if (text) supplied.set(slot, [text]);
  return supplied.get(slot) ?? [];
}

function fillOption(binding: Binding, option: CommandOption, values: unknown[]): void {
  const { params, query } = binding;
  const { name, long, count } = option;
  // An absent field is left for the schema to give its default, or to refuse.
  if (values.length === 0 && option.ofSchema) return;
  if (option.flag) {
    const given = values.length > 0 ? values : [ownValue(params, name) ?? false];
    const value = count ? given.reduce(addToCount, 0) : toBoolean(given.at(-1));
    params[name] = value === INVALID ? null : value;
    if (value === INVALID)
      binding.failures.push(labels().wrongValue(binding, option, given.at(-1), values.length === 0));
  } else fillSlot(binding, option, values as string[]);
  if (values.length === 0) return;
  const value = count ? params[name] : values.length > 1 || option.many ? values : values[0];
  query[long] = value;
  // `c.query.dryRun` must not read as absent when `--dry-run` was typed. It is the same key, so it is not listed.
  const alias = camelCase(long);
  if (!Object.hasOwn(query, alias)) Object.defineProperty(query, alias, { value, writable: true, configurable: true });
}

/** `-v` adds one, `--no-verbose` starts again, and `--verbose=2` sets the count. */
function addToCount(total: unknown, value: unknown): unknown {
  if (total === INVALID) return INVALID;
  if (typeof value === 'boolean') return value ? (total as number) + 1 : 0;
  return /^\d{1,15}$/.test(String(value)) ? Number(value) : INVALID;
}

function fillSlot(binding: Binding, slot: Slot, texts: string[]): void {
  const { params } = binding;
  const { name, many, optional, constraint } = slot;
  const fallback = ownValue(params, name);
  if (texts.length === 0 && fallback === undefined) {
    if (!optional) binding.missing.push(slot);
    else if (many) params[name] = [];
    return;
  }
  if (!constraint) {
    if (texts.length > 0) params[name] = many ? texts : texts.at(-1);
    return;
  }
  const isDefault = texts.length === 0;
  if (isDefault && typeof fallback !== 'string' && !(many && Array.isArray(fallback))) return;
  const given: unknown[] = isDefault ? [fallback].flat() : texts;
  const values = isDefault ? given.map((each) => readDefault(constraint, each)) : texts.map(constraint.read);
  const wrong = values.indexOf(undefined);
  if (wrong >= 0) binding.failures.push(labels().wrongValue(binding, slot, given[wrong], isDefault));
  params[name] = wrong >= 0 ? null : many ? values : values.at(-1);
}
