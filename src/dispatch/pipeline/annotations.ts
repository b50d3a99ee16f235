import { andThen, type Callable } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { bytesOf, isStream, isWebResponse, Renderable } from '../../output/payload.ts';
import { type Call, callOf } from '../call/call.ts';

import { lazyView } from '../call/rendering.ts';

type Next = () => unknown;

/** `view: 'users/list'` makes the handler's data a View, unless the caller asked for another format. */
function view(name: unknown) {
  return (context: object, next: Next) =>
    andThen(next(), (result) => {
      const call = callOf(context);
      const { sent, format = 'html' } = call.reply;
      return sent || format !== 'html' || !isViewData(result) ? undefined : lazyView(call, String(name), result);
    });
}

function isViewData(result: unknown): boolean {
  if (typeof result !== 'object' || result === null) return result == null;
  return !(result instanceof Renderable || isStream(result) || isWebResponse(result) || bytesOf(result));
}

/** `formats: ['json', 'csv']` picks by `?format=` (or `--format`), then by Accept. The first is the default. */
function formats(given: unknown) {
  const names = [given].flat().map(String);
  return (context: object, next: Next) => {
    const call = callOf(context);
    call.reply.format = call.request ? negotiate(call, names) : (call.reply.format ?? names[0]);
    return next();
  };
}

function negotiate(call: Call, names: string[]): string {
  const types = names.map((name) => call.engine.formats.get(name).type);
  call.reply.setHeader('vary', 'Accept');
  const asked = [(call.readQuery().value as { format?: unknown }).format].flat().at(-1);
  const wanted = typeof asked === 'string' && asked !== '' ? asked.toLowerCase() : undefined;
  const name = wanted
    ? names.find((each) => each.toLowerCase() === wanted)
    : names[types.indexOf(call.req.accepts(...types) || '')];
  if (name) return name;
  const offer = names.map((each, index) => `${each} (${types[index]})`).join(', ');
  throw fault('NOT_ACCEPTABLE', `This resource is available as ${offer}`);
}

export const BUILT_IN = { view, formats } as Record<string, Callable>;
