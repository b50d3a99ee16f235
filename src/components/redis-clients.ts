import type { Cluster, ClusterNode, ClusterOptions, Redis, RedisOptions } from 'ioredis';
import { fault } from '../core/errors.ts';
import { lazyPeer } from '../core/lazy.ts';
import type { RedisClientConfig, RedisConfig } from './configs.ts';
import { RedisGuard } from './redis-guard.ts';
import { PATIENCE, storeComponent } from './store.ts';

const ioredis = lazyPeer<typeof import('ioredis')>('ioredis');

const FORMS = 'Give it a URL such as redis://127.0.0.1:6379, or { default: urlOrOptions }.';

/** ioredis would retry in the background and send old commands again. Here the next command reconnects instead. */
const CONNECTION: RedisOptions = {
  lazyConnect: true,
  retryStrategy: null,
  maxRetriesPerRequest: 0,
  autoResendUnfulfilledCommands: false,
  sentinelRetryStrategy: () => null,
  sentinelCommandTimeout: 1000,
  disconnectTimeout: 100,
};

const CLUSTER: ClusterOptions = {
  lazyConnect: true,
  clusterRetryStrategy: null,
  // Any other value sends a command again when its node's connection breaks, although it may have run.
  retryDelayOnFailover: 0,
  // The check asks one node at random, so a node that hangs would fail commands meant for the others.
  enableReadyCheck: false,
};

/** Builds the Redis component. */
export function openClients(config: RedisConfig | undefined): object {
  const configs = readConfig(config);
  const active = new Set<RedisGuard>();
  let closed = false;

  return storeComponent({
    names: Object.keys(configs),
    open(name) {
      if (!Object.hasOwn(configs, name)) {
        const known = Object.keys(configs).join(', ');
        throw fault('BAD_SETTING', `Redis has no client "${name}". Its config names: ${known}.`);
      }
      const { client, patience = PATIENCE } = createClient(name, configs[name]);
      return new RedisGuard(client, { name, patience, active, isClosed: () => closed }).client;
    },
    async close() {
      await RedisGuard.drain(active);
      closed = true;
      for (const guard of active) guard.disconnect();
    },
  });
}

function readConfig(config: RedisConfig | undefined): Record<string, RedisClientConfig | undefined> {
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

/** `socketTimeout` is kept from ioredis, whose own would also cut off a blocking command. */
function createClient(name: string, config?: RedisClientConfig): { client: Redis | Cluster; patience?: number } {
  if (!config || (typeof config === 'object' && 'url' in config && !config.url)) {
    throw fault('BAD_SETTING', `Redis "${name}" has no URL; is an environment variable unset? ${FORMS}`);
  }
  const { Cluster, Redis } = ioredis();
  if (typeof config === 'object' && 'cluster' in config) {
    const { cluster, redisOptions: { socketTimeout, ...nodeOptions } = {}, ...options } = config;
    for (const node of cluster) checkUrl(name, node);
    // A Cluster logs in to the nodes that it discovers with `redisOptions` alone.
    const redisOptions = { disconnectTimeout: CONNECTION.disconnectTimeout, ...accessIn(cluster[0]), ...nodeOptions };
    return { client: new Cluster(cluster, { ...CLUSTER, ...options, redisOptions }), patience: socketTimeout };
  }
  const { url, socketTimeout, ...given }: RedisOptions & { url?: string } =
    typeof config === 'string' ? { url: config } : config;
  checkUrl(name, url);
  const options = { ...CONNECTION, ...given } as object;
  return { client: url ? new Redis(url, options) : new Redis(options), patience: socketTimeout };
}

/** An unescaped password can pass for a host or a path, which messages would then show. */
function checkUrl(name: string, url: unknown): void {
  if (typeof url !== 'string' || !/:\/\/|@/.test(url)) return;
  if (/^rediss?:\/\/[^/?#]+(\/\d*)?(\?[^@]*)?$/.test(url) && URL.canParse(url) && !/%(?![\da-f]{2})/i.test(url)) return;
  const form = 'redis://user:password@host:port/db (rediss:// for TLS), with the password percent-encoded';
  throw fault('BAD_SETTING', `The URL of Redis "${name}" is not valid. Write it as ${form}.`);
}

function accessIn(node: ClusterNode | undefined): RedisOptions {
  if (typeof node !== 'string' || !node.includes('://')) return {};
  const { username, password, protocol } = new URL(node);
  return {
    ...(password && { username: decodeURIComponent(username), password: decodeURIComponent(password) }),
    ...(protocol === 'rediss:' && { tls: {} }),
  };
}
