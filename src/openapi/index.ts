import path from 'node:path';
import { readManifest } from '../core/manifest.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { tokensOf } from '../dispatch/table/entries.ts';
import { defaultsOf, hostOf, joinPaths, type Route } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';
import { parsePattern, placeholderNames, placeholdersIn } from '../routing/grammar.ts';
import { type Variant, variantsOf } from '../routing/variants.ts';
import type { OpenApiDocument } from './document.ts';
import { handlingOf } from './handling.ts';
import { operationFor } from './operation.ts';
import { problemSchema } from './responses.ts';
import { SchemaStore } from './schemas.ts';
import { securityFor } from './security.ts';

export type { OpenApiDocument };

interface Draft {
  document: OpenApiDocument;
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
  const routes = table.routes.filter(isDescribable).sort((one, other) => rank(one) - rank(other));
  const draft: Draft = { document, store, ids: new Set(), spellings: new Map() };
  if (routes.length > 0) problemSchema(store);
  for (const route of routes) addRoute(engine, route, draft);
  return document;
}

function addRoute(engine: Engine, route: Route, { document, store, ids, spellings }: Draft): void {
  const { paths } = document;
  const { options } = route.declared;
  const handling = handlingOf(engine, route);
  const defaults = defaultsOf(route) ?? {};
  const always = [...Object.keys(defaults), ...placeholderNames(parsePattern(hostOf(route) ?? ''))];
  for (const variant of variantsOf(tokensOf(route), defaults).reverse()) {
    const placeholders = placeholdersIn(variant);
    const ownParams = [...always, ...placeholders.map(({ name }) => name)];
    const shape = templateOf(variant).replace(/\{.*?\}/g, '{}');
    const spelling = spellings.get(shape) ?? variant;
    spellings.set(shape, spelling);
    const template = templateOf(spelling);
    for (const method of documentedMethods(route)) {
      paths[template] ??= {};
      if (paths[template][method]) continue;
      const operation = operationFor(engine, store, { route, handling, method, placeholders, ownParams });
      const security = securityFor(document, handling);
      // The path's parameters come first, in its order.
      for (const [index, { name }] of placeholdersIn(spelling).entries())
        Object.assign(operation.parameters?.[index] ?? {}, { name });
      paths[template][method] = {
        ...(options.name && { operationId: claim(ids, options.name, method) }),
        ...(security && { security }),
        ...operation,
      };
    }
  }
}

/** A path template can spell neither a regular expression nor a static folder's files. */
function isDescribable(route: Route): boolean {
  const { type, pattern, shownAs } = route.declared;
  const hasTemplate = (type === 'route' || type === 'redirect') && typeof pattern === 'string' && shownAs === undefined;
  return hasTemplate && !addedOption(route, 'hidden');
}

/** A path and a method have one operation. As in routing, a redirect wins, and then a route that names its methods. */
const rank = ({ declared }: Route): number => (declared.redirect ? 0 : declared.methods ? 1 : 2);

function documentedMethods({ declared: { methods, redirect } }: Route): string[] {
  // A client that follows any other redirect may change its method to GET.
  if (redirect && redirect.status !== 307 && redirect.status !== 308) return ['get'];
  return methods?.map((each) => each.toLowerCase()).filter((each) => KNOWN_METHODS.test(each)) ?? USUAL_METHODS;
}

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
