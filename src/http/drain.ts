import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { within } from '../core/deadline.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { warnOfShutdownTimeout } from '../dispatch/engine/shutdown.ts';
import type { Connections } from './connections.ts';
import type { Running } from './listener.ts';

const SWEEP = 40;
/** The last part of `shutdownTimeout` is reserved for aborted calls to clean up: this share of it, up to a maximum. */
const RESERVE = { share: 0.1, most: 500 };

/** Waits for a closing server's requests to finish, and aborts those still running at `shutdownTimeout`. */
export async function drainRequests(engine: Engine, connections: Connections, running: Running): Promise<void> {
  const { shutdownTimeout } = engine.config;
  const reserve = Math.min(shutdownTimeout * RESERVE.share, RESERVE.most);
  const began = Date.now();
  const elapsed = (): number => Date.now() - began;
  while ((connections.size > 0 || running.size > 0) && elapsed() < shutdownTimeout - reserve) {
    connections.sweep();
    for (const call of running.keys()) call.delivery.shutDown(elapsed());
    await sleep(SWEEP);
    // Timers run before I/O, so after the process was blocked, a socket with a waiting request would look idle.
    await nextTurn();
  }
  const unfinished = [...running.keys()].filter(({ phase }) => phase !== 'ended').length;
  const warn = (what: string): void => {
    warnOfShutdownTimeout(engine, `${what} at the shutdownTimeout of ${shutdownTimeout} ms`);
  };
  if (unfinished > 0) warn(`Cut off ${unfinished} unfinished request(s)`);
  if (running.size > unfinished)
    warn(`Stopped waiting for a listener or cleanup of ${running.size - unfinished} completed request(s)`);
  for (const call of running.keys()) call.abort();
  await within(reserve / 2, Promise.all(running.values()));
  connections.destroyAll();
  await within(reserve / 2, Promise.all(running.values()));
}
