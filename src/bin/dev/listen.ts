import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fault, messageOf } from '../../core/errors.ts';
import { type Address, urlOf } from '../../http/address.ts';

const NO_IPV6 = ['EADDRNOTAVAIL', 'EAFNOSUPPORT'];

/** Reads `host:port`, `[::1]:port`, `:port` or `port`. */
export function parseListenAddress(text: string): Address {
  const [, bracketed, plain, port] = /^(?:(?:\[(.+)\]|([^:/]*)):)?(\d+)$/.exec(text) ?? [];
  if (!port || Number(port) > 65535)
    throw fault('USAGE', `-S takes a host and port, such as localhost:5000, not "${text}".`);
  return { host: bracketed ?? (plain || 'localhost'), port: Number(port) };
}

/** Clients disagree on which address `localhost` is, so it gets a server on each. */
export async function listenOn(address: Address, create: () => Server): Promise<{ servers: Server[]; url: string }> {
  const { host } = address;
  let { port } = address;
  const servers: Server[] = [];
  for (const each of host === 'localhost' ? ['127.0.0.1', '::1'] : [host]) {
    const server = create().listen(port, each);
    try {
      await once(server, 'listening');
      servers.push(server);
      port = (server.address() as AddressInfo).port;
    } catch (cause) {
      const { code = '' } = cause as NodeJS.ErrnoException;
      if (servers.length > 0 && NO_IPV6.includes(code)) continue;
      for (const opened of servers) opened.close();
      const reason =
        code === 'EADDRINUSE' ? 'the port is in use. Stop what uses it, or give -S another' : messageOf(cause);
      throw fault('CANNOT_LISTEN', `Cannot listen on ${host}:${port}: ${reason}.`, { cause });
    }
  }
  return { servers, url: urlOf({ host, port }, false) };
}
