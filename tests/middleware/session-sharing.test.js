import { App } from 'amphi';
import { session } from 'amphi/middleware';
import { expect, onTestFinished, test, vi } from 'vitest';
import { serve } from '../support/http.js';
import { expectChangesToMerge } from './session-sharing.js';
import { cookieOf, SECRET, sessionRoutes, visitor } from './support.js';

/** A store with only the methods that the first release asked for, each of which takes a moment. */
function plainStore() {
  const entries = new Map();
  const later =
    (action) =>
    async (_c, ...args) =>
      new Promise(setImmediate).then(() => action(...args));
  return {
    get: later((key) => entries.get(key)),
    set: later((key, value) => void entries.set(key, value)),
    replace: later((key, value) => entries.has(key) && !!entries.set(key, value)),
    delete: later((key) => void entries.delete(key)),
    increment: () => Promise.reject(new Error('not for counting')),
  };
}

test.each([
  ['in memory', undefined],
  ['in a store without compareAndSet', plainStore()],
])('requests that change one session at once all keep their changes, %s', (_where, store) =>
  expectChangesToMerge([new App()], store),
);

test.each([
  [true, 'Jan'],
  [false, 'null'],
])('with rolling %s, a session that is only read gives %s after maxAge', async (rolling, last) => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const app = sessionRoutes(new App().use(session({ secret: SECRET, maxAge: 1000, rolling }))).get('/other', () => 1);
  const jan = visitor(await serve(app));
  await jan.get('/set/user/Jan');
  vi.advanceTimersByTime(600);
  expect([cookieOf(await jan.get('/get/user')), cookieOf(await jan.get('/other'))]).toEqual([
    rolling ? jan.cookie : undefined,
    undefined,
  ]);
  vi.advanceTimersByTime(600);
  expect((await jan.get('/get/user')).text).toBe(last);
});
