import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { andThen, assertNotPromise } from '../core/callable.ts';
import { cursorReader, isChangeStream } from './mongo-cursors.ts';
import { type ClosableSource, closeSource, isClosable, rethrowUnlessClosed, takeSource } from './sources.ts';

/** A stream of any kind, read one item at a time. */
export interface StreamItems {
  next(): IteratorResult<unknown> | Promise<IteratorResult<unknown>>;
  /** Ends the source early, so that its `finally` runs. */
  close(): unknown;
  /** A Node or web stream, whose text goes out as it is rather than a line at a time. */
  verbatim: boolean;
  /** Set for a MongoDB change stream, which never ends by itself. */
  endless?: boolean;
}

const DONE: IteratorResult<unknown> = { done: true, value: undefined };

export type Stream = AsyncIterable<unknown> | Iterable<unknown>;

const mapped = new WeakMap<object, () => StreamItems>();

/** Maps each item of a stream. The result is read and closed in the same way as its source. */
export function mapStream(source: Stream, change: (item: unknown, isVerbatim: boolean) => unknown): Stream {
  let items: StreamItems | undefined;
  const open = (): StreamItems => {
    if (items) return items;
    const inner = itemsOf(source);
    const changeStep = (outcome: unknown): unknown => {
      const step = outcome as IteratorResult<unknown>;
      return step.done ? step : { done: false, value: change(step.value, inner.verbatim) };
    };
    items = { ...inner, next: () => andThen(inner.next(), changeStep) as IteratorResult<unknown> };
    return items;
  };
  const stream = {
    next: () => open().next(),
    return: () => andThen(open().close(), () => DONE),
    [Symbol.asyncIterator in source ? Symbol.asyncIterator : Symbol.iterator]: () => stream,
  } as unknown as Stream;
  mapped.set(stream, open);
  return stream;
}

export function itemsOf(source: Stream): StreamItems {
  const open = mapped.get(source);
  if (open) return open();
  // An iterator closes only after its pending read, which may never finish. So close the source itself where possible.
  if ('getReader' in source) {
    const reader = (source as ReadableStream).getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<unknown>>,
      close: () => reader.cancel(),
      verbatim: true,
    };
  }
  if (isClosable(source)) return closableItems(source);
  const iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  const verbatim = 'pipe' in source;
  // An async generator awaits what it yields. From any other, a promise would be written as `{}`.
  const nextOfSync = (): IteratorResult<unknown> => {
    const step = iterator.next() as IteratorResult<unknown>;
    if (!step.done) assertNotPromise(step.value, 'A generator that is not async');
    return step;
  };
  return {
    next: Symbol.asyncIterator in source ? () => iterator.next() : nextOfSync,
    close: () => (verbatim ? (source as Readable).destroy() : iterator.return?.()),
    verbatim,
  };
}

/** The items of a cursor, a change stream or the like. */
function closableItems(source: ClosableSource): StreamItems {
  let reading = false;
  let closing: Promise<unknown> | undefined;
  const mongo = cursorReader(source, () => !closing);
  const iterator = mongo?.iterator ?? source[Symbol.asyncIterator]();
  takeSource(source);

  async function next(): Promise<IteratorResult<unknown>> {
    let step: IteratorResult<unknown>;
    try {
      reading = true;
      step = await iterator.next();
    } catch (error) {
      // Closing a source is likely to fail the read that was waiting.
      if (closing) return DONE;
      throw error;
    } finally {
      reading = false;
    }
    if (step.done && !closing) await close();
    return step;
  }

  async function endSource(): Promise<void> {
    while (reading && mongo && !mongo.canInterrupt()) await sleep(20);
    await closeSource(source);
  }

  async function endIterator(): Promise<void> {
    await iterator.return?.();
  }

  function close(): Promise<unknown> {
    closing ??= reading
      ? Promise.all([endSource(), endIterator().catch(rethrowUnlessClosed)])
      : endIterator().finally(endSource);
    return closing;
  }

  return { next, close, verbatim: false, endless: isChangeStream(source) };
}
