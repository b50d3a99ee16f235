import { existsSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { appName } from '../components/app-name.ts';
import { type BroadcastHost, publish, subscribe } from '../core/broadcast.ts';
import { fault } from '../core/errors.ts';
import type { Engine } from './engine.ts';

const hosts = new WeakMap<Engine, BroadcastHost>();
const receivers = new WeakMap<Engine, { servers: number; stop(): Promise<void> }>();

function hostOf(engine: Engine): BroadcastHost {
  const { config, components, events, app } = engine;
  const host = hosts.get(engine) ?? {
    name: appName(config.root),
    redis() {
      if (components.recipes.has('redis')) return components.get('redis', app);
      throw fault('BAD_ARGUMENT', "broadcast() needs Redis: app.register('redis', Redis, url)");
    },
    emit: (name, data) => events.emit(name, data, app),
    warn: (message) => engine.log.warn(message),
  };
  hosts.set(engine, host);
  return host;
}

/** A promise that knows whether anyone has asked for its outcome. `await` calls `then` on a subclass. */
class Sending extends Promise<void> {
  static override readonly [Symbol.species] = Promise;
  awaited = false;

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then: Promise<void>['then'] = (...handlers) => {
    this.awaited = true;
    return super.then(...handlers);
  };
}

/** A failure goes to whoever awaits the broadcast or, like a listener's, to the `error` event; never to both. */
export function broadcast(engine: Engine, name: string, data: unknown, owner?: object): Promise<void> {
  const published = publish(hostOf(engine), name, data);
  const sending = new Sending((resolve) => resolve(published));
  const ended = Promise.prototype.then.call(sending, undefined, async (error) => {
    await nextTurn();
    if (!sending.awaited) engine.report(error, owner, `The broadcast of ${name} failed`);
  });
  engine.events.track(ended);
  return sending;
}

/** Subscribes if the app has Redis and any listener, and gives the function that ends it. An app's servers share one. */
export function receiveBroadcasts(engine: Engine): (() => Promise<void>) | undefined {
  const hasListeners = engine.events.listeners.size > 0 || existsSync(engine.modules.directory('events'));
  if (!hasListeners || !engine.components.recipes.has('redis')) return undefined;
  const receiver = receivers.get(engine) ?? { servers: 0, stop: subscribe(hostOf(engine)) };
  receivers.set(engine, receiver);
  receiver.servers++;
  return async () => {
    if (--receiver.servers > 0) return;
    receivers.delete(engine);
    await receiver.stop();
  };
}
