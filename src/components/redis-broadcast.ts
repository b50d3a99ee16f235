import type { Cluster, Redis } from 'ioredis';
import { fault, messageOf } from '../core/errors.ts';
import { toJson } from '../output/json.ts';

/** What broadcasting needs of an app. */
export interface BroadcastHost {
  name: string;
  /** The `redis` component; it throws when there is none. */
  redis(): unknown;
  emit(name: string, data: unknown): Promise<void>;
  warn(message: string): void;
}

export interface Subscription {
  /** Resolves once the first attempt has succeeded or failed. */
  firstAttempt: Promise<void>;
  stop(): void;
}

const RENEWAL = 1000;

/** Sends an event to every running server of this app. The data travels as JSON. */
export async function publish(host: BroadcastHost, name: string, data: unknown): Promise<void> {
  if (typeof name !== 'string') throw fault('BAD_ARGUMENT', "broadcast() takes an event's name, then its data");
  const client = clientOf(host);
  await client.publish(channelOf(host, client), toJson({ name, data }));
}

/** Emits the app's broadcasts in this process until it is stopped. It never throws. */
export function subscribe(host: BroadcastHost): Subscription {
  let subscriber: Redis | Cluster | undefined;
  let timer: NodeJS.Timeout | undefined;
  let state: 'listening' | 'failing' | 'stopped' = 'listening';

  // Subscribing again is harmless on a healthy connection, so it serves as both the retry and a heartbeat.
  async function renew(): Promise<void> {
    try {
      subscriber ??= openSubscriber(host);
      await subscriber.subscribe(channelOf(host, subscriber));
      if (state === 'failing') state = 'listening';
    } catch (error) {
      if (state === 'listening') {
        state = 'failing';
        host.warn(`Broadcasts are not being received; trying again in the background. ${messageOf(error)}`);
      }
    }
    if (state !== 'stopped') timer = setTimeout(renew, RENEWAL).unref();
  }

  return {
    firstAttempt: renew(),
    stop() {
      state = 'stopped';
      clearTimeout(timer);
      subscriber?.disconnect();
    },
  };
}

function openSubscriber(host: BroadcastHost): Redis | Cluster {
  const subscriber = (clientOf(host) as Redis).duplicate();
  subscriber.on('message', (channel: string, text: string) => {
    const event = parseEvent(text);
    if (event) void host.emit(event.name, event.data);
    else host.warn(`Ignored a message on the Redis channel ${channel} that is not a broadcast.`);
  });
  return subscriber;
}

function parseEvent(text: string): { name: string; data: unknown } | undefined {
  try {
    const event = JSON.parse(text);
    return typeof event.name === 'string' ? event : undefined;
  } catch {
    return undefined;
  }
}

/** The client `default`, or else the first that the config names. */
function clientOf(host: BroadcastHost): Redis | Cluster {
  const clients = host.redis() as Record<string, Redis | Cluster>;
  return clients['default' in clients ? 'default' : (Object.keys(clients)[0] ?? 'default')];
}

/** Redis delivers across databases, so the number keeps apart two deployments that share a server. */
function channelOf(host: BroadcastHost, client: Redis | Cluster): string {
  return `amphi:broadcast:${host.name}:${(client as Redis).options.db ?? 0}`;
}
