/**
 * Whether stdout or stderr may have buffered output. Reading `process.stdout` would create the stream, which takes
 * milliseconds.
 */
export function outputStreamsExist(): boolean {
  return process.getActiveResourcesInfo().some((kind) => /^(Pipe|TTY|TCPSocket)Wrap$/.test(kind));
}

/** Resolves when the stream's buffer is flushed, or its reader has closed it. */
export async function flushed(stream: NodeJS.WriteStream): Promise<void> {
  if (stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
}

/** Exits with `process.exitCode` after output is flushed and code that awaited `run()` has been able to continue. */
export async function exitSoon(): Promise<void> {
  for (const stream of outputStreamsExist() ? [process.stdout, process.stderr] : []) await flushed(stream);
  setImmediate(() => process.exit());
}

/**
 * Set by a component that could not close its sockets to an unresponsive server. A failed command then exits without
 * waiting for them.
 */
export const stuckSockets = { exist: false };
