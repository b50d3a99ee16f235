import type { Cluster, Redis } from 'ioredis';
import { appName } from '../components/app-name.ts';
import { Redis as RedisComponent } from '../components/redis.ts';
import { DRIVER_ERRORS, isGuarded, retryDelay } from '../components/redis-guard.ts';
import { fault } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';

export type Client = Redis | Cluster;

/** The client `default`, or else the first. */
function chosen<Value>(named: Record<string, Value>): Value | undefined {
  const [first] = Object.keys(named);
  return first === undefined ? undefined : named[Object.hasOwn(named, 'default') ? 'default' : first];
}

/** An app may register Redis with the value of an unset environment variable, and do without it. */
export function hasRedisUrl({ components }: Engine): boolean {
  const recipe = components.recipes.get('redis');
  if (!recipe || components.replacements.has('redis')) return false;
  if ((recipe.source as unknown) !== RedisComponent) return true;
  const [config] = recipe.args;
  const client = config && typeof config === 'object' ? chosen(config as Record<string, unknown>) : config;
  return !!client && !(typeof client === 'object' && 'url' in client && !client.url);
}

/** The app's own client, which the connections for jobs are duplicates of. They close with its component. */
export function appClient({ components, app }: Engine): Client {
  const client = chosen(Object(components.get('redis', app)));
  if (isGuarded(client)) return client;
  throw fault('BAD_SETTING', "Jobs need the component \"redis\" to be amphi's own: app.register('redis', Redis, url)");
}

/** What all keys start with. BullMQ refuses a client's `keyPrefix`, so that moves here. */
export function prefixOf(engine: Engine, client: Client): string {
  return `${client.options.keyPrefix ?? ''}amphi:jobs:v1:${appName(engine.config.root)}`;
}

/** The braces keep one queue's keys on one node of a Cluster. BullMQ allows no colon. */
export const queueName = (job: string): string => `{${job.replaceAll(':', '%3A')}}`;

const COMMON = { keyPrefix: '', lazyConnect: true, enableOfflineQueue: true, enableAutoPipelining: false };

/** For `enqueue` and the `jobs` commands: it fails with STORE_DOWN, whatever the app has set for its own client. */
export function failingConnection(client: Client): Client {
  if (client.isCluster) return duplicateCluster(client as Cluster, { clusterRetryStrategy: retryDelay });
  const options = { retryStrategy: retryDelay, maxRetriesPerRequest: 0, autoResendUnfulfilledCommands: false };
  return (client as Redis).duplicate({ ...COMMON, ...options });
}

/** For workers: it waits out an outage, so that a finished job is still recorded, and gives errors that BullMQ knows. */
export function waitingConnection(client: Client): Client {
  const delay = (attempts: number): number => Math.min(attempts * 100, 1000);
  if (client.isCluster)
    return duplicateCluster(client as Cluster, { [DRIVER_ERRORS]: true, clusterRetryStrategy: delay });
  const options = { retryStrategy: delay, maxRetriesPerRequest: null, autoResendUnfulfilledCommands: true };
  return (client as Redis).duplicate({
    ...COMMON,
    ...options,
    ...{ [DRIVER_ERRORS]: true, commandTimeout: undefined },
  });
}

function duplicateCluster(client: Cluster, options: object): Cluster {
  const redisOptions = { ...client.options.redisOptions, keyPrefix: '', maxRetriesPerRequest: null };
  return client.duplicate([], { ...COMMON, ...options, redisOptions });
}
