import { ignore } from '../../core/callable.ts';
import { within } from '../../core/deadline.ts';
import { fault } from '../../core/errors.ts';
import { exitSoon } from '../../core/exit.ts';
import type { Engine, RunningServer } from './engine.ts';

/** Components get at least this long to close, even after the deadline. */
const MIN_CLOSE_TIME = 250;

/**
 * Registers a server that keeps the program running, until a signal or the returned function closes it. `stop` runs
 * once, and its argument says whether a signal is stopping the whole program.
 */
export function keepServing(engine: Engine, stop: (signalled: boolean) => Promise<void>): () => Promise<void> {
  let signalled = false;
  let begin = ignore;
  const closed = new Promise<void>((resolve) => {
    begin = resolve;
  }).then(async () => {
    await stop(signalled);
    engine.servers.delete(server);
    // Keep listening after a signal, so that a second one can force the exit.
    if (!signalled) unwatch();
  });
  const server: RunningServer = {
    closed,
    close() {
      begin();
      return closed;
    },
  };
  const unwatch = engine.signals.watch({
    owner: engine.app,
    stop() {
      signalled = true;
      shutDown(engine);
    },
  });
  engine.servers.add(server);
  return server.close;
}

/** Closes servers, stops jobs, waits for `work`, then for listeners, and closes components: all within `shutdownTimeout`. */
export async function closeGracefully(engine: Engine, work?: unknown): Promise<void> {
  const { shutdownTimeout } = engine.config;
  const deadline = Date.now() + shutdownTimeout;
  const inTime = async (what: string, waiting: unknown, least = 0): Promise<boolean> => {
    if (await within(Math.max(deadline - Date.now(), least), waiting)) return true;
    warnOfShutdownTimeout(engine, `Stopped waiting for ${what} after ${shutdownTimeout} ms (shutdownTimeout)`);
    return false;
  };
  const closing = [...engine.servers].map((server) => server.close());
  await Promise.all([...closing, engine.loadedJobs?.shutDown(), inTime('the command', work)]);
  const listenersDone = await inTime('listeners', engine.events.settled(), 1);
  const report = (error: unknown): void => engine.report(error, engine.app, 'A component failed to close');
  await inTime('components to close', listenersDone ? engine.close() : engine.components.close(report), MIN_CLOSE_TIME);
}

/** Ends a program that is only serving. */
export async function shutDown(engine: Engine): Promise<void> {
  await closeGracefully(engine);
  await exitSoon();
}

export function warnOfShutdownTimeout(engine: Engine, message: string): void {
  engine.log.warn({ err: fault('SHUTDOWN_TIMEOUT', message) }, message);
}
