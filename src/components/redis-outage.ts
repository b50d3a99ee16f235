import type { Cluster, Command, Redis } from 'ioredis';
import { Fault, messageOf } from '../core/errors.ts';
import { storeDown } from './store.ts';

export const CLOSED = 'Connection is closed.';

/** ioredis tells these failures apart by their messages alone. */
const CONNECTION_LOST =
  /^(Connection is closed|Reached the max retries|Command aborted due|All sentinels are|None of startup nodes|Cluster is ended|No subscriber for|Too many Cluster redirections.*(CLUSTERDOWN|Connection is closed))/;
/** More than the first word is matched, since a script may reply with an error such as "DENIED" of its own. */
const REFUSED =
  /^(WRONGPASS invalid|NOAUTH (Authentication|HELLO)|LOADING \w+ is loading|MASTERDOWN Link|CLUSTERDOWN (The cluster|Hash slot)|DENIED \w+ is running|ERR (invalid password|max number of clients))/;

/** Returns a function that translates a command's error to STORE_DOWN if it means that the server is unavailable. */
export function outageTranslator(
  client: Redis | Cluster,
  { name, address }: { name: string; address: string },
): (error: Error, command?: Command) => Error {
  // Commands only see that the connection closed. The reason arrives earlier, as an event.
  let reason: string | undefined;
  const note = (error: Error & { lastNodeError?: Error }): void => {
    const message = messageOf(error.lastNodeError ?? error).replace(/ Retrying from scratch after \d+ms\./, '');
    // NOAUTH follows on from a refused password, which is the better reason.
    const isFollowUpError = message === CLOSED || (message.startsWith('NOAUTH') && reason?.startsWith('WRONGPASS'));
    if (!(error instanceof Fault) && !isFollowUpError) reason = message;
  };
  client.on('error', note).on('node error', note);
  client.on('ready', () => {
    if (!(client as Redis).stream?.destroyed) reason = undefined;
  });

  return (error, command) => {
    if (REFUSED.test(error.message)) {
      const isOwnLogin = client.status === 'ready' && /^(auth|hello)$/i.test(command?.name ?? '');
      if (isOwnLogin) return error;
      note(error);
    } else if (!CONNECTION_LOST.test(error.message)) return error;
    return storeDown(`Redis "${name}"`, address, reason ?? 'the connection was closed');
  };
}
