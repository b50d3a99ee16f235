// The options that are not found by their declared names: those in camel case, and the fields of an object.
import { type CommandOption, camelCase } from '../routing/command-grammar.ts';

export interface Spelled {
  option: CommandOption;
  /** It was typed as `--no-…`. */
  negated: boolean;
}

export function findOption(typed: string, options: readonly CommandOption[]): Spelled | undefined {
  if (!typed.startsWith('--')) return undefined;
  const name = typed.slice(2);
  const all = [...options, ...options.flatMap(({ fields = [] }) => fields)];
  const option = optionNamed(name, all);
  if (option) return { option, negated: false };
  const off =
    (name.startsWith('no-') ? optionNamed(name.slice(3), all) : undefined) ??
    all.find(({ long, anyKey }) => !anyKey && camelCase(`no-${long}`) === name);
  return off?.flag ? { option: off, negated: true } : undefined;
}

export function spellingsOf({ long, name, path, ofSchema }: CommandOption): string[] {
  return [long, camelCase(long), ...(ofSchema ? [path?.join('.') ?? name] : [])];
}

function optionNamed(name: string, options: CommandOption[]): CommandOption | undefined {
  const known = options.find((option) => !option.anyKey && spellingsOf(option).includes(name));
  if (known) return known;
  for (const option of options) {
    const start = option.anyKey && spellingsOf(option).find((spelling) => name.startsWith(`${spelling}.`));
    const key = start && name.slice(start.length + 1);
    if (!key) continue;
    // Where the values are not objects, further dots are part of the key, as in `--labels.example.com`.
    const keys = /json|value/.test(option.help?.type ?? '') ? key.split('.') : [key];
    return { ...option, long: name, path: [...(option.path ?? []), ...keys], anyKey: false };
  }
  return undefined;
}
