import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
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
    if (!compiled.has(list)) compiled.set(list, compile(list));
    return compiled.get(list) as Trust;
  } catch (error) {
    throw fault('BAD_SETTING', `The setting trustProxy is wrong: ${messageOf(error)}`);
  }
}

function compile(list: string): Trust {
  const entries = list
    .split(',')
    .map((each) => each.trim())
    .filter(Boolean);
  // proxy-addr would take '1' for the address 0.0.0.1, and '010.0.0.1' for 8.0.0.1.
  const odd = entries.find((each) => /^\d/.test(each) && !isIP(each.split('/')[0]));
  if (odd) throw new Error(`'${odd}' is not an IP address. A count of proxies must be a number, not text`);
  const trust = proxyAddress().compile(entries);
  return (address, hop) => trust(addressWithoutPort(address), hop);
}

/** Some proxies forward `203.0.113.9:5123` or `[2001:db8::1]:5123`, which proxy-addr passes on as it is. */
function addressWithoutPort(address = ''): string {
  return address.replace(/^(?:([\d.]+):\d+|\[(.+)\](?::\d+)?)$/, '$1$2');
}

export function clientAddress(request: IncomingMessage, setting: Setting): string {
  return addressWithoutPort(proxyAddress()(request, trustOf(setting)));
}

/** Reads a header that each proxy may append to, and returns the value from the farthest trusted proxy. */
export function forwardedValue(request: IncomingMessage, setting: Setting, header: string): string | undefined {
  const trust = trustOf(setting);
  if (!trust(request.socket.remoteAddress ?? '', 0)) return undefined;
  const hops = setting === true ? Infinity : Math.max(1, proxyAddress().all(request, trust).length - 1);
  return header.split(',').slice(-hops)[0].trim() || undefined;
}
