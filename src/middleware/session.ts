import { isBuilding } from '../core/built.ts';
import { andThen } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Context } from '../dispatch/api/context.ts';
import type { Middleware } from '../dispatch/api/route-types.ts';
import type { CookieOptions } from '../output/headers.ts';
import { memoryStore } from './memory-store.ts';
import { checkMiddlewareOptions, checkWholeNumber } from './options.ts';
import type { SessionSettings } from './session-lifecycle.ts';
import type { Session, SessionState } from './session-state.ts';
import { checkStore, type Store } from './store.ts';

const keeping = lazy<typeof import('./session-lifecycle.ts')>('./session-lifecycle.ts');

declare module '../dispatch/api/context.ts' {
  interface BaseContext<Found, Data> {
    /** The visitor's session. It needs the `session` middleware. */
    readonly session: Session;
    /** Keeps a message for a later request. It needs the `session` middleware. */
    flash(message: string): void;
    /** Takes the messages that were kept, oldest first. */
    flash(): string[];
  }
}

/** Undefined throws immediately. The type allows it so that an environment variable needs no cast. */
type Secrets = string | undefined | readonly (string | undefined)[];

export interface SessionOptions {
  /**
   * Signs session ids. With several, the first signs and any verifies. A function is called once, on the first request.
   */
  secret: Secrets | (() => Secrets);
  store?: Store | undefined;
  /** How long a session lasts after its last change, in milliseconds; 14 days by default. */
  maxAge?: number;
  /** Makes reading the session renew it too, so that it lasts `maxAge` after its last use. */
  rolling?: boolean;
  /** The cookie's name, `sid` by default, and its attributes. */
  cookie?: { name?: string } & Omit<CookieOptions, 'maxAge' | 'expires'>;
}

const FOURTEEN_DAYS = 14 * 24 * 60 * 60 * 1000;
const COOKIE_OPTIONS = ['name', 'path', 'domain', 'httpOnly', 'secure', 'sameSite', 'partitioned'];

/** Gives `c.session` and `c.flash`. A command gets an empty session, which is not kept. */
export function session(options: SessionOptions): Middleware {
  checkMiddlewareOptions('session()', options, ['secret', 'store', 'maxAge', 'rolling', 'cookie']);
  const { secret, store = memoryStore(), maxAge = FOURTEEN_DAYS, rolling = false, cookie = {} } = options;
  checkStore('session()', store);
  checkWholeNumber('session()', 'maxAge', maxAge, 1);
  if (typeof rolling !== 'boolean')
    throw fault('BAD_DECLARATION', 'The option "rolling" of session() must be true or false');
  checkMiddlewareOptions('The cookie of session()', cookie, COOKIE_OPTIONS);
  const { name = 'sid', ...attributes } = cookie;
  let secrets = typeof secret === 'function' || isBuilding() ? undefined : listSecrets(secret);

  function open(c: Context): unknown {
    secrets ??= listSecrets((secret as () => Secrets)());
    const settings: SessionSettings = { secrets, store, maxAge, rolling, name, attributes };
    return keeping().openSession(c, settings);
  }

  const middleware: Middleware = (c, next) => {
    if (c.surface !== 'http') {
      provide(c, () => once(c, name, () => keeping().blankSession()));
      return next();
    }
    const opening = once(c, name, () => open(c));
    return andThen(opening, (state) => {
      provide(c, () => state as SessionState);
      return next();
    });
  };
  if (!options.store) middleware.usesMemoryStore = 'session()';
  return middleware;
}

/** The sessions of each call, by its state and then by the name of their cookie. */
const opened = new WeakMap<object, Map<string, unknown>>();

/** Two sessions with the same cookie would overwrite each other, so the inner middleware reuses the outer one's. */
function once<Value>(c: Context, name: string, open: () => Value): Value {
  const sessions = opened.get(c.state) ?? new Map();
  opened.set(c.state, sessions);
  if (!sessions.has(name)) sessions.set(name, open());
  return sessions.get(name);
}

function provide(c: Context, state: () => SessionState): void {
  Object.defineProperties(c, {
    session: { configurable: true, get: () => state().session },
    flash: { configurable: true, get: () => state().flash },
  });
}

function listSecrets(given: Secrets): string[] {
  const secrets = [given].flat();
  if (secrets.length > 0 && secrets.every((secret): secret is string => typeof secret === 'string' && secret !== ''))
    return secrets;
  throw fault('BAD_DECLARATION', 'session() needs a secret: a long random text. Is an environment variable unset?');
}
