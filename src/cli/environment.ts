// The route option `env`: the environment variable to use for each option or positional that is not given.
import { fault } from '../core/errors.ts';
import { didYouMean } from '../core/suggest.ts';
import { type Route, routeLabel } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';
import { type Command, camelCase, commandSlots } from '../routing/command-grammar.ts';

/** Marks each slot with its variable, and returns the keys of `env` that name no slot. */
export function linkVariables(route: Route, command: Command): string[] {
  const slots = commandSlots(command).filter(({ anyKey }) => !anyKey);
  const unknown: string[] = [];
  for (const [key, variable] of Object.entries(addedOption<object>(route, 'env') ?? {})) {
    if (typeof variable !== 'string' || variable === '')
      throw fault('BAD_DECLARATION', `In the option env of ${routeLabel(route)}, ${key} must be a variable's name`);
    const slot =
      slots.find(({ name, path }) => (path?.join('.') ?? name) === key) ??
      slots.find(({ long, help }) => help?.key === key || (long && camelCase(long) === camelCase(key)));
    if (slot) slot.env = variable;
    else unknown.push(key);
  }
  return unknown;
}

/** The same once the schema's options are known, when a key that names nothing is a mistake. */
export function linkAllVariables(route: Route, command: Command): void {
  const [key] = linkVariables(route, command);
  if (key === undefined) return;
  const names = commandSlots(command).map(({ name, path }) => path?.join('.') ?? name);
  const cause = `The option env of ${routeLabel(route)} names "${key}", which is not one of its options or positionals`;
  throw fault('BAD_DECLARATION', cause + didYouMean(key, names));
}
