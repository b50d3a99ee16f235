import { ignore, isPromise } from '../../core/callable.ts';
import { within } from '../../core/deadline.ts';
import { HttpError } from '../../core/errors.ts';
import { unwrap } from '../../input/fancy/fancy.ts';
import { EVENT_STREAM, KEEP_ALIVE } from '../../output/event-stream.ts';
import type { Encoder, Format } from '../../output/format.ts';
import { type Items, itemsOf } from '../../output/items.ts';
import { toJson } from '../../output/json.ts';
import { BYTES, bytesOf, chosenFormat, declaredType, isWebResponse, rendered } from '../../output/payload.ts';
import { TEXT_FORMAT } from '../../output/registry.ts';
import type { Call } from './call.ts';
import { Outlet } from './outlet.ts';
import { openResponse } from './web-results.ts';

/** How long a source that was told to end may take over it. An async generator ends only once its `await` does. */
const GRACE = 1000;
/** How long events wait for their first item, in which the generator can still set a status or fail cleanly. */
const FIRST_EVENT = 50;

/** Writes a result that is a stream, a generator or a web Response, as fast as the reader takes it. */
export async function stream(call: Call): Promise<void> {
  const { body } = call.reply;
  const source = isWebResponse(body) ? openResponse(call, body) : (body as AsyncIterable<unknown>);
  const outlet = new Outlet(call);
  if (!source) return outlet.end();
  const items = itemsOf(source);
  let closing: Promise<unknown> | undefined;
  let failure: unknown;
  const report = (error: unknown): void => {
    if (!call.isAbort(error)) call.engine.report(error, call.context, 'A stream failed');
  };
  const close = (): Promise<unknown> => {
    // Closing a web stream that has failed raises the same error again.
    closing ??= (async () => items.close())().catch((error) => error === failure || report(error));
    return closing;
  };
  const ended = new Promise<void>((resolve) => {
    call.endStream = () => {
      outlet.stop();
      close();
      resolve();
    };
  });
  call.watchCaller();
  const pumping = call.gone
    ? close()
    : pump(call, items, outlet).catch(async (error) => {
        failure = error;
        await close();
        if (!outlet.stopped) throw error;
        // A Node stream fails by being destroyed, and an HttpError is an answer with nobody left to read it.
        if (!items.verbatim && !(error instanceof HttpError)) report(error);
      });
  try {
    await Promise.race([pumping, ended]);
    await outlet.end();
    if (closing) await within(GRACE, Promise.all([pumping, closing]).catch(ignore));
  } finally {
    outlet.stop();
    call.endStream = undefined;
  }
}

async function pump(call: Call, items: Items, outlet: Outlet): Promise<void> {
  const pending = items.next();
  const declared = declaredType(call.reply);
  const asEvents = declared?.startsWith(EVENT_STREAM.type) ?? (!items.verbatim && call.wantsEvents);
  if (declared === undefined && !items.verbatim) call.reply.setHeader('vary', 'Accept');
  if (asEvents) {
    await within(FIRST_EVENT, pending);
    call.reply.headers['cache-control'] ??= 'no-cache';
    call.reply.headers['x-accel-buffering'] ??= 'no';
    await outlet.open(EVENT_STREAM.type, true);
    if (outlet.stopped) return;
    // A comment could land in the middle of an event that a Node or web stream has framed itself.
    if (!items.verbatim) outlet.keepAlive(KEEP_ALIVE.comment, KEEP_ALIVE.every);
  }
  let step = await pending;
  const first = step.done ? undefined : unwrap(step.value);
  const isFramed = items.verbatim && typeof first === 'string';
  const { type, encoder } =
    asEvents && !isFramed ? { type: undefined, encoder: encoderOf(EVENT_STREAM, call) } : plan(call, items, first);
  if (!asEvents) await outlet.open(type, !bytesOf(first));

  while (!step.done && !outlet.stopped) {
    const value = unwrap(step.value);
    const behind = outlet.write(
      typeof value === 'object' ? (bytesOf(value) ?? encoder.item(value)) : encoder.item(value),
    );
    if (behind) await behind;
    if (outlet.stopped) return;
    const next = items.next();
    step = isPromise(next) ? await next : next;
  }
  if (encoder.end && !outlet.stopped) outlet.write(encoder.end());
}

/** The first item decides what the stream is, unless a format or a type was chosen. Text under a type is already in it. */
function plan(call: Call, items: Items, first: unknown): { type: string | undefined; encoder: Encoder } {
  const { reply, engine, renderOptions } = call;
  const declared = declaredType(reply);
  const isText = typeof first === 'string';
  const isBytes = bytesOf(first) !== undefined || (items.verbatim && first === undefined);
  const isReady = isBytes || (isText && (declared !== undefined || items.verbatim));
  const format = isReady ? undefined : chosenFormat(reply, engine.formats, renderOptions);
  if (format) return { type: declared ?? format.type, encoder: encoderOf(format, call) };
  const type = declared ?? (isBytes ? BYTES : isText ? 'text/plain' : 'application/x-ndjson');
  const verbatim: Encoder = { item: (value) => (typeof value === 'string' ? value : `${toJson(value)}\n`) };
  return { type, encoder: items.verbatim ? verbatim : encoderOf(TEXT_FORMAT, call) };
}

function encoderOf(format: Format, { renderOptions }: Call): Encoder {
  if (format.encoder) return format.encoder(renderOptions);
  const all: unknown[] = [];
  return {
    item(value) {
      all.push(value);
      return '';
    },
    end: () => rendered(format.render(all, renderOptions), format.type),
  };
}
