import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Fault, fault } from '../core/errors.ts';

/**
 * How long to wait for a store's response. It leaves time to detect the timeout and still fail the call within five
 * seconds.
 */
export const STORE_TIMEOUT = 3000;

/** The driver's error is not kept as the cause: causes are logged, and it may hold the arguments of a login. */
export function storeDown(store: string, address: string, reason: string): Fault {
  const advice = 'Check that it is running, and its address and credentials.';
  return fault('STORE_DOWN', `${store} at ${address} is unavailable: ${reason.replace(/\.$/, '')}. ${advice}`);
}

/** Waits for un-awaited operations and any that they start, with a deadline in case they never stop. */
export async function waitForPending(unfinished: () => Promise<unknown>[]): Promise<void> {
  const deadline = Date.now() + STORE_TIMEOUT;
  do {
    await Promise.allSettled(unfinished());
    await nextTurn();
  } while (unfinished().length > 0 && Date.now() < deadline);
}

interface StoreMembers {
  /** The names that the config gives. */
  names: string[];
  /** Makes the member for any name that is read, or throws. */
  open(name: string): object;
  close(): Promise<void>;
}

/** An object whose members are each made when first read. */
export function storeComponent({ names, open, close }: StoreMembers): object {
  // `await` and JSON.stringify ask any object for `then` and `toJSON`.
  const own = { close, [Symbol.asyncDispose]: close, ['then' as string]: undefined, toJSON: undefined };
  const reserved = names.find((name) => name in own);
  if (reserved) throw fault('RESERVED_NAME', `A store's config cannot use the name "${reserved}". Choose another.`);

  const opened = new Map<string, object>();
  const member = (name: string): object => opened.get(name) ?? (opened.set(name, open(name)).get(name) as object);
  const target: object = Object.create(own);
  for (const name of names) Object.defineProperty(target, name, { enumerable: true, get: () => member(name) });
  return new Proxy(target, {
    get: (_, name) => (typeof name === 'symbol' || name in target ? Reflect.get(target, name) : member(name)),
  });
}
