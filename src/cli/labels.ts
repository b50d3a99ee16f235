// How errors name a value to someone who typed it: as the option, positional or variable that it came from.

import { failure, type ValidationFailure } from '../input/fancy/failure.ts';
import { optionName } from '../input/fancy/json-schema.ts';
import type { AnySlot, CommandOption, Slot } from '../routing/command-grammar.ts';
import { commandSlots } from '../routing/command-grammar.ts';
import type { Binding } from './binding-types.ts';

/** `<name>`, `-n` or `--limit`. */
export function slotLabel({ name, long }: AnySlot): string {
  if (long === undefined) return `<${name}>`;
  return long.length === 1 ? `-${long}` : `--${long}`;
}

/** The name for a dotted key of the handler's input. */
export function inputLabel(binding: Binding, key: string): string {
  const [field] = key.split('.');
  const names = [field, optionName(field)];
  const slots = commandSlots(binding.command);
  const inner = slots.findLast(({ path, anyKey, help }) => path && !anyKey && `${key}.`.startsWith(`${help?.key}.`));
  const slot = inner ?? slots.find(({ name, path }) => !path && names.includes(name));
  if (slot && !slot.long) return key + origin(binding, slot);
  // An option's values have no numbers on the line.
  const rest = key.slice((inner?.help?.key ?? field).length).replace(/^\.\d+/, '');
  return slot ? slotLabel(slot) + rest + origin(binding, slot) : `--${optionName(field)}${rest}`;
}

/** The validation failure for a value that does not match its type in the pattern. */
export function wrongValue(binding: Binding, slot: Slot, value: unknown, isDefault: boolean): ValidationFailure {
  const { name, constraint, flag, count } = slot as CommandOption;
  const label = slotLabel(slot);
  const named = flag || label.includes(name) ? label : `${label} <${name}>`;
  const subject = isDefault ? `The default of ${named}` : named + origin(binding, slot);
  if (count) return failure(name, 'int', `${subject} must be a count, such as 2`, value);
  if (!constraint) return failure(name, 'bool', `${subject} must be true or false`, value);
  const validator = constraint.choices ? 'in' : /^\w+$/.test(constraint.source) ? constraint.source : 'matches';
  const dash = /^[\u2010-\u2015\u2212]/.exec(String(value));
  const advice = dash ? `, and starts with a dash (${dash[0]}) that is not a plain hyphen` : '';
  return failure(name, validator, `${subject} must be ${constraint.expected}${advice}`, value);
}

function origin({ supplied }: Binding, slot: Slot): string {
  return slot.env && process.env[slot.env] && supplied.has(slot) ? ` (from ${slot.env})` : '';
}
