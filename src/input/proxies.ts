import type { IncomingMessage } from 'node:http';
import { fault, messageOf } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Settings } from '../core/settings.ts';

const proxyAddress = lazy<typeof import('@fastify/proxy-addr')>('@fastify/proxy-addr');

type Setting = Settings['trustProxy'];
type Trust = (address: string, hop: number) => boolean;

const compiled = new Map<string, Trust>();

function trustOf(setting: Setting): Trust {
  if (typeof setting === 'boolean') return () => setting;
  if (typeof setting === 'number') return (_address, hop) => hop < setting;
  const list = String(setting);
  try {
    if (!compiled.has(list)) compiled.set(list, proxyAddress().compile(list.split(',').map((each) => each.trim())));
    return compiled.get(list) as Trust;
  } catch (error) {
    throw fault('BAD_SETTING', `The setting trustProxy is wrong: ${messageOf(error)}`);
  }
}

export function clientAddress(request: IncomingMessage, setting: Setting): string {
  return proxyAddress()(request, trustOf(setting));
}

/** From a header that each proxy may add to, the value of the farthest one that is trusted. */
export function forwardedValue(request: IncomingMessage, setting: Setting, header: string): string | undefined {
  const trust = trustOf(setting);
  if (!trust(request.socket.remoteAddress ?? '', 0)) return undefined;
  const hops = setting === true ? Infinity : Math.max(1, proxyAddress().all(request, trust).length - 1);
  return header.split(',').slice(-hops)[0].trim() || undefined;
}
