import cluster from 'node:cluster';
import { availableParallelism } from 'node:os';
import { ignore } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { keepServing } from '../dispatch/engine/shutdown.ts';
import { layersAround } from '../dispatch/pipeline/compile.ts';
import { hasPath } from '../dispatch/table/kinds.ts';
import { traitsOf } from '../dispatch/table/traits.ts';
import { type Address, type ListenOptions, listenAt, urlOf } from '../http/address.ts';
import { Connections } from '../http/connections.ts';
import { createServer } from '../http/node-server.ts';
import { Pool } from './pool.ts';
import { relayedSignals, runWorker } from './worker.ts';

/** A larger count is probably a typo, such as a port number, and would exhaust the machine. */
const MAX_WORKERS = 1024;

/** `serve --workers`. Each worker runs the same command line, and so comes through here too. */
export async function serveWithWorkers(
  engine: Engine,
  given: string,
  options: ListenOptions,
  announce: (url: string) => void,
): Promise<void> {
  if (cluster.isWorker) return runWorker(engine, options);
  const count = parseWorkerCount(given);
  assertNoMemoryStores(engine);
  if (engine.table.has('job')) engine.jobs.requireShared();
  const address = await tryAddress(engine, options);
  const pool = new Pool(engine, address.port);
  for (const signal of relayedSignals(engine)) process.on(signal, () => pool.sendToAll(signal));
  keepServing(engine, () => pool.stop());
  pool.start(count).then(() => announce(urlOf(address, !!engine.config.tls)));
}

function parseWorkerCount(given: string): number {
  if (given === 'auto') return availableParallelism();
  if (/^\d+$/.test(given) && Number(given) >= 1 && Number(given) <= MAX_WORKERS) return Number(given);
  throw fault('INVALID_INPUT', `--workers takes a whole number from 1 to ${MAX_WORKERS}, or auto for one on each core`);
}

function assertNoMemoryStores({ table, modules }: Engine): void {
  // A mount that fails to load is reported to the request that needs it, as it is without workers.
  table.expandAll(modules);
  const routes = table.routes.filter(({ declared }) => hasPath(declared.type));
  const layers = [...table.scope.layers, ...routes.flatMap((route) => layersAround(route))];
  const names = new Set(layers.flatMap(({ source }) => traitsOf(source).usesMemoryStore ?? []));
  if (names.size === 0) return;
  throw fault(
    'MEMORY_STORE_WITH_WORKERS',
    `Workers cannot share the memory store of ${[...names].join(' and ')}: each would have its own copy, and lose ` +
      "it when replaced. Pass store: redisStore('default'), or serve without --workers",
  );
}

/**
 * Listens briefly, so that a port in use or a bad key is reported once, and so that all workers share one port when it
 * is 0.
 */
async function tryAddress(engine: Engine, options: ListenOptions): Promise<Address> {
  const server = createServer(engine.config, new Connections(), ignore);
  const address = await listenAt(server, options);
  await new Promise((resolve) => server.close(resolve));
  return address;
}
