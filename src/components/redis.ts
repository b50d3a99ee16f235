import { lazy } from '../core/lazy.ts';
import type { RedisConfig } from './configs.ts';
import type { RedisClient } from './driver-types.ts';

const clients = lazy<typeof import('./redis-clients.ts')>('./redis-clients.ts');

type AnyClients = { default: RedisClient; [name: string]: RedisClient };

export type Redis<Clients = AnyClients> = Readonly<Clients> & { close(): Promise<void> };

/**
 * The Redis component, whose members are ioredis's own clients. Each connects on first use.
 *
 *     app.register('redis', Redis, app.config.redis);
 */
export const Redis = class Redis {
  constructor(config: RedisConfig | undefined) {
    // biome-ignore lint/correctness/noConstructorReturn: the members come from the config, in a part loaded on use
    return clients().openClients(config);
  }
} as {
  new <Clients = AnyClients>(config: RedisConfig | undefined): Redis<Clients>;
  // Inference takes the last signature, and would not use a type parameter's default.
  new (config: RedisConfig | undefined): Redis;
};
