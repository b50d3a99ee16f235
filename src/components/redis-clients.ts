import type { Cluster, ClusterOptions, Redis, RedisOptions } from 'ioredis';
import { fault } from '../core/errors.ts';
import { lazyPeer } from '../core/lazy.ts';
import type { RedisClientConfig, RedisConfig } from './configs.ts';
import { accessIn, addressOf, checkedUrl, checkHost } from './redis-address.ts';
import { RedisGuard, retryDelay } from './redis-guard.ts';
import { STORE_TIMEOUT, storeComponent } from './store.ts';

const ioredis = lazyPeer<typeof import('ioredis')>('ioredis');

const FORMS = 'Give it a URL such as redis://127.0.0.1:6379, or { default: urlOrOptions }.';

/**
 * By default ioredis keeps a command through twenty connection attempts, and resends commands that may already have
 * run.
 */
const CONNECTION: RedisOptions = {
  lazyConnect: true,
  retryStrategy: retryDelay,
  maxRetriesPerRequest: 0,
  autoResendUnfulfilledCommands: false,
  // The watchdog limits an attempt instead: this timer also fires when it is the process that was busy.
  connectTimeout: 0,
  sentinelRetryStrategy: retryDelay,
  sentinelCommandTimeout: 1000,
  disconnectTimeout: 100,
};

const CLUSTER: ClusterOptions = {
  lazyConnect: true,
  clusterRetryStrategy: retryDelay,
  // Any other value sends a command again when its node's connection breaks, although it may have run.
  retryDelayOnFailover: 0,
  // The check asks one node at random, so a node that hangs would fail commands meant for the others.
  enableReadyCheck: false,
};

/** Builds the Redis component. */
export function openClients(config: RedisConfig | undefined): object {
  const configs = readRedisConfig(config);
  const active = new Set<RedisGuard>();
  let closed = false;

  return storeComponent({
    names: Object.keys(configs),
    open(name) {
      if (!Object.hasOwn(configs, name)) {
        const known = Object.keys(configs).join(', ');
        throw fault('BAD_SETTING', `Redis has no client "${name}". Its config names: ${known}.`);
      }
      const { client, address, timeout = STORE_TIMEOUT } = createRedisClient(name, configs[name]);
      return new RedisGuard(client, { name, address, timeout, active, isClosed: () => closed }).client;
    },
    async close() {
      await RedisGuard.drain(active);
      closed = true;
      for (const guard of active) guard.client.disconnect();
    },
  });
}

function readRedisConfig(config: RedisConfig | undefined): Record<string, RedisClientConfig | undefined> {
  if (!config || Object.keys(config).length === 0) {
    throw fault('BAD_SETTING', `Redis was registered with no config; is an environment variable unset? ${FORMS}`);
  }
  if (typeof config === 'string') return { default: config };
  const option = ['url', 'host', 'port', 'path', 'sentinels', 'cluster'].find((key) => isOption(key, config[key]));
  if (option) throw fault('BAD_SETTING', `Redis's config has "${option}" where a client's name belongs. ${FORMS}`);
  return config;
}

function isOption(key: string, value: unknown): boolean {
  return value !== undefined && (key !== 'cluster' || Array.isArray(value));
}

interface Created {
  client: Redis | Cluster;
  address: string;
  timeout?: number;
}

/** `socketTimeout` is not passed to ioredis, whose own timeout would also abort a blocking command. */
function createRedisClient(name: string, config?: RedisClientConfig): Created {
  if (!config || (typeof config === 'object' && 'url' in config && !config.url)) {
    throw fault('BAD_SETTING', `Redis "${name}" has no URL; is an environment variable unset? ${FORMS}`);
  }
  const { Cluster, Redis } = ioredis();
  if (typeof config === 'object' && 'cluster' in config) {
    const { cluster, redisOptions: { socketTimeout, ...nodeOptions } = {}, ...options } = config;
    const nodes = cluster.map((node) => (typeof node === 'string' ? checkedUrl(name, node) : checkHost(name, node)));
    const { connectTimeout, disconnectTimeout } = CONNECTION;
    // A Cluster logs in to the nodes that it discovers with `redisOptions` alone.
    const redisOptions = { connectTimeout, disconnectTimeout, ...accessIn(nodes[0]), ...nodeOptions };
    const client = new Cluster(nodes, { ...CLUSTER, ...options, redisOptions });
    return { client, address: addressOf(nodes), timeout: socketTimeout };
  }
  const { url, socketTimeout, ...given }: RedisOptions & { url?: string } =
    typeof config === 'string' ? { url: config } : config;
  for (const server of [given, ...(given.sentinels ?? [])]) checkHost(name, server);
  // BullMQ's docs ask for `maxRetriesPerRequest: null`. Only an app with its own retryStrategy means to wait for ever.
  const options = { ...CONNECTION, ...given, ...(!given.retryStrategy && { maxRetriesPerRequest: 0 }) } as object;
  const client = url ? new Redis(checkedUrl(name, url), options) : new Redis(options);
  return { client, address: addressOf(client.options.sentinels ?? [client.options]), timeout: socketTimeout };
}
