import { mongodb } from './mongo-client.ts';

/** The server's codes for failed authentication, shutting down, and no longer being the primary. */
const UNAVAILABLE = new Set<unknown>([18, 91, 189, 10107, 11600, 11602, 13435, 13436]);
const BROKEN_SOCKET = new Set<unknown>(['ECONNRESET', 'EPIPE', 'ETIMEDOUT', 'EHOSTUNREACH', 'ENETUNREACH']);

/** If an operation failed because the server is unavailable, returns the underlying error. */
export function outageIn(thrown: unknown): unknown {
  // A bulk write wraps whatever stopped it.
  const wrapped = thrown instanceof mongodb().MongoServerError && thrown.errorResponse;
  const error = wrapped instanceof Error ? wrapped : thrown;
  return isOutage(error) ? error : undefined;
}

/** Whether the error is labelled as retryable within a transaction. */
export function asksForRetry(error: unknown): boolean {
  return error instanceof mongodb().MongoError && error.hasErrorLabel('TransientTransactionError');
}

function isOutage(error: unknown): boolean {
  const { MongoNetworkError, MongoServerError, MongoServerSelectionError, MongoTopologyClosedError } = mongodb();
  if (error instanceof MongoServerError) return UNAVAILABLE.has(error.code);
  // A failed DNS look-up comes as Node's own error, as does a broken connection from driver 6.
  const { syscall = '', code } = (error ?? {}) as NodeJS.ErrnoException;
  if (/^query(Srv|Txt)$/.test(syscall) || BROKEN_SOCKET.has(code)) return true;
  const kinds = [MongoNetworkError, MongoServerSelectionError, MongoTopologyClosedError];
  return kinds.some((kind) => error instanceof kind);
}
