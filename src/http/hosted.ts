// Serving under a host that owns the port: another `node:http` server, Bun, Deno or a serverless platform.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Engine } from '../dispatch/engine/engine.ts';
import { shutDown } from '../dispatch/engine/shutdown.ts';
import { runStartHooks } from '../dispatch/engine/starting.ts';
import { fetchFrom } from './fetch.ts';
import { handleRequest } from './listener.ts';
import { NodeTransport } from './node-transport.ts';

export function requestListener(engine: Engine): (request: IncomingMessage, response: ServerResponse) => void {
  return (request, response) => {
    const handle = (): void => handleRequest(engine, new NodeTransport(request, response));
    const starting = runStartHooks(engine);
    if (!starting) return handle();
    starting.then(handle, (error) => {
      response.writeHead(503).end();
      exitWith(engine, error);
    });
  };
}

export function fetchHandler(engine: Engine): (request: Request, host?: unknown) => Promise<Response> {
  return (request, host) =>
    runStartHooks(engine)?.then(
      () => fetchFrom(engine, request, undefined, host),
      (error) => {
        exitWith(engine, error);
        return new Response(null, { status: 503 });
      },
    ) ?? fetchFrom(engine, request, undefined, host);
}

const exiting = new WeakSet<Engine>();

function exitWith(engine: Engine, err: unknown): void {
  if (exiting.has(engine)) return;
  exiting.add(engine);
  engine.log.fatal({ err }, 'The app could not start');
  process.exitCode = 1;
  shutDown(engine);
}
