import { format, inspect } from 'node:util';
import { Fault, HttpError, messageOf, traceOf } from './errors.ts';
import { escapeControls } from './escape-controls.ts';

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;

type Level = (typeof LEVELS)[number];

/** Takes an optional object of fields (or an error), then a message with printf-style arguments. */
export type LogMethod = (fieldsOrMessage: unknown, ...rest: unknown[]) => void;

/** The part of pino's interface that amphi relies on, so that pino can stand in for it. */
export interface Log extends Record<Level, LogMethod> {
  level: string;
  child(fields: Record<string, unknown>, options?: { level?: string }): Log;
  /** The fields that `child` has added. */
  bindings(): Record<string, unknown>;
  isLevelEnabled(level: string): boolean;
  flush(done?: (error?: Error) => void): void;
}

export interface LogOptions {
  level: string;
  /** Whether errors come with their stacks. */
  stacks(): boolean;
  write(line: string): void;
}

/** A log of one line an entry: time, level, message, then `key=value` fields. */
export function createLog(options: LogOptions, bound: Record<string, unknown> = {}): Log {
  const rankOf = (level: string): number => LEVELS.indexOf(level as Level);
  const log = {
    level: options.level,
    child: (fields, { level = log.level } = {}) => createLog({ ...options, level }, { ...bound, ...fields }),
    bindings: () => ({ ...bound }),
    isLevelEnabled: (level) => level !== 'silent' && rankOf(level) >= Math.max(rankOf(log.level), 0),
    flush: (done) => done?.(),
  } as Log;
  for (const level of LEVELS) {
    log[level] = (...args) => {
      if (!log.isLevelEnabled(level)) return;
      options.write(`${new Date().toISOString()} ${level.toUpperCase()} ${entry(args, bound, options.stacks())}\n`);
    };
  }
  return log;
}

function entry(args: unknown[], bound: Record<string, unknown>, stacks: boolean): string {
  const [first] = args;
  const hasFields = typeof first === 'object' && first !== null;
  const given = first instanceof Error ? { err: first } : hasFields ? first : {};
  const { err, ...fields }: Record<string, unknown> = { ...bound, ...given };
  const message = format(...args.slice(hasFields ? 1 : 0));
  const cause = err === undefined || messageOf(err) === message ? '' : messageOf(err);
  // The message of an app's own HttpError is for the caller, and so does not hold that of its cause.
  const origin = err instanceof HttpError && err.cause !== undefined ? messageOf(err.cause) : '';
  const code = err instanceof Fault ? [`code=${err.code}`] : [];
  const pairs = Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${fieldText(value)}`,
  );
  const line = escapeControls(
    [[message, cause, origin].filter(Boolean).join(': '), ...code, ...pairs].filter(Boolean).join(' '),
  );
  // A catalogued message already says all; the stack that helps is that of the app's own error.
  const traced = err instanceof Fault ? err.cause : err;
  if (!stacks || !(traced instanceof Error)) return line;
  return [line, ...traceOf(traced).split('\n').map(escapeControls)].join('\n    ');
}

/** Logging must never throw, so what JSON cannot hold, such as a cycle or a bigint, is shown as Node shows it. */
function fieldText(value: unknown): string {
  try {
    return JSON.stringify(value, (_key, each) => (each instanceof Error ? messageOf(each) : each)) ?? inspect(value);
  } catch {
    return inspect(value, { breakLength: Infinity });
  }
}
