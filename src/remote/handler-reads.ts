// Detects where a handler reads its input. `--remote` must not run the handler, and always sending stdin would hang on
// a pipe that is never closed. So the handler's source is searched for the member names.
import type { Engine } from '../dispatch/engine/engine.ts';
import { resolveDestination } from '../dispatch/pipeline/destination.ts';
import { WRAPPED } from '../dispatch/table/marks.ts';
import type { Route } from '../dispatch/table/route.ts';

export interface Reads {
  stdin: boolean;
  body: boolean;
  query: boolean;
  /** Whether it calls `asFile()` on this key. */
  file(key: string): boolean;
}

export function readsOf(engine: Engine, route: Route): Reads {
  const code = route.declared.handlers.map((each) => functionText(resolveDestination(engine, each, route))).join('\n');
  // `c.body` or `({ body }) =>`, but not `c.data.body` or `db.query()`.
  const reads = (member: string): boolean =>
    new RegExp(`(?<![\\w$.])(this\\.)?[\\w$]+\\.${member}\\b(?!\\()`).test(code) ||
    new RegExp(`\\{[^{}]*\\b${member}\\b[^{}]*\\}\\s*(\\)\\s*(=>|\\{)|=\\s*[\\w$]+\\s*[;,\\n])`).test(code);
  const fileKeys = [...code.matchAll(/(?:\.([\w$]+)|['"]([^'"]+)['"][\])])(?:\s*\.\w+\([^()]*\))*?\s*\.asFile\b/g)];
  return {
    stdin: reads('stdin'),
    body: reads('body'),
    query: reads('query'),
    file: (key) => fileKeys.some(([, name, quoted]) => key === (name ?? quoted)),
  };
}

function functionText(handler: unknown): string {
  if (typeof handler !== 'function') return '';
  return WRAPPED in handler ? functionText(handler[WRAPPED]) : Function.prototype.toString.call(handler);
}
