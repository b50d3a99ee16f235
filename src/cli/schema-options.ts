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
): Pick<Command, 'words' | 'options'> & { describe: string | undefined } {
  const { input, describe } = definitionOf(engine, route) ?? {};
  const root = (input && jsonSchemaOf(input, 'input')) ?? {};
  const fields = new Map(fieldsOf(root));
  const described = <Each extends Slot>(slot: Each, ...otherNames: string[]): Each => {
    const names = [slot.name, ...otherNames];
    const named = [...fields].filter(([name]) => names.includes(name) || names.includes(optionName(name)));
    for (const [name] of named) fields.delete(name);
    if (named.length === 0) return slot;
    const [[name, field]] = named;
    const { long, many, constraint } = slot as Partial<CommandOption>;
    const own = { ...slot, help: helpFor(name, field, root) };
    return long && !many && !constraint ? withFieldOptions(own as Each & CommandOption, field, root) : own;
  };
  return {
    describe,
    words: words.map((word) => (typeof word === 'string' ? word : described(word))),
    options: [
      ...options.map((option) => described(option, option.long)),
      ...[...fields].map(([name, field]) => withFieldOptions(optionFor(name, field, root), field, root)),
    ],
  };
}

function optionFor(name: string, field: SchemaField, root: JsonSchema): CommandOption {
  const help = helpFor(name, field, root);
  const long = optionName(name);
  const many = nonNullAlternatives(field.schema, root).some(({ type }) => type === 'array');
  return { name, long, help, many, flag: help.type === 'boolean' && !many, optional: true, ofSchema: true };
}

/** Gives the option of an object a dotted option for each field. Where a schema recurs, the rest is typed as JSON. */
function withFieldOptions<Option extends CommandOption>(option: Option, top: SchemaField, root: JsonSchema): Option {
  const below = (parent: CommandOption, { schema }: SchemaField, seen: JsonSchema[]): CommandOption[] => {
    const objects = nonNullAlternatives(schema, root).filter(({ type }) => type === 'object');
    if (parent.many || parent.flag || objects.some((each) => seen.includes(each))) return [];
    const path = parent.path ?? [parent.name];
    const named = [...fieldsOf(schema, root)].flatMap(([name, field]) => {
      const own = optionFor(name, field, root);
      const help = { ...(own.help as SlotHelp), key: `${parent.help?.key}.${name}` };
      help.required &&= !!parent.help?.required;
      const child = { ...own, help, long: `${parent.long}.${own.long}`, path: [...path, name] };
      return [child, ...below(child, field, [...seen, ...objects])];
    });
    const others = objects.map((each) => each.additionalProperties).find((each) => typeof each === 'object');
    if (!others) return named;
    const any = optionFor(parent.help?.key ?? '', { schema: others, required: false }, root);
    return [...named, { ...any, long: parent.long, path, anyKey: true }];
  };
  const fields = below(option, top, []);
  return fields.length > 0 ? { ...option, fields } : option;
}

function helpFor(key: string, { schema, required }: SchemaField, root: JsonSchema): SlotHelp {
  const outer = nonNullAlternatives(schema, root);
  const each = outer.flatMap((choice) =>
    typeof choice.items === 'object' ? nonNullAlternatives(choice.items, root) : choice,
  );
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
    // An empty array is not worth showing as a default.
    default: Array.isArray(schema.default) && schema.default.length === 0 ? undefined : schema.default,
    required,
    key,
    secret: [schema, ...each].some(({ format }) => format === 'password'),
  };
}

function nonNullAlternatives(schema: JsonSchema, root: JsonSchema): JsonSchema[] {
  return alternativesOf(schema, root).filter(({ type }) => type !== 'null');
}
