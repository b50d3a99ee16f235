// Saving a request's changes to a session that other requests may be changing too.
import { ignore } from '../core/callable.ts';
import type { Context } from '../dispatch/api/context.ts';
import { readRecord, type SessionRecord, writeRecord } from './session-record.ts';
import type { Store } from './store.ts';

export interface Save {
  store: Store;
  key: string;
  /** The text that the request read. */
  loaded: string;
  lifetime: number;
  /** Makes the request's changes on a record. */
  change(record: SessionRecord): SessionRecord;
}

/** The latest save of each session that is under way in this process. */
const saving = new Map<string, Promise<unknown>>();

/** Saves the changes over whatever is stored by now. It returns false, and stores nothing, if the session has ended. */
export function saveChanges(c: Context, save: Save): Promise<boolean> {
  const { key } = save;
  const earlier = saving.get(key);
  // If the store is down, the earlier save's failure is this one's too, so that the waits do not add up.
  const outcome = earlier ? earlier.then(() => mergeAndSave(c, save)) : mergeAndSave(c, save);
  saving.set(key, outcome);
  outcome.catch(ignore).then(() => saving.get(key) === outcome && saving.delete(key));
  return outcome;
}

async function mergeAndSave(c: Context, { store, key, loaded, lifetime, change }: Save): Promise<boolean> {
  let stored = store.compareAndSet ? loaded : await store.get(c, key);
  for (;;) {
    const record = typeof stored === 'string' ? readRecord(stored) : undefined;
    if (!record) return false;
    const text = writeRecord(change(record));
    if (!store.compareAndSet) return store.replace(c, key, text, lifetime);
    if (await store.compareAndSet(c, key, stored as string, text, lifetime)) return true;
    const latest = await store.get(c, key);
    // The two methods disagree where a store wraps only some of another's, to add a prefix or to encrypt.
    if (latest === stored) return store.replace(c, key, text, lifetime);
    stored = latest;
  }
}
