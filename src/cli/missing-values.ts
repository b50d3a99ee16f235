// The route option `prompt`: asks for each required value that a line lacks, until its type and the schema accept it.

import { definitionOf } from '../dispatch/api/definition.ts';
import type { Route } from '../dispatch/table/route.ts';
import { describeFailures, type ValidationFailure } from '../input/fancy/failure.ts';
import { parseValue } from '../input/fancy/schema.ts';
import type { AnySlot, Slot } from '../routing/command-grammar.ts';
import { commandSlots } from '../routing/command-grammar.ts';
import { bindArguments } from './binding.ts';
import type { Binding } from './binding-types.ts';
import type { CliCall } from './cli-call.ts';
import { withSchemaOptions } from './commands.ts';
import { valueAt } from './dotted-options.ts';
import type { Answer, Prompter } from './terminal.ts';

export async function askMissing(
  call: CliCall,
  given: Binding,
  argv: readonly string[],
  prompter: Prompter,
  unlessCancelled: <Value>(answer: Answer<Value>) => Value,
): Promise<Binding> {
  const command = withSchemaOptions(call.engine, given.command);
  const withAnswer = ({ supplied }: Binding, slot: Slot, texts: string[]): Binding =>
    bindArguments(command, argv, new Map([...supplied, [slot, texts]])) as Binding;
  let binding = bindArguments(command, argv) as Binding;
  let failures = await schemaFailures(call, binding);
  for (;;) {
    const wanted = commandSlots(command).filter((each) => isWanted(each, binding, failures));
    // An object is asked for field by field.
    const slot = wanted.find((outer) => !wanted.some(({ long }) => long?.startsWith(`${outer.long}.`)));
    if (!slot) return binding.supplied.size > given.supplied.size ? binding : given;
    const texts = [unlessCancelled(await askForSlot(prompter, slot))].flat();
    const answered = withAnswer(binding, slot, texts);
    const found = await schemaFailures(call, answered);
    const problem = texts.includes('')
      ? `${promptName(slot)} is required`
      : validationMessage(call, slot, answered, found);
    if (problem) prompter.showError(problem);
    else [binding, failures] = [answered, found];
  }
}

function isWanted(slot: AnySlot, { params, missing, supplied }: Binding, failures: ValidationFailure[]): boolean {
  const { flag, anyKey, path, name, help } = slot;
  if (flag || anyKey || supplied.has(slot) || valueAt(params, path ?? [name]) !== undefined) return false;
  return (
    missing.includes(slot) ||
    !!help?.required ||
    // One answer can make another value required, as the kind of a union does.
    failures.some(({ key, validator }) => key === help?.key && validator === 'required')
  );
}

function askForSlot(prompter: Prompter, slot: AnySlot): Promise<Answer<string | string[]>> {
  const { constraint, help, many } = slot;
  const question = help?.description ? `${promptName(slot)} (${help.description})` : promptName(slot);
  const choices = constraint?.choices ?? help?.choices;
  return choices ? prompter.choose(question, choices, many) : prompter.text(question, !!help?.secret);
}

const promptName = ({ long, name }: AnySlot): string => (long && long.length > 1 ? long : name);

function validationMessage(
  { engine }: CliCall,
  slot: AnySlot,
  answered: Binding,
  found: ValidationFailure[],
): string | undefined {
  const { name, help } = slot;
  const ofType = answered.failures.find(({ key }) => key === name);
  // The schema sees what a param handler makes of a value, and those only run with the command.
  if (ofType || engine.hasParamHandler(name)) return ofType?.message;
  return describeFailures(found.filter(({ key }) => `${key}.`.startsWith(`${help?.key}.`)));
}

/** What the handler's schema says of the values so far. */
async function schemaFailures(call: CliCall, { command, params }: Binding): Promise<ValidationFailure[]> {
  const { input } = definitionOf(call.engine, command.source as Route) ?? {};
  if (!input) return [];
  const entries = commandSlots(command).flatMap(({ name, help, path }) =>
    help && !path && Object.hasOwn(params, name) ? [[help.key, params[name]]] : [],
  );
  const { context, modules, readOptions } = call;
  const reading = { context, modules, readOptions, wasTyped: () => true, refuse: () => null };
  return (await parseValue(input, Object.fromEntries(entries), 'argv', { reading })).failures ?? [];
}
