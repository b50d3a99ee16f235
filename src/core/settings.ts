import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { isAddedSetting } from './added-names.ts';
import { fault } from './errors.ts';
import { DEFAULT_LIMITS, type Limits } from './limits.ts';
import type { Registered } from './registry.ts';

export type Folder = 'handlers' | 'params' | 'events' | 'helpers' | 'validators' | 'mappers' | 'components' | 'views';

export type RouteOrder = 'specific' | 'first' | 'last';

/** The built-in settings. Each convention folder, and `public`, has a setting of the same name for its path. */
export interface Settings extends Limits, Record<Folder | 'public', string> {
  /** Where the folders, `.env` and `configs.ts` are. */
  root: string;
  /** Includes stack traces in error responses and enables `c.debug`. */
  debug: boolean;
  /** Indents JSON. */
  pretty: boolean;
  /** When false, a reader returns null for invalid input instead of throwing a 400 error. */
  strict: boolean;
  /** When false, `c.query` and `c.body` are plain data. */
  fancy: boolean;
  /** When false, there are no built-in commands. */
  builtins: boolean;
  shutdownTimeout: number;
  routeOrder: RouteOrder;
  caseSensitive: boolean;
  forceLowercase: boolean;
  /** A path prefix for all routes. */
  prefix: string;
  /** Makes `url()` return absolute URLs. */
  baseUrl: string;
  methodOverride: boolean;
  /** Which proxies' X-Forwarded headers to trust: all (true), a number of hops, or a list of addresses and subnets. */
  trustProxy: boolean | number | string | string[];
  /** The PEM text of a key and a certificate, for serving HTTPS. */
  tls: { key: string | Buffer; cert: string | Buffer } | undefined;
  // These are `unknown` because an app may have a setting of its own by the same name, of any type.
  /** A boolean. When true, fields that are not in a handler's `output` schema are removed from its result. */
  exactOutput?: unknown;
  /** A number of milliseconds: how long an idle connection is kept open. */
  keepAliveTimeout?: unknown;
  /** The maximum number of cells in a CSV or TSV row: a number, 100,000 by default. */
  columnLimit?: unknown;
}

/** The built-in settings, and the app's own. */
export type Config = Settings & Registered<'config', Record<string, unknown>>;

export const DEFAULTS: Omit<Settings, 'root'> = {
  ...DEFAULT_LIMITS,
  debug: false,
  pretty: false,
  strict: true,
  fancy: true,
  builtins: true,
  shutdownTimeout: 10_000,
  routeOrder: 'specific',
  caseSensitive: true,
  forceLowercase: false,
  prefix: '',
  baseUrl: '',
  methodOverride: false,
  trustProxy: false,
  tls: undefined,
  handlers: 'handlers',
  params: 'params',
  events: 'events',
  helpers: 'helpers',
  validators: 'validators',
  mappers: 'mappers',
  components: 'components',
  views: 'views',
  public: 'public',
};

/** The entry script's folder, or its parent when that folder is `bin`. */
export function defaultRoot(): string {
  const folder = path.dirname(entryScript());
  return path.basename(folder) === 'bin' ? path.dirname(folder) : folder;
}

/**
 * Resolves the entry script, which may have been given as a symlink, a folder (`node .`) or a name with no extension.
 */
function entryScript(): string {
  const typed = path.resolve(process.argv[1] ?? 'app');
  try {
    if (existsSync(typed) && !existsSync(typed + path.sep)) return realpathSync.native(typed);
    return process.getBuiltinModule('node:module').createRequire(typed).resolve(typed);
  } catch {
    return typed;
  }
}

/** `set(key)`, `set('no' + key)`, `set(key, value)` and `set({ key: value })`. */
export function applySetting(config: Config, key: string | object, ...given: unknown[]): void {
  if (typeof key === 'object' && key !== null && !Array.isArray(key) && given.length === 0)
    for (const [name, value] of Object.entries(key)) assignSetting(config, name, value);
  else if (typeof key !== 'string')
    throw fault('BAD_SETTING', "set() takes a setting's name and then its value, or an object of settings");
  else if (given.length > 0) assignSetting(config, key, given[0]);
  else if (key.startsWith('no') && (Object.hasOwn(config, key.slice(2)) || isAddedSetting(key.slice(2))))
    assignSetting(config, key.slice(2), false);
  else assignSetting(config, key, true);
}

export function assignSetting(config: Config, key: string, value: unknown): void {
  if (key === '__proto__') return;
  const standard = Object.hasOwn(DEFAULTS, key)
    ? DEFAULTS[key as keyof typeof DEFAULTS]
    : key === 'root'
      ? ''
      : undefined;
  // An unset environment variable in configs.ts leaves a built-in setting as it was.
  if (value === undefined && standard !== undefined) return;
  if (standard !== undefined && key !== 'trustProxy') checkSetting(key, value, typeof standard);
  config[key] = value;
}

export function checkSetting(key: string, value: unknown, type: string): void {
  let wanted = typeof value === type ? '' : `a ${type}`;
  if (type === 'number' && !((value as number) >= 0)) wanted = 'a number, zero or more';
  if (key === 'routeOrder' && !/^(specific|first|last)$/.test(String(value))) wanted = "'specific', 'first' or 'last'";
  if (wanted) throw fault('BAD_SETTING', `The setting ${key} must be ${wanted}, not ${inspectValue(value)}`);
}

const inspectValue = (value: unknown): string => process.getBuiltinModule('node:util').inspect(value, { depth: 0 });
