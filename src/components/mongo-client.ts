import type { MongoClient, MongoClientOptions } from 'mongodb';
import { fault, messageOf } from '../core/errors.ts';
import { lazyPeer } from '../core/lazy.ts';
import { STORE_TIMEOUT } from './store.ts';

export const mongodb = lazyPeer<typeof import('mongodb')>('mongodb');

const DEFAULTS = {
  serverSelectionTimeoutMS: STORE_TIMEOUT,
  // How soon the driver drops connections to an unresponsive server. It cannot be shorter, because this timeout also
  // fires when this process is busy. Callers fail sooner: see MongoWatchdog.
  connectTimeoutMS: 10_000,
  heartbeatFrequencyMS: 1000,
  // A streamed heartbeat is always in flight, and so would time out whenever this process is busy for long.
  serverMonitoringMode: 'poll',
} satisfies MongoClientOptions;

const ENCODE = 'check its form, and percent-encode the user name, the password and any other @';

/** Creates the driver's client with amphi's defaults. Errors never include credentials. */
export function createMongoClient(url: string, options: MongoClientOptions): MongoClient {
  const { MongoClient } = mongodb();
  const invalid = (reason: string) => fault('BAD_SETTING', `Mongo's URL or options are not valid: ${reason}`);
  // The driver ends the login at the first @, and would take the rest of the password for a host and a database. Only
  // an option's value may hold a later one, as Azure's appName does.
  const [, afterLogin = ''] = /^[^@]*@(.*)/s.exec(url) ?? [];
  if (/^[^?]*@|#.*@/s.test(afterLogin)) throw invalid(ENCODE);
  // The driver lets an option in code override the URL's, which a mere default must not do.
  const defaults = Object.entries(DEFAULTS).filter(([name]) => !isInUrl(name, url));
  try {
    return new MongoClient(url, { ...Object.fromEntries(defaults), ...options });
  } catch (error) {
    // The driver's URL errors quote parts of the URL.
    const isHarmless = /^(option|Invalid scheme)/.test(messageOf(error)) && !afterLogin.includes('@');
    throw invalid(!url.includes('@') || isHarmless ? messageOf(error) : ENCODE);
  }
}

/** How long to wait for a heartbeat response. It is longer if the app raised one of the driver's timeouts. */
export function heartbeatTimeout({ options: chosen }: MongoClient, url: string, given: MongoClientOptions): number {
  const timeouts = [chosen.serverSelectionTimeoutMS];
  if ('connectTimeoutMS' in given || isInUrl('connectTimeoutMS', url)) timeouts.push(chosen.connectTimeoutMS);
  // To the driver, zero is no limit.
  return timeouts.includes(0) ? Infinity : Math.max(STORE_TIMEOUT, ...timeouts);
}

function isInUrl(option: string, url: string): boolean {
  return new RegExp(`[?&]${option}=`, 'i').test(url);
}
