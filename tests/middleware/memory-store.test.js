import { App } from 'amphi';
import { rateLimit, session } from 'amphi/middleware';
import { afterEach, expect, test, vi } from 'vitest';
import { serve } from '../support/http.js';
import { SECRET, sessionRoutes, visitor } from './support.js';

afterEach(() => vi.useRealTimers());

test('a session ends maxAge after its last change', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const jan = visitor(await serve(sessionRoutes(new App().use(session({ secret: SECRET, maxAge: 1000 })))));
  await jan.get('/set/user/Jan');
  vi.advanceTimersByTime(999);
  await jan.get('/set/city/Oslo');
  vi.advanceTimersByTime(999);
  expect((await jan.get('/get/user')).text).toBe('Jan');
  vi.advanceTimersByTime(1);
  expect((await jan.get('/get/user')).json).toBeNull();
});

test('past 32 million characters, the sessions that were changed longest ago go', async () => {
  const app = sessionRoutes(new App().use(session({ secret: SECRET })));
  const server = await serve(app.get('/fill', (c) => c.session.set('filler', 'x'.repeat(4_000_000))));
  const [first, last] = [visitor(server), visitor(server)];
  await first.get('/set/user/Jan');
  for (let count = 0; count < 8; count++) await server.get('/fill');
  expect((await first.get('/get/user')).text).toBe('Jan');
  await last.get('/set/user/Joy');
  for (let count = 0; count < 2; count++) await server.get('/fill');
  expect([(await first.get('/get/user')).json, (await last.get('/get/user')).text]).toEqual([null, 'Joy']);
});

test('past 100,000 callers, the oldest counters go', async () => {
  const limit = rateLimit({ limit: 1, window: 600_000, key: (c) => c.state.caller });
  const app = new App().get('/', (c) => {
    const isAdmitted = (caller) => {
      c.state.caller = caller;
      try {
        return limit(c, () => true);
      } catch {
        return false;
      }
    };
    for (let caller = 0; caller < 100_000; caller++) isAdmitted(caller);
    return [0, 'one more', 0, 99_999].map(isAdmitted);
  });
  expect((await (await serve(app)).get('/')).json).toEqual([false, true, true, false]);
});
