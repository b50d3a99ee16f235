import { existsSync } from 'node:fs';
import path from 'node:path';
import { type BroadcastHost, publish, subscribe } from '../core/broadcast.ts';
import { ignore } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { readManifest } from '../core/manifest.ts';
import type { Engine } from './engine.ts';

const hosts = new WeakMap<Engine, BroadcastHost>();

function hostOf(engine: Engine): BroadcastHost {
  const { config, components, events, app } = engine;
  const host = hosts.get(engine) ?? {
    name: readManifest(config.root).name ?? path.basename(config.root),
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

export function broadcast(engine: Engine, name: string, data: unknown): Promise<void> {
  const sending = publish(hostOf(engine), name, data);
  engine.events.track(sending.catch(ignore));
  return sending;
}

/** Subscribes if the app has Redis and any listener, and gives the function that ends it. */
export function receiveBroadcasts(engine: Engine): (() => Promise<void>) | undefined {
  const hasListeners = engine.events.listeners.size > 0 || existsSync(engine.modules.directory('events'));
  return hasListeners && engine.components.recipes.has('redis') ? subscribe(hostOf(engine)) : undefined;
}
