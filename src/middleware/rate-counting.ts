import { createHash } from 'node:crypto';
import { appName } from '../components/app-name.ts';
import { andThen } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import type { Context } from '../dispatch/api/context.ts';
import type { Next } from '../dispatch/api/route-types.ts';
import type { Store } from './store.ts';

interface Limit {
  limit: number;
  window: number;
  key: ((c: Context) => unknown) | undefined;
  store: Store;
  prefix: string;
}

/** A caller may choose its own key, so a long one is not stored as it is. */
const MAX_KEY_LENGTH = 128;

/** Counts the request, and continues unless it is over the limit. */
export function admit(c: Context, next: Next, { limit, window, key, store, prefix }: Limit): unknown {
  const counting = andThen(key?.(c), (chosen) => store.increment(c, prefix + callerOf(c, chosen), window));
  return andThen(counting, (counter) => {
    const { count, expiresIn } = counter as Awaited<ReturnType<Store['increment']>>;
    if (count <= limit) return next();
    const seconds = Math.max(1, Math.ceil(expiresIn / 1000));
    const headers = { 'retry-after': String(seconds) };
    throw fault('RATE_LIMITED', `Too many requests. Try again in ${seconds} s`, { headers });
  });
}

/** The key prefix for a limit's counters in a shared store: the same in every process, and unique to this limit. */
export function sharedPrefix(c: Context, name: string): string {
  return `amphi:rate:${appName(c.config.root)}:${name}:`;
}

function callerOf(c: Context, chosen: unknown): string {
  if (chosen === undefined || chosen === null) return `ip:${networkOf(c.req.ip)}`;
  const key = String(chosen);
  return key.length > MAX_KEY_LENGTH ? `hash:${createHash('sha256').update(key).digest('base64url')}` : `key:${key}`;
}

/** An IPv6 caller has a whole /64 to pick addresses from, so that is what counts. Some proxies add the port. */
function networkOf(given: string): string {
  const address = /^\[(.*)\]/.exec(given)?.[1] ?? given;
  const ipv4 = /^(?:::ffff:)?(\d+\.\d+\.\d+\.\d+)(?::\d+)?$/i.exec(address);
  if (ipv4 || !address.includes(':')) return ipv4?.[1] ?? address.slice(0, MAX_KEY_LENGTH);
  const [head, tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail];
  const prefix = groups.slice(0, 4).map((group) => Number.parseInt(group, 16).toString(16));
  return `${prefix.join(':')}::/64`;
}
