import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type JsonSchema, jsonSchemaOf, NATIVE, resolveReference } from '../input/fancy/json-schema.ts';

export const TEXT: JsonSchema = { type: 'string' };

/** Keywords whose values are data, and those whose keys are names and not keywords. */
const DATA = new Set(['default', 'const', 'enum', 'examples', 'example']);
const BY_NAME = new Set(['properties', 'patternProperties', 'dependentSchemas', '$defs']);

/** A document's named schemas. A reference inside a schema points at its own root, so its targets are moved here. */
export class SchemaStore {
  readonly named: Record<string, JsonSchema> = {};
  /** The original schema behind each name, as a fingerprint. */
  readonly #origins = new Map<string, string>();

  /** Copies `schema`, a part of `root`, with its references rewritten to work anywhere in the document. */
  adopt(schema: JsonSchema, root: JsonSchema): JsonSchema {
    return rewritten(schema, ({ $schema: _dialect, $defs: _named, [NATIVE]: _native, ...own }) =>
      own.$ref ? { ...own, $ref: `#/components/schemas/${this.#nameFor(own.$ref, root)}` } : own,
    );
  }

  /** Keeps a name for the toolkit's own use. */
  reserve(name: string, schema: JsonSchema): JsonSchema {
    this.#origins.set(name, '');
    this.named[name] = structuredClone(schema);
    return { $ref: `#/components/schemas/${name}` };
  }

  /** Equal schemas share a name. Different ones that want the same name, as a type's input and output do, are numbered. */
  #nameFor(reference: string, root: JsonSchema): string {
    const target = resolveReference(reference, root);
    const own = reference.split('/')[2];
    const wanted = !own || own.startsWith('__') ? 'Schema' : own.replace(/[^\w.-]/g, '_');
    const origin = fingerprint(reference, root);
    for (let number = 1; ; number++) {
      const name = number === 1 ? wanted : `${wanted}${number}`;
      if (this.#origins.get(name) === origin) return name;
      if (this.#origins.has(name)) continue;
      this.#origins.set(name, origin);
      this.named[name] = this.adopt(target, root);
      return name;
    }
  }
}

/** The text of a reference's target, and of all that it leads to. */
function fingerprint(reference: string, root: JsonSchema): string {
  const reached = new Set([reference]);
  let text = '';
  for (const each of reached)
    text += JSON.stringify({ ...resolveReference(each, root), $defs: undefined }, (key, value) => {
      if (key === '$ref' && typeof value === 'string') reached.add(value);
      return value;
    });
  return text;
}

type Keywords = JsonSchema & { $schema?: string; unevaluatedProperties?: unknown };

/** A deep copy in which `change` has been applied to the schema, and then to each schema inside what it gave. */
export function rewritten(schema: JsonSchema, change: (each: Keywords) => JsonSchema): JsonSchema {
  const inner = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(inner);
    return typeof value === 'object' && value !== null ? rewritten(value, change) : value;
  };
  const entries = Object.entries(change(schema)).map(([keyword, value]) => {
    if (DATA.has(keyword)) return [keyword, structuredClone(value)];
    if (!BY_NAME.has(keyword)) return [keyword, inner(value)];
    return [keyword, Object.fromEntries(Object.entries(value).map(([name, each]) => [name, inner(each)]))];
  });
  return Object.fromEntries(entries);
}

/** Removes a schema's claims that an object has no other fields, for results that are not filtered. */
export function opened(root: JsonSchema): JsonSchema {
  return rewritten(root, ({ ...own }) => {
    if (own.additionalProperties === false) delete own.additionalProperties;
    if (own.unevaluatedProperties === false) delete own.unevaluatedProperties;
    return own;
  });
}

/** A schema that its library cannot describe allows any value. */
export function described(schema: StandardSchemaV1 | undefined, side: 'input' | 'output'): JsonSchema | undefined {
  return schema && (jsonSchemaOf(schema, side) ?? {});
}
