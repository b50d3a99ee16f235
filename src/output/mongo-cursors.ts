// The MongoDB driver can leave a cursor open on the server, for ten minutes, if it is closed during a read: when the
// server has not opened it yet, or when every connection of the pool is in use.

interface Cursor {
  readonly closed: boolean;
  readonly resumeToken?: unknown;
  readonly options?: { maxAwaitTimeMS?: number };
  tryNext(): Promise<unknown>;
}

export interface CursorReader {
  iterator: AsyncIterator<unknown>;
  /** Whether the source can be closed while a read is waiting. */
  canInterrupt(): boolean;
}

/** The server's default wait for a read that has no result. */
const DEFAULT_AWAIT_TIME = 1000;

export function isChangeStream(source: object): boolean {
  return 'tryNext' in source && 'resumeToken' in source;
}

/** Reads a cursor or change stream so that it can be closed safely. Returns undefined for any other source. */
export function cursorReader(source: AsyncIterable<unknown>, isWanted: () => boolean): CursorReader | undefined {
  if (!('tryNext' in source && 'closed' in source)) return undefined;
  const cursor = source as unknown as Cursor;
  if ((cursor.options?.maxAwaitTimeMS ?? 0) <= DEFAULT_AWAIT_TIME) {
    return { iterator: poll(cursor, isWanted), canInterrupt: () => false };
  }
  // A round trip may take too long to wait for. The server's first response changes the resume token, which shows that
  // the cursor is open.
  const { resumeToken } = cursor;
  return { iterator: source[Symbol.asyncIterator](), canInterrupt: () => cursor.resumeToken !== resumeToken };
}

/** Unlike the cursor's own iterator, this one gets control back after each round trip. */
async function* poll(cursor: Cursor, isWanted: () => boolean): AsyncGenerator<unknown> {
  const isRepeat = isChangeStream(cursor) ? repeatTest(cursor) : undefined;
  while (isWanted() && !cursor.closed) {
    const document = await cursor.tryNext();
    if (document !== null && !isRepeat?.(document)) yield document;
  }
}

/** Driver 6.15's tryNext does not move the resume token, so a failover repeats changes. Tokens sort as their changes do. */
function repeatTest(stream: Cursor): (change: unknown) => boolean {
  let last = '';
  return (change) => {
    const token = (change as { _id?: { _data?: unknown } })._id;
    if (token === stream.resumeToken || typeof token?._data !== 'string') return false;
    if (token._data <= last) return true;
    last = token._data;
    return false;
  };
}
