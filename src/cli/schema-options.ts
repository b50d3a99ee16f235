import { definitionOf } from '../dispatch/api/definition.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Route } from '../dispatch/table/route.ts';
import {
  alternativesOf,
  fieldsOf,
  type JsonSchema,
  jsonSchemaOf,
  NATIVE,
  optionName,
  type SchemaField,
} from '../input/fancy/json-schema.ts';
import type { Command, CommandOption, Slot, SlotHelp } from '../routing/command-grammar.ts';

const TYPE_NAMES: Record<string, string> = { object: 'json', email: 'email', uri: 'url', uuid: 'uuid', date: 'date' };

/** Describes the pattern's slots from the handler's input schema, and makes each of its other fields an option. */
export function addSchemaOptions(
  engine: Engine,
  route: Route,
  { words, options }: Command,
): Command & { describe: string | undefined } {
  const { input, describe } = definitionOf(engine, route) ?? {};
  const root = (input && jsonSchemaOf(input, 'input')) ?? {};
  const fields = new Map(fieldsOf(root));
  const described = <Each extends Slot>(slot: Each, ...otherNames: string[]): Each => {
    const names = [slot.name, ...otherNames];
    const named = [...fields].filter(([name]) => names.includes(name) || names.includes(optionName(name)));
    for (const [name] of named) fields.delete(name);
    const field = named[0]?.[1];
    return field ? { ...slot, help: helpFor(field, root) } : slot;
  };
  return {
    describe,
    words: words.map((word) => (typeof word === 'string' ? word : described(word))),
    options: [
      ...options.map((option) => described(option, option.long)),
      ...[...fields].map(([name, field]) => optionFor(name, field, root)),
    ],
  };
}

function optionFor(name: string, field: SchemaField, root: JsonSchema): CommandOption {
  const help = helpFor(field, root);
  const long = optionName(name);
  const many = choicesOf(field.schema, root).some(({ type }) => type === 'array');
  return { name, long, help, many, flag: help.type === 'boolean' && !many, optional: true, ofSchema: true };
}

function helpFor({ schema, required }: SchemaField, root: JsonSchema): SlotHelp {
  const outer = choicesOf(schema, root);
  const each = outer.flatMap((choice) => (typeof choice.items === 'object' ? choicesOf(choice.items, root) : choice));
  const listed = each.length > 0 && each.every((choice) => choice.enum ?? choice.const !== undefined);
  const typeOf = (choice: JsonSchema): string =>
    choice[NATIVE] ??
    TYPE_NAMES[choice.format ?? ''] ??
    TYPE_NAMES[String(choice.type)] ??
    String(choice.type ?? 'value');
  return {
    type: [...new Set(each.map(typeOf))].join('|'),
    choices: listed ? each.flatMap((choice) => choice.enum ?? [choice.const]).map(String) : undefined,
    description: schema.description ?? outer[0]?.description,
    // That a list starts empty goes without saying.
    default: Array.isArray(schema.default) && schema.default.length === 0 ? undefined : schema.default,
    required,
  };
}

function choicesOf(schema: JsonSchema, root: JsonSchema): JsonSchema[] {
  return alternativesOf(schema, root).filter(({ type }) => type !== 'null');
}
