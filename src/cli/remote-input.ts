// A command line as the input of a request: each value under the key that the handler reads, and the files opened.

import { definitionOf } from '../dispatch/api/definition.ts';
import { placeholdersOf } from '../dispatch/table/entries.ts';
import type { Params, Route } from '../dispatch/table/route.ts';
import { Conversion } from '../input/fancy/conversion.ts';
import { failure, invalidInput } from '../input/fancy/failure.ts';
import { Field } from '../input/fancy/field.ts';
import { fileReader } from '../input/fancy/file-reader.ts';
import { converterOf } from '../input/fancy/schema.ts';
import { InputFile } from '../input/records/file.ts';
import type { Reads } from '../remote/handler-reads.ts';
import type { CommandInput } from '../remote/request.ts';
import type { AnySlot } from '../routing/command-grammar.ts';
import { camelCase, commandSlots } from '../routing/command-grammar.ts';
import type { Binding } from './binding-types.ts';
import type { CliCall } from './cli-call.ts';
import { withSchemaOptions } from './commands.ts';
import { valueAt } from './dotted-options.ts';

export function inputOf(call: CliCall, binding: Binding, route: Route, reads: Reads): CommandInput {
  const { params, query } = binding;
  const command = withSchemaOptions(call.engine, binding.command);
  const all = commandSlots(command);
  const slots = all.filter(({ path }) => !path);
  const hasSchema = slots.some(({ help }) => help);
  const isStreamed = !!route.declared.options.stream;
  const inPath = placeholdersOf(route).map(({ name }) => name);
  const isFile = ({ name, long, help }: AnySlot): boolean =>
    help?.type === 'file' ||
    reads.file(name) ||
    reads.file(long ?? name) ||
    (isStreamed && name === 'file' && !help && !inPath.includes(name));

  const defaults = Object.entries(params).filter(([name]) => !slots.some((slot) => slot.name === name));
  const undeclared = Object.entries(query).filter(([key]) => !slots.some(({ long }) => long === key));
  const input: CommandInput = {
    named: Object.fromEntries([...undeclared, ...defaults]),
    fields: {},
    query: Object.fromEntries([...defaults, ...undeclared]),
    files: [],
    fileIsBody: false,
    hasSecret: all.some(({ help, path, name }) => help?.secret && valueAt(params, path ?? [name]) !== undefined),
  };
  for (const slot of slots) {
    const { name, long, help } = slot;
    const key = help?.key ?? name;
    const value = givenValue(binding, slot);
    for (const each of [key, name, camelCase(name)]) input.named[each] = value ?? help?.default;
    if (value === undefined) continue;
    if (isFile(slot)) {
      input.files.push(...[value].flat().map((path): [string, InputFile] => [key, openFile(call, key, path)]));
      const mustUpload = help?.type === 'file' || reads.file(name);
      input.fileIsBody = input.files.length === 1 && (reads.stdin ? !help?.required : isStreamed && !mustUpload);
      continue;
    }
    // A strict schema refuses a field of the body that it does not name.
    (help || !hasSchema ? input.fields : input.query)[key] = value;
    if (reads.query && long && Object.hasOwn(query, long))
      input.query[long] = input.query[camelCase(long)] = query[long];
  }
  if (hasSchema) convertForRequest(call, command.source as Route, slots, input.fields);
  return input;
}

/** An omitted flag is false and an omitted list is empty, unless the schema has a default for it. */
function givenValue({ params, query }: Binding, { name, long, flag, help }: AnySlot): unknown {
  const value = Object.hasOwn(params, name) ? params[name] : undefined;
  const wasOmitted = Array.isArray(value) ? value.length === 0 : value === false && !Object.hasOwn(query, long ?? '');
  if (wasOmitted && help && (help.default !== undefined || (Array.isArray(value) && !help.required))) return undefined;
  return value ?? (flag && help?.required ? false : undefined);
}

function openFile(call: CliCall, key: string, path: unknown): InputFile {
  const reader = fileReader(new Field(call, path, 'argv', key));
  const file = reader.convert(path);
  if (file instanceof InputFile) return file;
  throw invalidInput([failure(key, reader.name, `${call.labelOf(key)} must be ${reader.expected}`, path)]);
}

/** Converts what is specific to a command line: an object typed as JSON, and an empty string that means no value. */
function convertForRequest(call: CliCall, command: Route, slots: AnySlot[], fields: Params): void {
  const schema = definitionOf(call.engine, command)?.input;
  const keys = slots.flatMap(({ help }) =>
    help && Object.hasOwn(fields, help.key) && (help.type.includes('json') || fields[help.key] === '') ? help.key : [],
  );
  if (!schema || keys.length === 0) return;
  const state = new Conversion(call);
  const converted = converterOf(schema).convert(fields, 'argv', state) as Params;
  const failures = [...(state.failures ?? [])]
    .filter(([path]) => keys.some((key) => `${path}.`.startsWith(`${key}.`)))
    .map(([path, { reader, input }]) =>
      failure(path, reader.name, `${call.labelOf(path)} must be ${reader.expected}`, input),
    );
  if (failures.length > 0) throw invalidInput(failures);
  for (const key of keys) fields[key] = converted[key];
}
