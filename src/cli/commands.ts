import { lazy } from '../core/lazy.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { defaultsOf, type Params, type Route } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';
import { type Command, type CommandOption, isWord, parseCommand, type SlotHelp } from '../routing/command-grammar.ts';
import type { LateOption } from './argv.ts';

const schemaOptions = lazy<typeof import('./schema-options.ts')>('./schema-options.ts');
const environment = lazy<typeof import('./environment.ts')>('./environment.ts');

/** A command of the toolkit's own. It runs outside the app's middleware and param handlers. */
export interface Builtin {
  pattern: string;
  describe: string;
  /** What help says of each positional and option, by the name of its param. */
  about?: Record<string, string>;
  /**
   * The command exists only if the app has a route of this type, and has no command whose name is a prefix of this
   * one's.
   */
  needs?: Route['declared']['type'];
  /** If what it `needs` is missing, it still handles an otherwise unmatched line, to explain that. */
  explainsNeed?: boolean;
  /** Whether it takes `--remote`, which it then acts on by itself. */
  remote?: boolean;
  run(call: Call, params: Params): unknown;
}

/** They are asked for only when needed, so that an app's own command never loads them. */
export type Builtins = () => readonly Builtin[];

/** A command that can be run: an app's route, or a built-in. */
export interface Runnable extends Command {
  pattern: string;
  defaults: Params;
  source: Route | Builtin;
  /** The handler's own description, once it has been loaded. */
  describe?: string | undefined;
  /** The question to ask before it runs. */
  confirm?: string | undefined;
  /** Whether it asks for the values that are missing. */
  prompt?: boolean | undefined;
  /** Set where `env` names a value that the pattern lacks, and so a field of the schema. */
  needsSchema?: boolean;
  hasSchemaOptions?: boolean;
}

export const HELP: CommandOption = { name: 'help', long: 'help', short: 'h', flag: true, optional: true, many: false };
export const VERSION: CommandOption = { name: 'version', long: 'version', flag: true, optional: true, many: false };
export const FORMAT: CommandOption = { name: 'name', long: 'format', flag: false, optional: true, many: false };
export const YES: CommandOption = { name: 'yes', long: 'yes', short: 'y', flag: true, optional: true, many: false };
export const REMOTE: LateOption = { ...FORMAT, name: 'url', long: 'remote', late: true };
export const REMOTE_HEADER: LateOption = { ...REMOTE, name: 'header', long: 'remote-header', many: true };

export const isRoute = (source: Route | Builtin): source is Route => 'declared' in source;

export function runnable(source: Route | Builtin): Runnable {
  const { pattern } = source;
  const command = parseCommand(pattern);
  if (isRoute(source)) {
    const confirm = addedOption<string>(source, 'confirm');
    const prompt = addedOption<boolean>(source, 'prompt');
    const needsSchema = !!addedOption(source, 'env') && environment().linkVariables(source, command).length > 0;
    return { ...command, pattern, source, defaults: defaultsOf(source) ?? {}, confirm, prompt, needsSchema };
  }
  for (const slot of [...command.words, ...command.options])
    if (typeof slot !== 'string') slot.help = { description: source.about?.[slot.name] } as SlotHelp;
  return { ...command, pattern, source, defaults: {} };
}

export function ownCommands(engine: Engine): Route[] {
  return engine.table.routes.filter(({ declared }) => declared.type === 'command');
}

/** The commands shown in help, suggestions and completion. */
export function listedCommands(engine: Engine): Route[] {
  return ownCommands(engine).filter((route) => !addedOption(route, 'hidden'));
}

/** The built-in commands that are neither turned off nor replaced by one of the app's. */
export function builtinsOf(engine: Engine, builtins: Builtins, isLastResort = false): Builtin[] {
  if (!engine.config.builtins) return [];
  const own = ownCommands(engine).map(({ pattern }) => leadingWords(pattern));
  return builtins().filter(({ pattern, needs, explainsNeed }) => {
    const name = leadingWords(pattern);
    if (needs && !engine.table.has(needs))
      return isLastResort && explainsNeed && !own.some((words) => startsWith(words, name));
    const hides = (words: string[]): boolean =>
      words.length === name.length || (!!needs && words.length > 0 && words.length < name.length);
    return !own.some((words) => hides(words) && startsWith(words, name.slice(0, words.length)));
  });
}

/** The literal words before a pattern's first positional, which are the command's name. */
export function leadingWords(pattern: string): string[] {
  const { words } = parseCommand(pattern);
  const end = words.findIndex((word) => typeof word !== 'string');
  return words.slice(0, end < 0 ? undefined : end) as string[];
}

/** Whether a command's words start with those that were typed, in any of their spellings. */
export function startsWith(words: string[], typed: string[]): boolean {
  return typed.length <= words.length && typed.every((each, index) => isWord(words[index], each));
}

/** A command's own options come first, and so hide those that every command has. */
export function allOptions(command: Runnable): CommandOption[] {
  const { options, confirm } = command;
  const remote = takesRemote(command) ? [REMOTE, REMOTE_HEADER] : [];
  return [...options, ...(confirm === undefined ? [] : [YES]), FORMAT, HELP, VERSION, ...remote];
}

/** An open command takes every option as its own, `--remote` too, unless it has the route option `remote`. */
function takesRemote({ options, open, source }: Runnable): boolean {
  if (options.some(({ long }) => long === REMOTE.long)) return false;
  return isRoute(source) ? !open || addedOption(source, 'remote') !== undefined : !!source.remote;
}

/** Whether help and completion show `--remote`. This is a guess, because finding the route would load every mount. */
export function offersRemote(engine: Engine, command: Runnable): boolean {
  const { source } = command;
  if (!takesRemote(command)) return false;
  if (!isRoute(source)) return true;
  return addedOption(source, 'remote') !== false && (engine.table.has('route') || engine.table.has('mount'));
}

/** The command with the options that its handler's input schema adds. This loads the handler. */
export function withSchemaOptions(engine: Engine, command: Runnable): Runnable {
  const { source } = command;
  if (!isRoute(source) || command.hasSchemaOptions) return command;
  const whole = { ...command, ...schemaOptions().addSchemaOptions(engine, source, command), hasSchemaOptions: true };
  if (command.needsSchema) environment().linkAllVariables(source, whole);
  return whole;
}
