import { format, inspect } from 'node:util';
import { Fault, HttpError, messageOf, traceOf } from './errors.ts';
import { escapeControls } from './escape-controls.ts';

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;

type Level = (typeof LEVELS)[number];

/** Takes an optional object of fields (or an error), then a message with printf-style arguments. */
export type LogMethod = (fieldsOrMessage: unknown, ...rest: unknown[]) => void;

/** The subset of pino's interface that amphi uses, so a pino logger can replace the built-in one. */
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

/** Creates a logger that writes one line per entry: time, level, message, then `key=value` fields. */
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
  // An HttpError's message is written for the client and omits its cause, so add the cause here.
  const origin = err instanceof HttpError && err.cause !== undefined ? messageOf(err.cause) : '';
  const code = err instanceof Fault ? [`code=${err.code}`] : [];
  const pairs = Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${fieldText(value)}`,
  );
  const line = escapeControls(
    [[message, cause, origin].filter(Boolean).join(': '), ...code, ...pairs].filter(Boolean).join(' '),
  );
  // For amphi's own errors the message is enough. The useful stack is that of the app's error that caused it.
  const traced = err instanceof Fault ? err.cause : err;
  if (!stacks || !(traced instanceof Error)) return line;
  return [line, ...traceOf(traced).split('\n').map(escapeControls)].join('\n    ');
}

/** Logging must never throw, so values that JSON cannot represent, such as cycles and BigInts, go through `inspect`. */
function fieldText(value: unknown): string {
  try {
    return JSON.stringify(value, (_key, each) => (each instanceof Error ? messageOf(each) : each)) ?? inspect(value);
  } catch {
    return inspect(value, { breakLength: Infinity });
  }
}
