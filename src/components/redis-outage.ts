import type { Cluster, Redis } from 'ioredis';
import { Fault, messageOf } from '../core/errors.ts';
import { storeDown } from './store.ts';

/** ioredis tells these failures apart by their messages alone. */
const CONNECTION_LOST =
  /^(Connection is closed|Reached the max retries|Command aborted due|All sentinels are|None of startup nodes|Cluster is ended|No subscriber for|Too many Cluster redirections)/;
const REFUSED =
  /^(WRONGPASS|NOAUTH|LOADING|MASTERDOWN|CLUSTERDOWN|DENIED|ERR (invalid password|max number of clients))/;

/** Gives a function that turns a command's error into STORE_DOWN, if it means that the server cannot be used. */
export function explainOutages(client: Redis | Cluster, name: string): (error: Error) => Error {
  // Commands are told only that the connection closed; the reason comes earlier, as an event.
  let reason: string | undefined;
  const note = (error: Error & { lastNodeError?: Error }): void => {
    const message = messageOf(error.lastNodeError ?? error);
    // NOAUTH follows on from a refused password, which is the better reason.
    const isSequel =
      message === 'Connection is closed.' || (message.startsWith('NOAUTH') && reason?.startsWith('WRONGPASS'));
    if (!(error instanceof Fault) && !isSequel) reason = message;
  };
  client.on('error', note).on('node error', note);
  client.on('ready', () => {
    if (!(client as Redis).stream?.destroyed) reason = undefined;
  });

  return (error) => {
    if (REFUSED.test(error.message)) note(error);
    else if (!CONNECTION_LOST.test(error.message)) return error;
    return storeDown(`Redis "${name}"`, addressesOf(client).map(withoutLogin).join(', '), reason ?? error.message);
  };
}

function addressesOf(client: Redis | Cluster): unknown[] {
  if (client.isCluster) return Reflect.get(client, 'startupNodes');
  const { options } = client as Redis;
  return options.sentinels ?? [options];
}

function withoutLogin(address: unknown): string {
  if (typeof address !== 'object') return String(address).replace(/^.*(\/\/|@)|[/?].*$/g, '');
  const { path, host = 'localhost', port } = address as { path?: string; host?: string; port?: number };
  return path ?? (port ? `${host}:${port}` : host);
}
