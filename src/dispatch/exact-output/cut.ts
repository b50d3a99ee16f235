// Validates a value against an `output` schema and removes unlisted fields, regardless of the settings.
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { assertNotPromise } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { descriptionOf, type JsonSchema } from '../../input/fancy/json-schema.ts';
import { ANY, unionMembers } from '../../input/fancy/members.ts';
import { toPlain } from '../../output/json.ts';
import { Filters } from './filters.ts';
import { type Filter, lastMismatch, MISMATCH, restoreMismatch } from './mismatch.ts';

const resultFilters = new WeakMap<object, Filter>();
const itemFilters = new WeakMap<object, Filter>();

/** A copy of a result with only the fields that `output` names. It throws `BAD_OUTPUT` if the result does not fit. */
export function filterResult(output: StandardSchemaV1, result: unknown): unknown {
  let filter = resultFilters.get(output);
  if (!filter) {
    const root = descriptionOf(output, 'output').json;
    filter = root ? new Filters(root).for(root) : validating(output);
    resultFilters.set(output, filter);
  }
  return throwOnMismatch(filter(result), 'The result');
}

/** The same for one item of a stream, where `output` describes either an item or the list of them. */
export function filterItem(output: StandardSchemaV1, item: unknown): unknown {
  let filter = itemFilters.get(output);
  if (!filter) {
    const root = descriptionOf(output, 'output').json;
    filter = root ? new Filters(root).for(itemSchemaOf(root)) : validatingItem(output);
    itemFilters.set(output, filter);
  }
  return throwOnMismatch(filter(item), 'An item of the result');
}

function itemSchemaOf(root: JsonSchema): JsonSchema {
  const members = unionMembers(root, root);
  const items = members.flatMap(({ type, items, prefixItems }) => {
    if (type !== 'array') return [];
    return typeof items === 'object' ? [...(prefixItems ?? []), items] : (prefixItems ?? [ANY]);
  });
  return { anyOf: [...items, ...members] };
}

function throwOnMismatch(kept: unknown, subject: string): unknown {
  if (kept !== MISMATCH) return kept;
  const { path, expected } = lastMismatch();
  throw fault(
    'BAD_OUTPUT',
    `${subject} does not fit the handler's output schema: ${path.join('.') || 'it'} ${expected}`,
  );
}

/** Without a JSON Schema, use the schema's own output. Its messages are dropped, because they may quote a value. */
function validating(output: StandardSchemaV1): Filter {
  const validate = (value: unknown): StandardSchemaV1.Result<unknown> => {
    const result = output['~standard'].validate(value);
    assertNotPromise(result, 'An output schema with no JSON Schema');
    return result as StandardSchemaV1.Result<unknown>;
  };
  return (value) => {
    const first = validate(value);
    // An ObjectId or a Date may be valid in its JSON form.
    const result = first.issues ? validate(toPlain(value)) : first;
    if (!result.issues) return result.value;
    const path = Array.from(result.issues[0]?.path ?? [], (step) => String(typeof step === 'object' ? step.key : step));
    return restoreMismatch({ path, expected: 'is missing or invalid', isTag: false });
  };
}

function validatingItem(output: StandardSchemaV1): Filter {
  const filter = validating(output);
  return (item) => {
    const kept = filter(item);
    if (kept !== MISMATCH) return kept;
    const asItself = lastMismatch();
    const list = filter([item]);
    if (Array.isArray(list)) return list[0];
    const { path, ...inList } = lastMismatch();
    return restoreMismatch(path[0] === '0' ? { ...inList, path: path.slice(1) } : asItself);
  };
}
