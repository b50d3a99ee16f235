import cluster, { type Worker } from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../core/callable.ts';
import { Fault } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { shutDown } from '../dispatch/engine/shutdown.ts';
import type { ListenOptions } from '../http/address.ts';
import { listen } from '../server/listen.ts';

/** The environment variable that passes a worker its port. */
export const PORT_VARIABLE = 'AMPHI_WORKER_PORT';

/** From a worker, `ready` or `start-failed`. From the parent, the name of a signal that it got, or `stop`. The app may send others. */
export interface Message {
  amphi: string;
}

/**
 * A terminal or a service manager signals every process directly. This is how long before or after the parent's message
 * that signal may arrive.
 */
const SAME_SIGNAL = { before: 1000, after: 25 };

export function relayedSignals({ signals }: Engine): Set<string> {
  return new Set(['SIGINT', 'SIGTERM', ...signals.handlers.keys()]);
}

/** Serves as one of the workers, until its parent says otherwise or is gone. */
export async function runWorker(engine: Engine, options: ListenOptions): Promise<void> {
  const port = process.env[PORT_VARIABLE];
  try {
    await listen(engine, port ? { ...options, port: Number(port) } : options);
  } catch (error) {
    engine.report(error, engine.app, 'A worker could not start');
    process.exitCode = 1;
    if (error instanceof Fault && error.code === 'START_FAILED')
      await new Promise((resolve) => cluster.worker?.send({ amphi: 'start-failed' } satisfies Message, resolve));
    return shutDown(engine);
  }
  followParent(engine, cluster.worker as Worker);
}

function followParent(engine: Engine, worker: Worker): void {
  const receivedAt = new Map<string, number>();
  let isStopping = false;
  const stop = (): void => {
    if (!isStopping) shutDown(engine);
    isStopping = true;
  };
  for (const signal of relayedSignals(engine)) {
    process.on(signal, () => {
      receivedAt.set(signal, Date.now());
      isStopping ||= signal === 'SIGINT' || signal === 'SIGTERM';
    });
  }
  worker.on('message', async (message: Partial<Message> | null) => {
    const instruction = message?.amphi;
    if (!instruction) return;
    await sleep(SAME_SIGNAL.after);
    if (instruction === 'stop') return stop();
    // Handled twice, one Ctrl-C would count as the second signal that forces an exit.
    if (Date.now() - (receivedAt.get(instruction) ?? 0) > SAME_SIGNAL.before)
      process.emit(instruction as 'SIGINT', instruction as 'SIGINT');
    receivedAt.delete(instruction);
  });
  worker.on('disconnect', () => {
    // Otherwise Node exits immediately, dropping in-flight requests.
    worker.exitedAfterDisconnect = true;
    shutDown(engine);
  });
  worker.send({ amphi: 'ready' } satisfies Message, ignore);
}
