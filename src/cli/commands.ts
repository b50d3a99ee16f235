import { lazy } from '../core/lazy.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { defaultsOf, type Params, type Route } from '../dispatch/table/route.ts';
import { type Command, type CommandOption, parseCommand, type SlotHelp } from '../routing/command-grammar.ts';

const schemaOptions = lazy<typeof import('./schema-options.ts')>('./schema-options.ts');

/** A command of the toolkit's own. It runs outside the app's middleware and param handlers. */
export interface Builtin {
  pattern: string;
  describe: string;
  /** What help says of each positional and option, by the name of its param. */
  about?: Record<string, string>;
  run(call: Call, params: Params): unknown;
}

/** They are asked for only when needed, so that an app's own command never loads them. */
export type Builtins = () => readonly Builtin[];

/** A command that can be run: an app's route, or a built-in. */
export interface Runnable extends Command {
  pattern: string;
  defaults: Params;
  source: Route | Builtin;
  /** What the handler says of itself, once it has been loaded. */
  describe?: string | undefined;
}

export const HELP: CommandOption = { name: 'help', long: 'help', short: 'h', flag: true, optional: true, many: false };
export const VERSION: CommandOption = { name: 'version', long: 'version', flag: true, optional: true, many: false };
export const FORMAT: CommandOption = { name: 'name', long: 'format', flag: false, optional: true, many: false };

export const isRoute = (source: Route | Builtin): source is Route => 'declared' in source;

export function runnable(source: Route | Builtin): Runnable {
  const { pattern } = source;
  const command = parseCommand(pattern);
  if (isRoute(source)) return { ...command, pattern, source, defaults: defaultsOf(source) ?? {} };
  for (const slot of [...command.words, ...command.options])
    if (typeof slot !== 'string') slot.help = { description: source.about?.[slot.name] } as SlotHelp;
  return { ...command, pattern, source, defaults: {} };
}

export function ownCommands(engine: Engine): Route[] {
  return engine.table.routes.filter(({ declared }) => declared.type === 'command');
}

/** The built-in commands that are neither turned off nor replaced by one of the app's. */
export function builtinsOf(engine: Engine, builtins: Builtins): Builtin[] {
  const nameOf = ({ pattern }: Route | Builtin): string => leadingWords(pattern).join(' ');
  const taken = new Set(ownCommands(engine).map(nameOf));
  return engine.config.builtins ? builtins().filter((builtin) => !taken.has(nameOf(builtin))) : [];
}

/** The literal words that a pattern starts with, which are the command's name. */
export function leadingWords(pattern: string): string[] {
  return pattern.replace(/(^|\s+)[-<[].*/s, '').match(/\S+/g) ?? [];
}

/** A command's own options come first, and so hide those that every command has. */
export function allOptions({ options }: Command): CommandOption[] {
  return [...options, FORMAT, HELP, VERSION];
}

/** The command with the options that its handler's input schema adds. This loads the handler. */
export function withSchemaOptions(engine: Engine, command: Runnable): Runnable {
  return isRoute(command.source)
    ? { ...command, ...schemaOptions().addSchemaOptions(engine, command.source, command) }
    : command;
}
