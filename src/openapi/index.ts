import path from 'node:path';
import { readManifest } from '../core/manifest.ts';
import { definitionOf } from '../dispatch/api/definition.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { defaultsOf, hostOf, joinPaths, type Route } from '../dispatch/table/route.ts';
import { parsePattern, type Token } from '../routing/grammar.ts';
import { type Variant, variantsOf } from '../routing/variants.ts';
import { type Operation, operationFor } from './operation.ts';
import { SchemaStore } from './schemas.ts';

/** An OpenAPI 3.1 document. Each one is new, so it may be changed. */
export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string; description?: string };
  servers?: { url: string }[];
  /** Operations by path, then by method in lower case. */
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, object> };
}

interface Draft {
  paths: OpenApiDocument['paths'];
  store: SchemaStore;
  ids: Set<string>;
  /** OpenAPI forbids two paths that differ only in their placeholders' names, so the first names them for all. */
  spellings: Map<string, Variant>;
}

const KNOWN_METHODS = /^(get|put|post|delete|options|head|patch|trace)$/;
/** What a route for all methods is listed under. */
const USUAL_METHODS = ['get', 'post', 'put', 'patch', 'delete'];

/** The command `openapi`. */
export function printApi(call: Call): OpenApiDocument {
  call.config = { ...call.config, pretty: true };
  return describeApi(call.engine);
}

/** Describes the app's routes from their patterns and their handlers' schemas. This loads the handlers. */
export function describeApi(engine: Engine): OpenApiDocument {
  const { table, modules, config } = engine;
  const [broken] = table.expandAll(modules);
  if (broken) throw broken;
  const { name = path.basename(config.root), version = '0.0.0', description } = readManifest(config.root);
  const url = config.baseUrl.replace(/\/$/, '') + joinPaths('', config.prefix);
  const store = new SchemaStore();
  const document: OpenApiDocument = {
    openapi: '3.1.0',
    info: { title: name, version, ...(description && { description }) },
    ...(url && { servers: [{ url }] }),
    paths: {},
    components: { schemas: store.named },
  };
  // A path and a method have one operation, so a route that names its methods goes before one that takes them all.
  const routes = table.routes.filter(isDescribable).sort((one, other) => rank(one) - rank(other));
  const draft: Draft = { paths: document.paths, store, ids: new Set(), spellings: new Map() };
  for (const route of routes) addRoute(engine, route, draft);
  return document;
}

function addRoute(engine: Engine, route: Route, { paths, store, ids, spellings }: Draft): void {
  const { methods, options } = route.declared;
  const definition = definitionOf(engine, route);
  const defaults = defaultsOf(route) ?? {};
  const always = [
    ...Object.keys(defaults),
    ...placeholdersIn(parsePattern(hostOf(route) ?? '')).map(({ name }) => name),
  ];
  const verbs = methods?.map((each) => each.toLowerCase()).filter((each) => KNOWN_METHODS.test(each)) ?? USUAL_METHODS;
  for (const variant of variantsOf(parsePattern(route.pattern, route.declared.captures), defaults).reverse()) {
    const placeholders = placeholdersIn(variant);
    const ownParams = [...always, ...placeholders.map(({ name }) => name)];
    const shape = templateOf(variant).replace(/\{.*?\}/g, '{}');
    const spelling = spellings.get(shape) ?? variant;
    spellings.set(shape, spelling);
    const template = templateOf(spelling);
    for (const method of verbs) {
      paths[template] ??= {};
      if (paths[template][method]) continue;
      const operation = operationFor(engine, store, { route, definition, method, placeholders, ownParams });
      // The path's parameters come first, in its order.
      for (const [index, { name }] of placeholdersIn(spelling).entries())
        Object.assign(operation.parameters?.[index] ?? {}, { name });
      paths[template][method] = {
        ...(options.name && { operationId: claim(ids, options.name, method) }),
        ...operation,
      };
    }
  }
}

/** A path template can spell neither a regular expression nor a static folder's files. */
function isDescribable({ declared: { type, pattern, shownAs } }: Route): boolean {
  return type === 'route' && typeof pattern === 'string' && shownAs === undefined;
}

const rank = ({ declared }: Route): number => (declared.methods ? 0 : 1);

const placeholdersIn = (tokens: readonly Token[]) => tokens.filter((token) => token.kind === 'param');

function templateOf(variant: Variant): string {
  const spell = (text: string): string => encodeURI(text).replace(/[?#]/g, encodeURIComponent);
  return variant.map((token) => (token.kind === 'text' ? spell(token.text) : `{${token.name}}`)).join('') || '/';
}

/** One route may be several operations, and each needs an id of its own. */
function claim(ids: Set<string>, name: string, method: string): string {
  let id = ids.has(name) ? `${name}.${method}` : name;
  for (let number = 2; ids.has(id); number++) id = `${name}.${method}${number}`;
  ids.add(id);
  return id;
}
