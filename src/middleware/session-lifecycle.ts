import { andThen } from '../core/callable.ts';
import { builtInMember, type Context } from '../dispatch/api/context.ts';
import type { CookieOptions } from '../output/headers.ts';
import { newSessionId, sign, verify } from './session-id.ts';
import { readRecord } from './session-record.ts';
import { saveChanges } from './session-saving.ts';
import { SessionState } from './session-state.ts';
import type { Store } from './store.ts';

export interface SessionSettings {
  secrets: string[];
  store: Store;
  maxAge: number;
  rolling: boolean;
  /** The cookie's. */
  name: string;
  attributes: CookieOptions;
}

export function blankSession(): SessionState {
  return new SessionState();
}

/** Gives the request's SessionState, or a promise of it, and sees that it is saved before the head is written. */
export function openSession(c: Context, settings: SessionSettings): unknown {
  const claimed = verify(c.req.cookies[settings.name], settings.secrets);
  return andThen(claimed && settings.store.get(c, keyOf(claimed)), (text) => {
    const record = typeof text === 'string' ? readRecord(text) : undefined;
    const state = new SessionState(record);
    // An id whose session has ended is never used again.
    const stored = record && claimed ? { id: claimed, text: text as string } : undefined;
    builtInMember(c, 'beforeHead')(() => closeSession(c, settings, state, stored));
    return state;
  });
}

/** The session that the request came with. */
interface Stored {
  id: string;
  text: string;
}

function closeSession(c: Context, settings: SessionSettings, state: SessionState, stored: Stored | undefined): unknown {
  const changed = state.seal();
  if (state.used) c.header('vary', 'Cookie');
  if (state.retired) return replaceSession(c, settings, changed, stored);
  // Waiting a second time for a store that hangs would double the time that the call takes to fail.
  if (c.res.status === 503 && Object(c.res.error).code === 'STORE_DOWN') return undefined;
  if (!stored) return changed && replaceSession(c, settings, changed, undefined);
  return (changed || (settings.rolling && state.used)) && updateSession(c, settings, state, stored);
}

async function updateSession(
  c: Context,
  settings: SessionSettings,
  state: SessionState,
  { id, text }: Stored,
): Promise<void> {
  const { store, maxAge: lifetime } = settings;
  const save = { store, key: keyOf(id), loaded: text, lifetime, change: state.changes() };
  // A slow request must not bring back a session that another has ended meanwhile.
  if (await saveChanges(c, save)) giveCookie(c, settings, id);
}

/** Stores the text, if there is any, under a new id, and ends the old one. */
async function replaceSession(
  c: Context,
  settings: SessionSettings,
  text: string | undefined,
  old: Stored | undefined,
): Promise<void> {
  const { store, maxAge, name, attributes } = settings;
  const fresh = newSessionId();
  if (text) await store.set(c, keyOf(fresh), text, maxAge);
  if (old) await store.delete(c, keyOf(old.id));
  if (text) giveCookie(c, settings, fresh);
  else if (name in c.req.cookies) c.cookie(name, null, attributes);
}

function giveCookie(c: Context, { secrets, maxAge, name, attributes }: SessionSettings, id: string): void {
  c.cookie(name, sign(id, secrets[0]), { ...attributes, maxAge });
}

function keyOf(id: string): string {
  return `amphi:session:${id}`;
}
