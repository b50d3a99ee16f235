// `[--*]`: the options that a command takes without declaring them.
import { lazy } from '../core/lazy.ts';
import type { Limits } from '../core/limits.ts';
import type { Params } from '../dispatch/table/route.ts';
import { FormFields, tooManyFields } from '../input/parsers/form-fields.ts';
import type { CommandOption } from '../routing/command-grammar.ts';
import { LOOKS_LIKE_OPTION, type Scanned } from './scanned.ts';
import { spellingsOf } from './spellings.ts';

const yargsParser = lazy<typeof import('yargs-parser')>('yargs-parser');

// The parser's own nesting follows inherited names, so that `--db.valueOf 1` gives a function. Dots nest as a query does.
const NO_GUESSING = { 'parse-numbers': false, 'parse-positional-numbers': false, 'dot-notation': false };

const LONG = /^--([^=\s]+)(?:=(.*))?$/s;
const SHORTS = /^-([A-Za-z]+)(?:=(.*)|([^A-Za-z].*))?$/s;

interface Undeclared {
  values: [CommandOption, string | true][];
  tookNext: boolean;
}

/** Finds where an undeclared option ends. Undefined for a misuse of a declared one, such as `--limit.x` or `-vx`. */
export function scanUndeclared(
  word: string,
  next: string | undefined,
  options: readonly CommandOption[],
): Undeclared | undefined {
  const isLong = word.startsWith('--');
  const [, name, afterEquals, attached = afterEquals] = (isLong ? LONG : SHORTS).exec(word) ?? [];
  if (!name) return undefined;
  const names = isLong ? [name] : [...name];
  const declared = options.flatMap((option) => [...spellingsOf(option), option.short]);
  if (names.some((each) => declared.includes(each.replace(/^no-/, '').split('.')[0]))) return undefined;
  const tookNext = attached === undefined && !name.startsWith('no-') && next !== undefined && isValue(next, options);
  const last = (tookNext ? next : attached) ?? true;
  const values = names.map((long, index): Undeclared['values'][number] => [
    { name: long, long, flag: false, optional: true, many: false, undeclared: true },
    index === names.length - 1 ? last : true,
  ]);
  return { values, tookNext };
}

/** `-date` is a value, as it is after a declared option. `-x`, `-x=1` and the command's own `-vv` are options. */
function isValue(word: string, options: readonly CommandOption[]): boolean {
  if (word === '--' || options.some(({ short }) => short && word === `-${short}`)) return false;
  if (!LOOKS_LIKE_OPTION.test(word)) return true;
  if (/^-(-|.$|.=)/.test(word)) return false;
  const letters = SHORTS.exec(word)?.[1] ?? '?';
  return ![...letters].every((letter) => options.some(({ short }) => short === letter));
}

/** The undeclared options of a line, as `c.query` has them. */
export function readUndeclared({ values }: Scanned, limits: Limits): Params {
  const given = [...values].filter(([{ undeclared }]) => undeclared);
  if (given.length === 0) return {};
  if (given.length > limits.fieldLimit) throw tooManyFields(limits.fieldLimit);
  // The parser takes one pair of quotes off a value, and would keep `__proto__` under another name.
  const words = given
    .filter(([{ long }]) => !/^(no-)?__proto__$/.test(long))
    .map(([{ long }, [value]]) => (value === true ? `--${long}` : `--${long}="${value}"`));
  const fields = new FormFields({ ...limits, fieldLimit: Infinity });
  for (const [key, value] of Object.entries(yargsParser()(words, { configuration: NO_GUESSING }))) {
    const name = /^[^.]+(\.[^.]+)+$/.test(key) ? key.replace(/\.([^.]+)/g, '[$1]') : key;
    for (const each of [value].flat()) fields.add(name, each);
  }
  return fields.data;
}
