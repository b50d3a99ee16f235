import { within } from '../core/deadline.ts';
import { fault } from '../core/errors.ts';
import { exitSoon } from '../core/exit.ts';
import type { Engine } from './engine.ts';

/** However late it is, components get this long to close. */
const LEAST_TO_CLOSE = 250;

/** Closes servers, waits for `work`, then for listeners, and closes components: all within `shutdownTimeout`. */
export async function windDown(engine: Engine, work?: unknown): Promise<void> {
  const { shutdownTimeout } = engine.config;
  const deadline = Date.now() + shutdownTimeout;
  const inTime = async (what: string, waiting: unknown, least = 0): Promise<boolean> => {
    if (await within(Math.max(deadline - Date.now(), least), waiting)) return true;
    const late = fault('SHUTDOWN_TIMEOUT', `Stopped waiting for ${what} after ${shutdownTimeout} ms (shutdownTimeout)`);
    engine.log.warn({ err: late }, late.message);
    return false;
  };
  await Promise.all([...[...engine.servers].map((server) => server.close()), inTime('the command', work)]);
  const listenersDone = await inTime('listeners', engine.events.settled(), 1);
  const report = (error: unknown): void => engine.report(error, engine.app, 'A component failed to close');
  await inTime('components to close', listenersDone ? engine.close() : engine.components.close(report), LEAST_TO_CLOSE);
}

/** Ends a program that is only serving. */
export async function shutDown(engine: Engine): Promise<void> {
  await windDown(engine);
  await exitSoon();
}
