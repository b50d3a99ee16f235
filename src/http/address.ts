import type { AddressInfo, Server } from 'node:net';
import { fault } from '../core/errors.ts';

export interface ListenOptions {
  /** By default `PORT`, or 5000. With 0 the system picks a free one. */
  port?: number | undefined;
  /** By default `HOST`, or 127.0.0.1. */
  host?: string | undefined;
  /** With false, this process does not run the app's jobs. */
  jobs?: boolean | undefined;
}

export interface Address {
  host: string;
  port: number;
}

const BIND_FAILURES: Record<string, string> = {
  EADDRINUSE: 'the port is already in use',
  EACCES: 'this user may not use that port',
  EADDRNOTAVAIL: 'that is not an address of this machine',
  ENOTFOUND: 'that host name is not known',
};

/** Starts listening, and returns the address. */
export function listenAt(server: Server, options: ListenOptions): Promise<Address> {
  // Node treats an empty host as all interfaces, which an empty environment variable must not cause.
  const host = (options.host || process.env.HOST || '127.0.0.1').trim().replace(/^\[(.*)\]$/, '$1');
  const port = String(options.port ?? (process.env.PORT || 5000)).trim();
  return new Promise((resolve, reject) => {
    const fail = (reason: string): void =>
      reject(fault('CANNOT_LISTEN', `Cannot listen on ${host}:${port}: ${reason}`));
    if (!/^\d+$/.test(port) || Number(port) > 65535) return fail('a port is a whole number from 0 to 65535');
    if (!host) return fail('the host is blank');
    const failed = (error: NodeJS.ErrnoException): void => fail(BIND_FAILURES[error.code ?? ''] ?? error.message);
    server.once('error', failed).listen({ port: Number(port), host }, () => {
      server.off('error', failed);
      resolve({ host, port: (server.address() as AddressInfo).port });
    });
  });
}

export function urlOf({ host, port }: Address, isSecure: boolean): string {
  return `${isSecure ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
