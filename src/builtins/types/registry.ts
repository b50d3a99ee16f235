// Every name that an app has, with the TypeScript for its type.

import path from 'node:path';
import { isClass } from '../../core/callable.ts';
import { messageOf } from '../../core/errors.ts';
import { fileOf } from '../../core/events.ts';
import type { Exports } from '../../core/modules.ts';
import { DEFAULTS, type Folder } from '../../core/settings.ts';
import { configsFile } from '../../dispatch/engine/configure.ts';
import type { Engine } from '../../dispatch/engine/engine.ts';
import { nameIn } from '../../dispatch/table/kinds.ts';
import { exportsOf } from '../../dispatch/table/route.ts';
import { loadFile } from '../../loader/load.ts';
import { appMembers, filesIn } from '../inventory.ts';
import { followedEvents } from './followed-events.ts';
import { jobDataType } from './job-data.ts';

/** A call such as `.register('cache', …)`, whose type only the compiler can tell. */
export interface Inline {
  methods: string[];
  name: string;
}

export interface Entry {
  /** Where `inline` is set, this serves when the compiler cannot do better. */
  type: string;
  inline?: Inline;
  wrap?: (type: string) => string;
}

export type Warn = (message: string) => void;

type Entries = Map<string, Entry>;

export type Registry = Record<
  'handlers' | 'helpers' | 'events' | 'params' | 'validators' | 'mappers' | 'members' | 'config',
  Entries
> & { jobs?: Entries; tools?: Entries };

export function listRegistry(engine: Engine, warn: Warn): Registry {
  engine.table.expandAll(engine.modules);
  const helpers = mapEntries(modulesIn(engine, 'helpers', 'helper'), (name, entry) => [
    name,
    { ...entry, wrap: (type) => `OmitThisParameter<${type}>` },
  ]);
  return {
    handlers: handlersOf(engine, warn),
    helpers,
    events: eventsOf(engine),
    params: paramsOf(engine),
    validators: modulesIn(engine, 'validators', 'validator'),
    mappers: mapEntries(modulesIn(engine, 'mappers', 'map'), (name, entry) => [capitalised(name), entry]),
    members: membersWith(engine, helpers),
    config: configOf(engine),
    ...(engine.table.has('job') && { jobs: inputsOf(engine, 'job', warn) }),
    ...(engine.table.has('tool') && { tools: inputsOf(engine, 'tool', warn) }),
  };
}

function inputsOf(engine: Engine, type: 'job' | 'tool', warn: Warn): Entries {
  const entries: Entries = new Map();
  for (const route of engine.table.ofType(type, engine.modules)) {
    const name = nameIn(route.pattern);
    try {
      entries.set(name, { type: jobDataType(engine, route) });
    } catch (error) {
      warn(`The data of the ${type} "${name}" has no type: ${messageOf(error)}`);
      entries.set(name, { type: 'object' });
    }
  }
  return entries;
}

const literal = (text: string): string => `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;

export const keyFor = (name: string): string => (/^[A-Za-z_$][\w$]*$/.test(name) ? name : literal(name));

export const capitalised = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

/** How a file of declarations in `folder` names another file. */
export function specifierFor(folder: string, file: string): string {
  const relative = path.relative(folder, file).replaceAll(path.sep, '/');
  return relative.startsWith('../') || path.isAbsolute(relative) ? relative : `./${relative}`;
}

const moduleType = ({ config }: Engine, file: string): string =>
  `typeof import(${literal(specifierFor(config.root, file))})`;

/** The type of a file's default export, by the file's name. */
function defaultExportEntry(engine: Engine, folder: Folder, name: string): Entry {
  const file = engine.modules.locate(folder, name);
  return { type: file ? `${moduleType(engine, file)}.default` : 'Untyped' };
}

const written = (name: string, ...methods: string[]): Entry => ({ type: 'Untyped', inline: { name, methods } });

/** The files of a folder, and over them what was declared with `method`. */
function modulesIn(engine: Engine, folder: Folder, method: string): Entries {
  const entries: Entries = new Map();
  for (const name of filesIn(engine, folder).keys()) entries.set(name, defaultExportEntry(engine, folder, name));
  for (const name of engine.modules.declared(folder).keys()) entries.set(name, written(name, method));
  return entries;
}

function mapEntries(entries: Entries, change: (name: string, entry: Entry) => [string, Entry]): Entries {
  return new Map([...entries].map(([name, entry]) => change(name, entry)));
}

function handlersOf(engine: Engine, warn: Warn): Entries {
  const entries: Entries = new Map([...engine.table.named.keys()].map((name) => [name, { type: 'Untyped' }]));
  for (const [name, entry] of modulesIn(engine, 'handlers', 'handler')) {
    const { default: main, ...others } = exportsIfItLoads(engine, name, warn);
    const module = entry.type.replace(/\.default$/, '');
    const member = (owner: string, key: string): Entry => ({
      type: entry.inline ? 'Untyped' : `${owner}[${literal(key)}]`,
    });
    entries.set(name, typeof main === 'function' && !isClass(main) ? entry : { type: 'Untyped' });
    if (isClass(main)) {
      const instance = `Built<${entry.type}>`;
      for (const key of methodNames(main.prototype)) entries.set(`${name}#${key}`, member(instance, key));
      if ('invoke' in main.prototype) entries.set(name, member(instance, 'invoke'));
    } else if (typeof main === 'object' && main !== null) {
      for (const key of functionsIn(main as Exports)) entries.set(`${name}#${key}`, member(`(${entry.type})`, key));
    }
    for (const key of functionsIn(others)) entries.set(`${name}#${key}`, member(`(${module})`, key));
  }
  return entries;
}

