import { fault } from '../../core/errors.ts';
import type { Constraint } from '../../routing/constraint.ts';
import { readDefault } from '../../routing/defaults.ts';
import { defaultsOf, type Params, type Route, routeLabel } from './route.ts';

interface Placeholder {
  name: string;
  constraint?: Constraint | undefined;
  many?: boolean;
}

/**
 * A route's defaults, with strings converted to their placeholders' types. An invalid default throws only when read, so
 * calls that supply their own value still work.
 */
export function typedDefaults(route: Route, placeholders: readonly Placeholder[]): Params | undefined {
  const given = defaultsOf(route);
  if (!given) return undefined;
  const defaults = { ...given };
  for (const { name, constraint, many } of placeholders) {
    if (!constraint || !Object.hasOwn(given, name) || typeof given[name] !== 'string') continue;
    const value = readDefault(constraint, given[name]);
    const throwInvalid = (): never => {
      throw fault('BAD_DECLARATION', `The default of ${name} in ${routeLabel(route)} must be ${constraint.expected}`);
    };
    if (value === undefined) Object.defineProperty(defaults, name, { get: throwInvalid });
    else defaults[name] = many ? [value] : value;
  }
  return defaults;
}
