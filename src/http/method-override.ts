import type { Engine } from '../dispatch/engine/engine.ts';
import { hasOwnKey } from '../input/fancy/field.ts';
import type { HttpCall } from './http-call.ts';

const warned = new WeakSet<Engine>();

/** Applies the header X-HTTP-Method-Override, or `_method` in the query, to a POST. */
export function overrideByHead(call: HttpCall): void {
  const header = call.request.header('x-http-method-override');
  if (header !== undefined) override(call, header);
  else if (call.url.includes('_method=')) override(call, methodField(call.readQuery().value));
}

/** Applies the `_method` field of a urlencoded form, and returns whether that changed the method. */
export function overrideByForm(call: HttpCall): boolean {
  const type = call.bodyType;
  if (type === 'application/json' || !/^application\/x-www-form-urlencoded/i.test(type ?? '')) return false;
  if (!call.body?.bytes?.includes('_method=')) return false;
  try {
    const { value, origin } = call.readBody();
    return origin === 'text' && override(call, methodField(value));
  } catch {
    // A malformed form is reported later, when the handler reads it.
    return false;
  }
}

function methodField(fields: unknown): unknown {
  return hasOwnKey(fields, '_method') ? [fields._method].flat().at(-1) : undefined;
}

function override(call: HttpCall, wanted: unknown): boolean {
  if (typeof wanted !== 'string' || !/^(PUT|PATCH|DELETE)$/i.test(wanted)) return false;
  if (call.config.methodOverride) call.method = wanted.toUpperCase();
  else if (!warned.has(call.engine)) {
    warned.add(call.engine);
    call.warn(
      `asked to be a ${wanted.toUpperCase()}, which was ignored. To allow that, call app.set('methodOverride')`,
    );
  }
  return call.config.methodOverride;
}