function exportsIfItLoads({ modules }: Engine, name: string, warn: Warn): Exports {
  try {
    return exportsOf(modules, name);
  } catch (error) {
    warn(`The exports of the handler "${name}" are left out: ${messageOf(error)}`);
    return {};
  }
}

const functionsIn = (exports: Exports): string[] =>
  Object.keys(exports).filter((key) => typeof exports[key] === 'function');

function methodNames(prototype: object | null): string[] {
  if (!prototype || prototype === Object.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([key, { value }]) => key !== 'constructor' && typeof value === 'function')
    .map(([key]) => key);
  return [...own, ...methodNames(Object.getPrototypeOf(prototype))];
}

/** An event's data is what its file takes or, where it has none, its first declared listener. */
function eventsOf(engine: Engine): Entries {
  const wrap = (type: string): string => `Data<${type}>`;
  const entries: Entries = new Map(followedEvents(engine).map((name) => [name, { type: 'unknown' }]));
  for (const [name, listeners] of engine.events.listeners) {
    const targets = listeners.map(({ target }) => target);
    const module = targets.find((target) => typeof target === 'string');
    const ofModule = module === undefined ? undefined : defaultExportEntry(engine, 'events', fileOf(module));
    // A module serves where the functions before it do not say what they take.
    const inline = module === targets[0] ? undefined : written(name, 'on', 'once');
    entries.set(name, { type: 'Untyped', ...inline, ...ofModule, wrap });
  }
  for (const name of filesIn(engine, 'events').keys())
    entries.set(name.replaceAll('/', ':'), { ...defaultExportEntry(engine, 'events', name), wrap });
  return entries
    .set('error', { type: 'unknown' })
    .set('validation:failed', { type: "import('amphi').ValidationFailure" });
}

function paramsOf(engine: Engine): Entries {
  const entries = modulesIn(engine, 'params', 'param');
  for (const [name, { target, eager }] of engine.params) {
    const entry = typeof target === 'string' ? defaultExportEntry(engine, 'params', target) : written(name, 'param');
    entries.set(name, eager ? { ...entry, wrap: (type) => `() => Awaited<Result<${type}>>` } : entry);
  }
  return entries;
}

function membersWith(engine: Engine, helpers: Entries): Entries {
  const members = appMembers(engine);
  const entries: Entries = new Map();
  for (const name of members.helpers) entries.set(name, helpers.get(name) ?? { type: 'Untyped' });
  for (const name of members.services) entries.set(name, { ...written(name, 'scoped', 'inject'), type: 'unknown' });
  for (const [name, { source }] of engine.components.recipes) {
    const isFile = typeof source === 'string';
    const type = isFile ? `Built<${defaultExportEntry(engine, 'components', source).type}>` : 'unknown';
    entries.set(name, isFile ? { type } : { ...written(name, 'register'), type });
  }
  return entries;
}

/** A setting has its type from configs.ts or, if it was set elsewhere, from its value. */
function configOf(engine: Engine): Entries {
  const { config } = engine;
  const file = configsFile(config.root);
  const inFile = file ? (loadFile(file).default as object) : {};
  const typeOf = (key: string): string =>
    file && Object.hasOwn(inFile, key)
      ? `(${moduleType(engine, file)}.default)[${literal(key)}]`
      : valueToType(config[key]);
  const own = Object.keys(config).filter((key) => key !== 'root' && !Object.hasOwn(DEFAULTS, key));
  return new Map(own.map((key) => [key, { type: typeOf(key) }]));
}

function valueToType(value: unknown, depth = 0): string {
  if (/^(string|number|boolean|bigint)$/.test(typeof value)) return typeof value;
  if (typeof value !== 'object' || value === null || depth > 4) return 'unknown';
  const inner = (each: unknown): string => valueToType(each, depth + 1);
  if (Array.isArray(value)) return `Array<${[...new Set(value.map(inner))].join(' | ') || 'unknown'}>`;
  if (Object.getPrototypeOf(value) !== Object.prototype) return 'unknown';
  return `{ ${Object.entries(value)
    .map(([key, each]) => `${keyFor(key)}: ${inner(each)};`)
    .join(' ')} }`;
}
