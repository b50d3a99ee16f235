import { messageOf } from '../core/errors.ts';
import type { Call } from '../dispatch/call/call.ts';
import { passesWhen, type Route } from '../dispatch/table/route.ts';
import type { Slot } from '../routing/command-grammar.ts';
import { bindArguments, isWellFormed } from './binding.ts';
import type { Binding } from './binding-types.ts';
import {
  type Builtin,
  type Builtins,
  builtinsOf,
  HELP,
  isRoute,
  ownCommands,
  type Runnable,
  runnable,
  withSchemaOptions,
} from './commands.ts';

/** Picks the command with the most matching words. On a tie, it is the first by `routeOrder` whose arguments fit. */
export function chooseCommand(call: Call, argv: readonly string[], builtins: Builtins): Binding | undefined {
  const { engine } = call;
  const own = best(call, ownCommands(engine), argv);
  if (own && own.words > 0) return own;
  const builtin = best(call, builtinsOf(engine, builtins), argv);
  if (builtin || own || argv.every((word) => word[0] === '-')) return builtin ?? own;
  // A mount that has not been loaded yet may have the command.
  engine.table.expandAll(engine.modules);
  return best(call, ownCommands(engine), argv) ?? best(call, builtinsOf(engine, builtins, true), argv);
}

function best(call: Call, sources: (Route | Builtin)[], argv: readonly string[]): Binding | undefined {
  // Only the patterns that could match are parsed: those that start with a word of the line, have one as an alias, or
  // start with no literal word. Words are compared up to their first accent, which has two spellings.
  const starts = argv.map((word) => word.replace(/.?[^ -~].*/s, ''));
  const mayMatch = ({ pattern }: Route | Builtin): boolean => {
    for (let index = 0; index < starts.length; index++)
      if (pattern.startsWith(starts[index]) || pattern.includes(`|${starts[index]}`)) return true;
    return '<[-'.includes(pattern.charAt(0));
  };
  const bindings = sources.filter(mayMatch).flatMap((source) => bindArguments(runnable(source), argv) ?? []);
  bindings.sort((one, other) => other.words - one.words || precedence(call, one.command, other.command));

  let closest: Binding | undefined;
  // A command that declares the options as they were typed wins over one that takes them as other spellings.
  let respelled: Binding | undefined;
  for (const plain of bindings) {
    if (((respelled ?? closest)?.words ?? 0) > plain.words) break;
    const binding = completed(call, plain, argv);
    const { source } = binding.command;
    if (!isWellFormed(binding) || binding.failures.length > 0) {
      if (!closest || (isWellFormed(binding) && !isWellFormed(closest))) closest = binding;
    } else if (!isRoute(source) || !source.declared.options.when || passesWhen(source, binding.params, call.context)) {
      if (!binding.scanned.respelled) return binding;
      respelled ??= binding;
    }
  }
  return respelled ?? closest;
}

/** `routeOrder`, for commands: the more specific is the one with more typed positionals. */
function precedence({ config: { routeOrder } }: Call, one: Runnable, other: Runnable): number {
  const order = ({ source }: Runnable): number => (isRoute(source) ? source.order : 0);
  const typed = ({ words }: Runnable): number => words.filter((word) => (word as Slot).constraint).length;
  if (routeOrder === 'last') return order(other) - order(one);
  return (routeOrder === 'specific' && typed(other) - typed(one)) || order(one) - order(other);
}

/** An unknown option may be a field of the handler's schema. The handler is loaded only in that case. */
function completed(call: Call, binding: Binding, argv: readonly string[]): Binding {
  const { command, scanned } = binding;
  const hasOthers =
    command.needsSchema ||
    scanned.unknown.length > 0 ||
    [...scanned.values.keys()].some((option) => !command.options.includes(option));
  try {
    return (hasOthers && bindArguments(withSchemaOptions(call.engine, command), argv)) || binding;
  } catch (error) {
    // Help can still tell what the pattern says.
    if (!scanned.values.has(HELP)) throw error;
    call.warn(messageOf(error));
    return binding;
  }
}
