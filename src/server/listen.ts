import net from 'node:net';
import { ignore } from '../core/callable.ts';
import { Fault, fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { JobWorker } from '../dispatch/engine/job-system.ts';
import { keepServing } from '../dispatch/engine/shutdown.ts';
import { runStartHooks } from '../dispatch/engine/starting.ts';
import { type ListenOptions, listenAt, urlOf } from '../http/address.ts';
import { Connections } from '../http/connections.ts';
import { drainRequests } from '../http/drain.ts';
import { handleRequest, type Running } from '../http/listener.ts';
import { createServer, keepAliveTimeout } from '../http/node-server.ts';
import { NodeTransport } from '../http/node-transport.ts';
import { Batching } from './batching.ts';
import { acceptUpgrades } from './upgrades.ts';

const broadcasting = lazy<typeof import('../dispatch/engine/broadcasting.ts')>('../dispatch/engine/broadcasting.ts');

export type { ListenOptions };

export interface Server {
  url: string;
  port: number;
  /** Stops accepting connections, and resolves when in-flight requests have finished. */
  close(): Promise<void>;
}

export async function listen(engine: Engine, options: ListenOptions): Promise<Server> {
  if (typeof options !== 'object' || options === null)
    throw fault('BAD_ARGUMENT', `listen() takes an object: listen({ port: ${String(options)} })`);
  const worksJobs = options.jobs !== false;
  const jobs = engine.table.has('job') ? jobWorker(engine, worksJobs) : undefined;
  try {
    await runStartHooks(engine);
    const server = await open(engine, options, jobs);
    engine.servesJobs ||= worksJobs;
    jobs?.start();
    return server;
  } catch (error) {
    await jobs?.stop();
    throw error;
  }
}

/** Requests do not need the queue's package. Without it they are served, as they are while Redis is down. */
function jobWorker(engine: Engine, worksJobs: boolean): JobWorker | undefined {
  try {
    return engine.jobs.worker(worksJobs ? undefined : false);
  } catch (error) {
    if (!(error instanceof Fault && error.code === 'PEER_MISSING')) throw error;
    engine.log.error(`Jobs can be neither enqueued nor run. ${error.message}`);
    return undefined;
  }
}

async function open(engine: Engine, options: ListenOptions, jobs: JobWorker | undefined): Promise<Server> {
  const seconds = Math.floor(keepAliveTimeout(engine.config) / 1000);
  const keepAlive = seconds < Infinity ? `timeout=${seconds}` : undefined;
  const connections = new Connections();
  const own = { keepAlive, connections };
  const running: Running = new Map();
  const batching = new Batching<NodeTransport>((transport) => handleRequest(engine, transport, running));
  const server = createServer(engine.config, connections, (request, response) => {
    if (!connections.admit(request.socket, response)) return;
    const transport = new NodeTransport(request, response, own);
    batching.add(transport, transport.hasBody);
  });
  const types = engine.table.listed().map(({ declared }) => declared.type);
  const hasSockets = types.includes('socket');
  // A lazy mount may turn out to have some.
  if (hasSockets || types.includes('mount')) acceptUpgrades(engine, server, connections, running);
  const address = await listenAt(server, options);
  server.on('error', (error) => engine.report(error, engine.app, 'The server failed to accept a connection'));

  const unsubscribe = engine.components.recipes.has('redis')
    ? broadcasting().receiveBroadcasts(engine, hasSockets)
    : undefined;
  const close = keepServing(engine, async (signalled) => {
    if (signalled) await connections.acceptWaiting();
    // http.Server's own close() would also destroy sockets whose response is written but not yet flushed.
    net.Server.prototype.close.call(server);
    engine.servesJobs = false;
    await Promise.all([drainRequests(engine, connections, running), jobs?.stop()]);
    server.close(ignore);
    unsubscribe?.();
  });
  if (unsubscribe) await broadcasting().broadcastsReady(engine);
  return { url: urlOf(address, !!engine.config.tls), port: address.port, close };
}
