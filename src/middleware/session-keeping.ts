import { andThen } from '../core/callable.ts';
import type { Context } from '../dispatch/api/context.ts';
import { callOf } from '../dispatch/call/call.ts';
import type { CookieOptions } from '../output/headers.ts';
import { Problem } from '../output/problem.ts';
import { newSessionId, sign, verify } from './session-id.ts';
import { readRecord } from './session-record.ts';
import { SessionState } from './session-state.ts';
import type { Store } from './store.ts';

export interface SessionSettings {
  secrets: string[];
  store: Store;
  maxAge: number;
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
    callOf(c).beforeHead(() => closeSession(c, settings, state, record && claimed));
    return state;
  });
}

function closeSession(c: Context, settings: SessionSettings, state: SessionState, id: string | undefined): unknown {
  const text = state.seal();
  if (state.used) c.header('vary', 'Cookie');
  // Waiting a second time for a store that hangs would double the time that the call takes to fail.
  const isOutage = c.res.body instanceof Problem && c.res.body.code === 'STORE_DOWN';
  return state.retired || (text && !isOutage) ? save(c, settings, text, id, state.retired) : undefined;
}

async function save(
  c: Context,
  { secrets, store, maxAge, name, attributes }: SessionSettings,
  text: string | undefined,
  id: string | undefined,
  retired: boolean,
): Promise<void> {
  const giveCookie = (value: string): unknown => c.cookie(name, sign(value, secrets[0]), { ...attributes, maxAge });
  if (id && text && !retired) {
    // A slow request must not bring back a session that another has ended meanwhile.
    if (await store.replace(c, keyOf(id), text, maxAge)) giveCookie(id);
    return;
  }
  const fresh = newSessionId();
  if (text) await store.set(c, keyOf(fresh), text, maxAge);
  if (id) await store.delete(c, keyOf(id));
  if (text) giveCookie(fresh);
  else if (name in c.req.cookies) c.cookie(name, null, attributes);
}

function keyOf(id: string): string {
  return `amphi:session:${id}`;
}
