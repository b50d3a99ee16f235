// Async iterables that hold something open until they are closed: cursors, change streams, subscriptions.

export interface ClosableSource extends AsyncIterable<unknown> {
  close?(): unknown;
  destroy?(): unknown;
  [Symbol.asyncDispose]?(): unknown;
}

/** The sources that a stream has begun to read, and so will close. */
const taken = new WeakSet<object>();

/** Node streams have rules of their own, and a generator's `asyncDispose` is only its `return`. */
export function isClosable(value: unknown): value is ClosableSource {
  if (typeof value !== 'object' || value === null || !(Symbol.asyncIterator in value)) return false;
  if ('pipe' in value || Reflect.get(value, Symbol.toStringTag) === 'AsyncGenerator') return false;
  return closerOf(value as ClosableSource) !== undefined;
}

function closerOf(source: ClosableSource): (() => unknown) | undefined {
  return [source.close, source.destroy, source[Symbol.asyncDispose]].find((method) => typeof method === 'function');
}

export function takeSource(source: ClosableSource): void {
  taken.add(source);
}

/** Closes a source that was returned but never streamed, because a later step failed or replaced the result. */
export function closeUnread(source: ClosableSource): Promise<void> | undefined {
  if (taken.has(source)) return undefined;
  taken.add(source);
  return closeSource(source);
}

export async function closeSource(source: ClosableSource): Promise<void> {
  try {
    await closerOf(source)?.call(source);
  } catch (error) {
    rethrowUnlessClosed(error);
  }
}

/** Whether an error only means that the source is already closed. Few libraries have a code for this. */
export function isAlreadyClosedError(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return /\b(is|was|already|been) closed\b/i.test(error.message) || Reflect.get(error, 'codeName') === 'CursorKilled';
}

export function rethrowUnlessClosed(error: unknown): void {
  if (!isAlreadyClosedError(error)) throw error;
}
