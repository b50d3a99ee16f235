import { setMaxListeners } from 'node:events';
import { ignore } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import type { Call } from './call.ts';

const broadcasting = lazy<typeof import('../engine/broadcasting.ts')>('../engine/broadcasting.ts');

/** How many unread events may be buffered for one reader. */
const MAX_UNREAD = 10_000;

/** `c.events`: the data of each event of that name from now on, until the call ends or is aborted. */
export function eventFeed(call: Call, name: string): AsyncIterableIterator<unknown> {
  if (typeof name !== 'string') throw fault('BAD_ARGUMENT', "events() takes an event's name");
  const { engine, signal } = call;
  const unread: unknown[] = [];
  const waiting: (() => void)[] = [];
  let state: 'open' | 'ended' | 'overflowed' = 'open';

  const stopFollowing = engine.events.follow(name, (data) => {
    if (unread.push(data) > MAX_UNREAD) stop('overflowed');
    else waiting.shift()?.();
  });
  const stopReceiving = engine.components.recipes.has('redis') ? broadcasting().receiveForFeed(engine) : ignore;
  function stop(reason: typeof state): void {
    if (state !== 'open') return;
    state = reason;
    unread.length = 0;
    stopFollowing();
    stopReceiving();
    signal.removeEventListener('abort', end);
    for (const wake of waiting.splice(0)) wake();
  }
  const end = (): void => stop('ended');
  // A call may follow many events, and Node would take more than ten listeners for a leak.
  setMaxListeners(0, signal);
  if (signal.aborted) end();
  else signal.addEventListener('abort', end);
  call.deferEvenIfLate(end);

  const feed: AsyncIterableIterator<unknown> = {
    async next() {
      while (state === 'open' && unread.length === 0) await new Promise<void>((resolve) => waiting.push(resolve));
      if (state === 'overflowed')
        throw fault('READER_TOO_SLOW', `The reader of ${name} fell more than ${MAX_UNREAD} events behind`);
      return state === 'open' ? { done: false, value: unread.shift() } : { done: true, value: undefined };
    },
    async return() {
      end();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]: () => feed,
  };
  return feed;
}
