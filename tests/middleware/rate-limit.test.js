import { App } from 'amphi';
import { rateLimit } from 'amphi/middleware';
import { afterEach, expect, test, vi } from 'vitest';
import { serve } from '../support/http.js';

afterEach(() => vi.useRealTimers());

function limited(options, settings) {
  return serve(new App(settings).use(rateLimit({ limit: 1, window: 60_000, ...options })).get('/', () => 'ok'));
}

async function statuses(server, header, values) {
  const found = [];
  for (const value of values) found.push((await server.get('/', { headers: value && { [header]: value } })).status);
  return found;
}

test('a caller past its limit gets 429 with the seconds left, until the window ends', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const server = await limited({ limit: 2 });
  expect([(await server.get('/')).status, (await server.get('/')).status]).toEqual([200, 200]);
  vi.advanceTimersByTime(20_500);
  const refused = await server.get('/');
  expect([refused.status, refused.headers['retry-after'], refused.json.code]).toEqual([429, '40', 'RATE_LIMITED']);
  vi.advanceTimersByTime(39_499);
  expect((await server.get('/')).headers['retry-after']).toBe('1');
  vi.advanceTimersByTime(1);
  expect((await server.get('/')).status).toBe(200);
});

test('a forwarded address counts only with trustProxy', async () => {
  const addresses = ['192.0.2.1', '192.0.2.2'];
  expect(await statuses(await limited(), 'x-forwarded-for', addresses)).toEqual([200, 429]);
  expect(await statuses(await limited({}, { trustProxy: 1 }), 'x-forwarded-for', addresses)).toEqual([200, 200]);
});

test.for([
  ['2001:db8:0:1::1', '2001:0DB8:0000:0001:ffff:0:0:2', 429],
  ['2001:db8::1', '2001:db8::ffff:0:2', 429],
  ['2001:db8:0:1::1', '2001:db8:0:2::1', 200],
  ['192.0.2.1:50001', '192.0.2.1:50002', 429],
  ['[2001:db8::1]:50001', '[2001:db8::2]:50002', 429],
  ['192.0.2.1', '::ffff:192.0.2.1', 429],
])('after %s, a request from %s gets %i', async ([first, second, status]) => {
  const server = await limited({}, { trustProxy: 1 });
  expect(await statuses(server, 'x-forwarded-for', [first, second])).toEqual([200, status]);
});

test('a key says who the caller is, and cannot stand for an address', async () => {
  const server = await limited({ key: async (c) => c.req.header('x-key') });
  const keys = ['jan', 'joy', 'jan', '127.0.0.1', 'ip:127.0.0.1', undefined, undefined];
  expect(await statuses(server, 'x-key', keys)).toEqual([200, 200, 429, 200, 200, 200, 429]);
});
