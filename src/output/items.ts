import type { Readable } from 'node:stream';

/** A stream of any kind, read one item at a time. */
export interface Items {
  next(): IteratorResult<unknown> | Promise<IteratorResult<unknown>>;
  /** Ends the source early, so that its `finally` runs. */
  close(): unknown;
  /** A Node or web stream, whose text goes out as it is rather than a line at a time. */
  verbatim: boolean;
}

export function itemsOf(source: AsyncIterable<unknown> | Iterable<unknown>): Items {
  // A stream's iterator would close only after its pending read, which may never come.
  if ('getReader' in source) {
    const reader = (source as ReadableStream).getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<unknown>>,
      close: () => reader.cancel(),
      verbatim: true,
    };
  }
  const iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  const verbatim = 'pipe' in source;
  return {
    next: () => iterator.next(),
    close: () => (verbatim ? (source as Readable).destroy() : iterator.return?.()),
    verbatim,
  };
}
