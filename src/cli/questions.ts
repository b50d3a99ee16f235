// What a command asks before anything of it runs: its missing values (`prompt`), and then its `confirm` question.
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { passesWhen, type Route } from '../dispatch/table/route.ts';
import { invalidInput } from '../input/fancy/failure.ts';
import { toBoolean } from '../input/fancy/readers.ts';
import { toLine } from '../output/json.ts';
import { camelCase, commandSlots } from '../routing/command-grammar.ts';
import type { Binding } from './binding-types.ts';
import type { CliCall } from './cli-call.ts';
import { withSchemaOptions, YES } from './commands.ts';
import { valueAt } from './dotted-options.ts';
import { slotLabel } from './labels.ts';
import type { Answer } from './terminal.ts';

const missingValues = lazy<typeof import('./missing-values.ts')>('./missing-values.ts');

/** Returns the binding with the prompted values, or rejects if the command must not run. */
export async function askFirst(call: CliCall, given: Binding, argv: readonly string[]): Promise<Binding> {
  const { command, failures, missing } = given;
  const confirms = command.confirm !== undefined && !isConfirmed(given);
  if (failures.length > 0) {
    if (!confirms && missing.length === 0) return given;
    // Do not prompt for a command line that is already invalid.
    call.refuse(failures, true);
    throw invalidInput(failures);
  }
  const prompter = call.terminal.prompter?.();
  const unlessCancelled = <Value>(answer: Answer<Value>): Value => {
    if ('value' in answer) return answer.value;
    call.exitCode = answer.exitCode;
    throw cancelled();
  };

  let binding = given;
  if (prompter && command.prompt)
    binding = await missingValues().askMissing(call, given, argv, prompter, unlessCancelled);
  const route = command.source as Route;
  if (missing.length > 0 && route.declared.options.when && !passesWhen(route, binding.params, call.context))
    throw fault('USAGE', 'The command does not take these values');
  if (!confirms) return binding;

  const question = questionFor(call, binding);
  if (!prompter)
    throw fault('CONFIRMATION_NEEDED', `There is no terminal to ask "${question}"${yesAdvice(call, binding)}`);
  if (!unlessCancelled(await prompter.confirm(question))) throw cancelled();
  return binding;
}

const cancelled = (): Error => fault('CANCELLED', 'Cancelled: the command did not run');

/** An app's own flag `--yes` confirms too. Its own `--yes <value>` does not. */
function isConfirmed({ command, scanned, supplied }: Binding): boolean {
  const own = command.options.filter(({ long, flag }) => long === YES.long && flag);
  return [YES, ...own].some(
    (flag) => toBoolean((scanned.values.get(flag) ?? supplied.get(flag))?.at(-1) ?? false) === true,
  );
}

function yesAdvice({ engine }: CliCall, { command }: Binding): string {
  const { options } = withSchemaOptions(engine, command);
  if (options.every(({ long, flag }) => long !== YES.long || flag)) return `. To go ahead, add ${slotLabel(YES)}`;
  return options.some(({ short }) => short === YES.short) ? '' : `. To go ahead, add -${YES.short}`;
}

/** Fills each `{name}` once, so that braces in a value stay as they are. A name that the command lacks stays too. */
function questionFor({ engine }: CliCall, { command, params }: Binding): string {
  return (command.confirm as string).replace(/\{([\w.-]+)\}/g, (placeholder, name: string) => {
    const given = valueAt(params, name.split('.'));
    if (given !== undefined) return valueText(given);
    const slot = commandSlots(withSchemaOptions(engine, command)).find(
      ({ name: own, long, help }) =>
        own === name || help?.key === name || (long && camelCase(long) === camelCase(name)),
    );
    return slot ? valueText(valueAt(params, slot.path ?? [slot.name]) ?? slot.help?.default) : placeholder;
  });
}

const valueText = (value: unknown): string => [value ?? []].flat().map(toLine).join(', ');
