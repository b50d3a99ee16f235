import { ownValue } from '../core/own-value.ts';
import { reachesPrototype } from '../input/parsers/keys.ts';
import type { CommandOption, Slot } from '../routing/command-grammar.ts';
import type { Binding } from './binding-types.ts';

type Fields = Record<string, unknown>;

/**
 * The values of an object's option, with what its dotted options give laid over them: `--home '{"floor":3}'` and
 * `--home.city Oslo` make one object. JSON that is no object is left as it is, for the schema to refuse.
 */
export function applyDottedOptions(
  binding: Binding,
  option: CommandOption,
  values: unknown[],
  fallbackTexts: (binding: Binding, slot: Slot) => string[],
): unknown[] {
  const { name, fields = [] } = option;
  const holder: Fields = { [name]: values.at(-1) };
  let changed = false;
  const put = ({ path = [], many }: CommandOption, given: unknown[]): void => {
    const parent = given.length > 0 && parentOf(holder, path);
    if (parent) parent[path.at(-1) as string] = many ? given : given.at(-1);
    changed ||= !!parent;
  };

  const typed = [...binding.scanned.values].filter(([{ path }]) => path?.[0] === name);
  // Outer objects go first, so that they do not replace their fields.
  typed.sort(([one], [other]) => (one.path?.length ?? 0) - (other.path?.length ?? 0));
  const valuesAt = (long: string): unknown[] => typed.flatMap(([field, given]) => (field.long === long ? given : []));
  for (const [field] of typed) put(field, valuesAt(field.long));
  const absent = ({ path = [] }: CommandOption): boolean => valueAt(holder, path) === undefined;
  for (const field of fields) if (absent(field)) put(field, fallbackTexts(binding, field));
  // A flag that is not typed is off.
  for (const field of changed ? fields : []) {
    const hasParent = valueAt(holder, field.path?.slice(0, -1) ?? []) !== undefined;
    if (field.flag && field.help?.required && hasParent && absent(field)) put(field, [false]);
  }
  return changed ? [holder[name]] : values;
}

/** The value at the end of a path, which may lead through JSON. */
export function valueAt(holder: Fields, path: string[]): unknown {
  return path.reduce((parent: unknown, key) => ownValue(asFields(parent), key), holder);
}

/** Makes the objects on the way to a field. Like a query, it drops a key that would reach a prototype. */
function parentOf(holder: Fields, path: string[]): Fields | undefined {
  if (path.some((key, index) => reachesPrototype(key, path[index - 1]))) return undefined;
  let parent = holder;
  for (const key of path.slice(0, -1)) {
    const inner = asFields(ownValue(parent, key) ?? {});
    if (!inner) return undefined;
    parent[key] = inner;
    parent = inner;
  }
  return parent;
}

function asFields(value: unknown): Fields | undefined {
  try {
    const data = typeof value === 'string' ? JSON.parse(value) : value;
    return typeof data === 'object' && data !== null && !Array.isArray(data) ? data : undefined;
  } catch {
    return undefined;
  }
}
