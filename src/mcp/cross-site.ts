// Rejects cross-site requests to the endpoint. The SDK's handler checks neither Host nor Origin.

import type { Server } from 'node:net';
import { fault } from '../core/errors.ts';
import type { Call } from '../dispatch/call/call.ts';
import { isLoopback } from '../input/loopback.ts';
import { isOwnOrigin } from '../input/origin.ts';

export function assertSameSite(call: Call): void {
  const { req, reply, config } = call;
  if (!config.trustProxy && listensOnLoopback(call) && !isOwnHost(req.host, config.baseUrl)) {
    const advice = 'To reach it by another name, set baseUrl, or trustProxy behind a proxy';
    throw fault('CROSS_SITE', `This server listens on loopback, and the Host header names another site. ${advice}`);
  }
  const origin = req.header('origin');
  // `cors()` for every origin is meant for public data, and so does not open the tools.
  if (origin === undefined || isOwnOrigin(origin, req) || reply.ownHeaders?.['access-control-allow-origin'] === origin)
    return;
  throw fault(
    'CROSS_SITE',
    "This request came from another site's page. To allow that site, name its origin in cors()",
  );
}

/** Under `app.fetch` the listening address is unknown, so the client's address is used instead. */
function listensOnLoopback({ reply, request }: Call): boolean {
  const socket = reply.raw?.req.socket as { server?: Partial<Server> } | undefined;
  const listening = socket?.server?.address?.();
  // A server that is closing has no address any more.
  if (!listening) return isLoopback(request?.remoteAddress ?? '');
  return typeof listening === 'object' && isLoopback(listening.address);
}

/** Guards against DNS rebinding: such a page is same-origin, but its host name is none of these. */
function isOwnHost(host: string, baseUrl: string): boolean {
  const name = hostnameOf(`http://${host}`);
  if (name === undefined) return false;
  return /(^|\.)localhost\.?$/.test(name) || isLoopback(name) || name === hostnameOf(baseUrl);
}

const hostnameOf = (url: string): string | undefined => (URL.canParse(url) ? new URL(url).hostname : undefined);
