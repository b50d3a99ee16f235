import { fault } from '../../core/errors.ts';
import { patternError } from '../../routing/pattern-error.ts';
import { hasPath } from './kinds.ts';
import type { Declaration, Destination, Options, RouteType } from './route.ts';

const NO_OPTIONS: Options = Object.freeze({});

/** Reads the arguments of a route method: a pattern, perhaps options, then handlers. */
export function declaration(
  type: RouteType,
  methods: readonly string[] | undefined,
  given: unknown,
  stack: unknown[],
): Declaration {
  const first = stack[0];
  const hasOptions = typeof first === 'object' && first !== null && !Array.isArray(first);
  const handlers = (hasOptions ? stack.slice(1) : stack) as Destination[];
  const named = Array.isArray(given);
  const pattern = readPattern(named ? given[0] : given, type);
  if (handlers.length === 0 || !handlers.every(isDestination)) {
    if (handlers.some(Array.isArray)) return declaration(type, methods, given, stack.flat());
    throw fault('BAD_DECLARATION', `The route ${pattern} needs handlers: functions, or their names`);
  }
  return {
    type,
    methods,
    pattern,
    options: hasOptions ? (first as Options) : NO_OPTIONS,
    handlers,
    captures: named ? given[1] : undefined,
  };
}

export function isDestination(handler: unknown): handler is Destination {
  return typeof handler === 'function' || (typeof handler === 'string' && handler !== '');
}

function readPattern(pattern: unknown, type: RouteType): string | RegExp {
  if (typeof pattern === 'string' && (pattern[0] !== '^' || !hasPath(type))) return pattern;
  if (pattern instanceof RegExp && hasPath(type)) return pattern;
  if (typeof pattern !== 'string') throw fault('BAD_PATTERN', `A pattern must be text, not ${String(pattern)}`);
  try {
    return new RegExp(pattern, /\\p\{/i.test(pattern) ? 'u' : '');
  } catch (reason) {
    throw patternError(pattern, 0, reason);
  }
}

/** Method names in upper case, or undefined for all. */
export function readMethods(given: string | readonly string[]): string[] | undefined {
  const methods = [given].flat().map((method) => String(method).toUpperCase());
  if (methods.length === 0 || !methods.every((method) => /^(\*|[A-Z][A-Z-]*)$/.test(method))) {
    throw fault('BAD_DECLARATION', `${JSON.stringify(given)} is not a list of HTTP methods`);
  }
  return methods.includes('*') ? undefined : [...new Set(methods)];
}
