import { ownValue } from '../../core/own-value.ts';
import { failure, type ValidationFailure } from '../../input/fancy/failure.ts';
import { type AnySlot, commandSlots, parseCommand, type Slot } from '../../routing/command-grammar.ts';
import { defaultsOf, type Params, type Route } from '../table/route.ts';

export interface NamedParams {
  params: Params;
  failures: ValidationFailure[];
}

const parsed = new WeakMap<Route, AnySlot[]>();

/** The placeholders of a pattern that is written as a command's, its options included. */
export function routeSlots(route: Route): AnySlot[] {
  let slots = parsed.get(route);
  if (!slots) {
    slots = commandSlots(parseCommand(route.pattern));
    parsed.set(route, slots);
  }
  return slots;
}

/** Fills a route's placeholders from the fields of a JSON object, each with the type that a command would give it. */
export function namedParams(route: Route, input: Params): NamedParams {
  const params = { ...defaultsOf(route) };
  const failures: ValidationFailure[] = [];
  for (const slot of routeSlots(route)) {
    const { name, many, optional } = slot;
    const given = ownValue(input, name) ?? ownValue(params, name) ?? undefined;
    const value = given === undefined ? absentValue(slot) : readSlot(slot, given);
    if (value !== undefined) params[name] = value;
    else if (given !== undefined) {
      const expected = isFlag(slot)
        ? 'true or false'
        : (slot.constraint?.expected ?? (isCount(slot) ? 'a count' : 'text'));
      failures.push(failure(name, 'type', `${many ? 'each of ' : ''}${name} must be ${expected}`, given));
      params[name] = null;
    } else if (!optional) failures.push(failure(name, 'required', `${name} is required`, undefined));
  }
  return { params, failures };
}

const isFlag = (slot: Slot): boolean => 'flag' in slot && slot.flag === true && !isCount(slot);
const isCount = (slot: Slot): boolean => 'count' in slot && slot.count === true;

function absentValue(slot: Slot): unknown {
  if (isFlag(slot)) return false;
  if (isCount(slot)) return 0;
  return slot.many && slot.optional ? [] : undefined;
}

/** Returns undefined if the value is invalid. */
function readSlot(slot: Slot, given: unknown): unknown {
  if (isFlag(slot)) return typeof given === 'boolean' ? given : undefined;
  if (isCount(slot)) return /^\d{1,15}$/.test(String(given)) ? Number(given) : undefined;
  const readOne = (value: unknown): unknown => {
    if (typeof value !== 'string' && typeof value !== 'number') return undefined;
    return slot.constraint ? slot.constraint.read(String(value)) : String(value);
  };
  if (!slot.many) return readOne(given);
  const values = [given].flat().map(readOne);
  return values.includes(undefined) ? undefined : values;
}
