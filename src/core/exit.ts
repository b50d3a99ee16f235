/** Whether stdout or stderr may have a queue. Asking `process` itself would build the streams, which takes milliseconds. */
export function outputStreamsExist(): boolean {
  return process.getActiveResourcesInfo().some((kind) => /^(Pipe|TTY|TCPSocket)Wrap$/.test(kind));
}

/** Resolves when all that was written to the stream has left the process, or its reader has. */
export async function flushed(stream: NodeJS.WriteStream): Promise<void> {
  if (stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
}

/** Ends the process with its `exitCode` once output is flushed, and code that awaited the run has had its turn. */
export async function exitSoon(): Promise<void> {
  for (const stream of outputStreamsExist() ? [process.stdout, process.stderr] : []) await flushed(stream);
  setImmediate(() => process.exit());
}

/** Set by a component that could not close its sockets to a server that hangs. A failed command does not wait for them. */
export const stuckSockets = { exist: false };
