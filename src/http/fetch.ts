import type { Engine } from '../dispatch/engine/engine.ts';
import { answerRequest, type Running } from './listener.ts';
import { WebTransport } from './web-transport.ts';

/** What a host may pass after the Request: Bun passes its server, and Deno the connection's addresses. */
interface HostInfo {
  requestIP?(request: Request): { address: string } | null;
  remoteAddr?: { hostname?: string };
}

/** Answers a web Request. It rejects only if the Request is aborted. */
export function fetchFrom(engine: Engine, request: Request, running?: Running, host?: unknown): Promise<Response> {
  const { signal } = request;
  if (signal.aborted) return Promise.reject(signal.reason);
  const transport = new WebTransport(request, host ? addressFrom(host) : undefined);
  answerRequest(engine, transport, running);
  return transport.response();
}

function addressFrom(host: HostInfo): (request: Request) => string | undefined {
  return (request) => host.requestIP?.(request)?.address ?? host.remoteAddr?.hostname;
}
