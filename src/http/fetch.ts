import type { Engine } from '../dispatch/engine/engine.ts';
import { handleRequest, type Running } from './listener.ts';
import { type HostInfo, WebTransport } from './web-transport.ts';

/** Handles a web Request. It rejects only if the Request is aborted. */
export function fetchFrom(engine: Engine, request: Request, running?: Running, host?: unknown): Promise<Response> {
  // A host's Request has only just come, and Bun makes its signal only when that is read.
  if (!host && request.signal.aborted) return Promise.reject(request.signal.reason);
  const transport = new WebTransport(request, host as HostInfo | undefined);
  handleRequest(engine, transport, running);
  return transport.response();
}
