import { format } from 'node:util';
import { Fault, messageOf, traceOf } from './errors.ts';
import { visible } from './visible.ts';

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;

type Level = (typeof LEVELS)[number];

/** Takes an optional object of fields (or an error), then a message with printf-style arguments. */
export type LogMethod = (fieldsOrMessage: unknown, ...rest: unknown[]) => void;

/** The part of pino's interface that amphi relies on, so that pino can stand in for it. */
export interface Log extends Record<Level, LogMethod> {
  level: string;
  child(fields: Record<string, unknown>): Log;
}

export interface LogOptions {
  level: string;
  /** Whether errors come with their stacks. */
  stacks(): boolean;
  write(line: string): void;
}

/** A log of one line an entry: time, level, message, then `key=value` fields. */
export function createLog(options: LogOptions, bound: Record<string, unknown> = {}): Log {
  const log = {
    level: options.level,
    child: (fields: Record<string, unknown>) => createLog({ ...options, level: log.level }, { ...bound, ...fields }),
  } as Log;
  for (const [rank, level] of LEVELS.entries()) {
    log[level] = (...args) => {
      if (level === 'silent' || rank < LEVELS.indexOf(log.level as Level)) return;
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
  const code = err instanceof Fault ? [`code=${err.code}`] : [];
  const pairs = Object.entries(fields).map(([key, value]) => format('%s=%j', key, jsonSafe(value)));
  const line = visible([[message, cause].filter(Boolean).join(': '), ...code, ...pairs].filter(Boolean).join(' '));
  // A catalogued message already says all; the stack that helps is that of the app's own error.
  const traced = err instanceof Fault ? err.cause : err;
  if (!stacks || !(traced instanceof Error)) return line;
  return [line, ...traceOf(traced).split('\n').map(visible)].join('\n    ');
}

function jsonSafe(value: unknown): unknown {
  return value instanceof Error ? value.message : typeof value === 'bigint' ? String(value) : value;
}
