import { setImmediate as nextTurn } from 'node:timers/promises';
import { appName } from '../../components/app-name.ts';
import { Redis } from '../../components/redis.ts';
import { type BroadcastHost, publish, type Subscription, subscribe } from '../../components/redis-broadcast.ts';
import { ignore } from '../../core/callable.ts';
import { within } from '../../core/deadline.ts';
import { fault } from '../../core/errors.ts';
import type { Engine } from './engine.ts';

const SUBSCRIBE_TIMEOUT = 1000;

const hosts = new WeakMap<Engine, BroadcastHost>();
const receivers = new WeakMap<Engine, Subscription & { servers: number; feeds: number }>();

function broadcastHost(engine: Engine): BroadcastHost {
  const { config, components, events, app } = engine;
  const host = hosts.get(engine) ?? {
    name: appName(config.root),
    redis() {
      if (components.recipes.has('redis')) return components.get('redis', app);
      throw fault('BAD_ARGUMENT', "broadcast() needs Redis: app.register('redis', Redis, url)");
    },
    // Listeners run only in a server. A command that follows an event just reads it.
    emit: async (name, data) =>
      receivers.get(engine)?.servers ? events.emit(name, data, app) : events.notifyFollowers(name, data),
    warn: (message) => engine.log.warn(message),
  };
  hosts.set(engine, host);
  return host;
}

/** A promise that records whether it was awaited. `await` calls `then` on a subclass. */
class Sending extends Promise<void> {
  static override readonly [Symbol.species] = Promise;
  awaited = false;

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then: Promise<void>['then'] = (...handlers) => {
    this.awaited = true;
    return super.then(...handlers);
  };
}

/** An error rejects the promise if it is awaited, and otherwise goes to the `error` event, never both. */
export function broadcast(engine: Engine, name: string, data: unknown, owner?: object): Promise<void> {
  const published = publish(broadcastHost(engine), name, data);
  const sending = new Sending((resolve) => resolve(published));
  const ended = Promise.prototype.then.call(sending, undefined, async (error) => {
    await nextTurn();
    if (!sending.awaited) engine.report(error, owner, `The broadcast of ${name} failed`);
  });
  engine.events.track(ended);
  return sending;
}

/** Subscribes for a server, if the app has Redis and a use for broadcasts, and returns the function that ends it. */
export function receiveBroadcasts(engine: Engine, hasSockets = false): (() => void) | undefined {
  const hasListeners = engine.events.listeners.size > 0 || engine.modules.hasDirectory('events');
  return (hasListeners || hasSockets) && hasRedis(engine) ? receive(engine, 'servers') : undefined;
}

/** The same for `c.events`. */
export function receiveForFeed(engine: Engine): () => void {
  return hasRedis(engine) ? receive(engine, 'feeds') : ignore;
}

/** An app's servers and feeds share one subscription. */
function receive(engine: Engine, user: 'servers' | 'feeds'): () => void {
  const receiver = receivers.get(engine) ?? { servers: 0, feeds: 0, ...subscribe(broadcastHost(engine)) };
  receivers.set(engine, receiver);
  receiver[user]++;
  return () => {
    receiver[user]--;
    if (receiver.servers + receiver.feeds > 0) return;
    receivers.delete(engine);
    receiver.stop();
  };
}

/**
 * Waits briefly for the subscription, so that a server misses no broadcast sent after it reports that it is listening.
 */
export async function broadcastsReady(engine: Engine): Promise<void> {
  await within(SUBSCRIBE_TIMEOUT, receivers.get(engine)?.firstAttempt);
}

/** An app may register Redis with the value of an unset environment variable, and do without it. */
function hasRedis({ components }: Engine): boolean {
  const recipe = components.recipes.get('redis');
  if ((recipe?.source as unknown) !== Redis) return recipe !== undefined;
  return Object.values(recipe?.args[0] ?? {}).some(Boolean);
}
