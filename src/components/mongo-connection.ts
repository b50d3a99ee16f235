import { isDeepStrictEqual } from 'node:util';
import type { Collection, MongoClient, MongoClientOptions } from 'mongodb';
import { fault, messageOf } from '../core/errors.ts';
import { lazyPeer } from '../core/lazy.ts';
import { watchOperations } from './mongo-operations.ts';
import { drain, PATIENCE, storeDown } from './store.ts';

const mongodb = lazyPeer<typeof import('mongodb')>('mongodb');

const DEFAULTS: MongoClientOptions = {
  serverSelectionTimeoutMS: PATIENCE,
  // A heartbeat that times out interrupts the operations under way. So a server that hangs is noticed, while a slow
  // query on a live one may take as long as it needs.
  connectTimeoutMS: PATIENCE,
  heartbeatFrequencyMS: 1000,
  // A streamed heartbeat is always in flight, and would time out whenever this process is busy for a few seconds.
  serverMonitoringMode: 'poll',
  // A retry would wait for a server all over again.
  retryReads: false,
  retryWrites: false,
};

/** The server's codes for a refused login, for shutting down, and for no longer being the primary. */
const UNAVAILABLE = new Set<unknown>([18, 91, 189, 10107, 11600, 11602, 13435, 13436]);

/** One MongoClient, which fails quickly while its server is down and works again once it is back. */
export class MongoConnection {
  readonly #url: string;
  readonly #options: MongoClientOptions;
  readonly #client: MongoClient;
  readonly #unfinished = new Set<Promise<unknown>>();
  readonly #watch = watchOperations(this.#unfinished, (error) => this.#explain(error));
  #connectFailure: unknown;

  constructor(url: string, options: MongoClientOptions = {}) {
    this.#url = url;
    this.#options = options;
    this.#client = createClient(url, options);
    const connect = this.#client.connect.bind(this.#client);
    this.#client.connect = () =>
      connect().catch((error: unknown) => {
        // The driver keeps the closed topology of a failed first attempt, and would refuse every later operation.
        Reflect.set(this.#client, 'topology', undefined);
        this.#connectFailure = error;
        throw error;
      });
  }

  serves(url: string, options: MongoClientOptions = {}): boolean {
    return url === this.#url && isDeepStrictEqual(options, this.#options);
  }

  collection(database: string | undefined, name: string): Collection {
    return this.#watch(this.#client.db(database)).collection(name);
  }

  async close(): Promise<void> {
    await drain(() => [...this.#unfinished]);
    await this.#client.close();
  }

  #explain(thrown: unknown): unknown {
    // A bulk write wraps whatever stopped it.
    const wrapped = thrown instanceof mongodb().MongoServerError && thrown.errorResponse;
    const error = wrapped instanceof Error ? wrapped : thrown;
    if (!isOutage(error)) return thrown;
    // Operations that joined a failed attempt are told only that the topology has closed.
    const cause = error instanceof mongodb().MongoTopologyClosedError ? (this.#connectFailure ?? error) : error;
    const { srvHost, hosts } = this.#client.options;
    return storeDown('MongoDB', srvHost ?? hosts.join(', '), messageOf(cause));
  }
}

function createClient(url: string, options: MongoClientOptions): MongoClient {
  const { MongoClient } = mongodb();
  // The driver lets an option in code override the URL's, which a mere default must not do.
  const defaults = Object.entries(DEFAULTS).filter(([name]) => !new RegExp(`[?&]${name}=`, 'i').test(url));
  try {
    return new MongoClient(url, { ...Object.fromEntries(defaults), ...options });
  } catch (error) {
    // The driver's complaints about a URL quote parts of it.
    const quotable = !url.includes('@') || /^(option|Invalid scheme)/.test(messageOf(error));
    const reason = quotable ? messageOf(error) : 'check its form, and percent-encode the user name and password';
    throw fault('BAD_SETTING', `Mongo's URL or options are not valid: ${reason}`);
  }
}

function isOutage(error: unknown): boolean {
  const { MongoNetworkError, MongoServerError, MongoServerSelectionError, MongoTopologyClosedError } = mongodb();
  if (error instanceof MongoServerError) return UNAVAILABLE.has(error.code);
  // A failed DNS look-up comes as Node's own error, as does a reset connection from driver 6.
  const { syscall = '', code } = (error ?? {}) as NodeJS.ErrnoException;
  if (/^query(Srv|Txt)$/.test(syscall) || code === 'ECONNRESET') return true;
  const kinds = [MongoNetworkError, MongoServerSelectionError, MongoTopologyClosedError];
  return kinds.some((kind) => error instanceof kind);
}
