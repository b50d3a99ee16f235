import type { Redis } from 'ioredis';
import { fault } from '../core/errors.ts';
import type { Context } from '../dispatch/api/context.ts';
import type { Store } from './store.ts';

/** One script, so that no crash between the two steps can leave a counter that never expires. */
const INCREMENT = `local count = redis.call('incr', KEYS[1])
if redis.call('pttl', KEYS[1]) < 0 then redis.call('pexpire', KEYS[1], ARGV[1]) end
return { count, redis.call('pttl', KEYS[1]) }`;

const COMPARE_AND_SET = `if redis.call('get', KEYS[1]) ~= ARGV[1] then return 0 end
redis.call('set', KEYS[1], ARGV[2], 'PX', ARGV[3])
return 1`;

/** A store that all processes share, in the named client of the `redis` component. */
export function redisStore(client = 'default'): Store {
  function redis(c: Context): Redis {
    const found: Redis | undefined = Reflect.get(c, 'redis')?.[client];
    if (found) return found;
    throw fault('BAD_DECLARATION', "redisStore() needs the redis component: app.register('redis', Redis, url)");
  }

  const store: Store = {
    get: async (c, key) => (await redis(c).get(key)) ?? undefined,
    set: async (c, key, value, lifetime) => void (await redis(c).set(key, value, 'PX', lifetime)),
    replace: async (c, key, value, lifetime) => (await redis(c).set(key, value, 'PX', lifetime, 'XX')) !== null,
    delete: async (c, key) => void (await redis(c).del(key)),
    async increment(c, key, lifetime) {
      const [count, expiresIn] = (await redis(c).eval(INCREMENT, 1, key, lifetime)) as unknown[];
      return { count: Number(count), expiresIn: Number(expiresIn) };
    },
  };
  const compareAndSet: Store['compareAndSet'] = async (c, key, expected, value, lifetime) =>
    Number(await redis(c).eval(COMPARE_AND_SET, 1, key, expected, value, lifetime)) === 1;
  // Not enumerable, so that a copy with its own `replace`, as in { ...redisStore(), replace }, is not bypassed.
  return Object.defineProperty(store, 'compareAndSet', { value: compareAndSet });
}
