// The JSON Schemas that a client is given for a tool.

import { routeSlots } from '../dispatch/call/named-params.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { defaultsOf, type Route } from '../dispatch/table/route.ts';
import { alternativesOf, fieldsOf, type JsonSchema, NATIVE } from '../input/fancy/json-schema.ts';
import { constraintSchema } from '../openapi/operation.ts';
import { rewritten } from '../openapi/schemas.ts';
import { toPlain } from '../output/json.ts';
import type { AnySlot } from '../routing/command-grammar.ts';

/** One object: the placeholders, and the fields of the handler's schema. A union is flattened, as models require. */
export function inputSchemaOf(engine: Engine, route: Route, given: JsonSchema = {}): JsonSchema {
  const root = portable(given);
  const fields = new Map(fieldsOf(root));
  for (const slot of routeSlots(route)) {
    // With a param handler, the field describes what that handler gives, and not what the client sends.
    const field = engine.hasParamHandler(slot.name) ? undefined : fields.get(slot.name);
    const own = slotSchema(slot);
    const schema = field ? { ...(slot.constraint && own), ...field.schema } : own;
    fields.set(slot.name, { schema, required: !slot.optional || (!!field?.required && !slot.flag && !slot.many) });
  }
  for (const [name, value] of Object.entries(defaultsOf(route) ?? {})) {
    const field = fields.get(name);
    if (field) fields.set(name, { schema: { ...field.schema, default: toPlain(value) }, required: false });
  }
  const { required: _required, ...keywords } = root.type === 'object' ? root : ({ $defs: root.$defs } as JsonSchema);
  const required = [...fields].flatMap(([name, field]) => (field.required ? name : []));
  const properties = Object.fromEntries([...fields].map(([name, { schema }]) => [name, schema]));
  return toPlain({ ...keywords, type: 'object', properties, ...(required.length > 0 && { required }) }) as JsonSchema;
}

function slotSchema({ constraint, many, flag, count }: AnySlot): JsonSchema {
  if (count) return { type: 'integer', minimum: 0 };
  if (flag) return { type: 'boolean' };
  const one: JsonSchema = constraintSchema(constraint);
  return many ? { type: 'array', items: one } : one;
}

/** A generator's result is a list, whether its `output` describes that list or one item. */
export function outputSchemaOf(given: JsonSchema, isGenerator: boolean): JsonSchema {
  const root = portable(given);
  if (isGenerator && !mayBe('array', root)) {
    const { $defs, $schema: _dialect, ...items } = root as JsonSchema & { $schema?: string };
    return { type: 'array', items, ...($defs && { $defs }) };
  }
  // In the 2025 protocol, the SDK wraps any result whose schema does not say at its root that it is an object.
  return alternativesOf(root, root).every(({ type }) => type === 'object') ? { ...root, type: 'object' } : root;
}

export function mayBe(type: 'array' | 'object', root: JsonSchema): boolean {
  return alternativesOf(root, root).some((each) => each.type === type);
}

const ROOT = '__root';

/** A copy without amphi's own keyword, whose references still hold when its root is changed or nested. */
function portable(given: JsonSchema): JsonSchema {
  let isRecursive = false;
  const root = rewritten(given, ({ [NATIVE]: _native, ...own }) => {
    isRecursive ||= own.$ref === '#';
    return own.$ref === '#' ? { ...own, $ref: `#/$defs/${ROOT}` } : own;
  });
  if (!isRecursive) return root;
  const { $defs, $schema: _dialect, ...itself } = root as JsonSchema & { $schema?: string };
  return { ...root, $defs: { ...$defs, [ROOT]: itself } };
}
