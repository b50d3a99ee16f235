import { App } from 'amphi';
import { csrf } from 'amphi/middleware';
import { expect, test } from 'vitest';
import { serve } from '../support/http.js';

const SHOP = 'https://shop.example';
const BLOG = 'https://blog.example';

async function statusOf(headers, { method = 'POST', options, settings } = {}) {
  const server = await serve(new App(settings).use(csrf(options)).all('/', () => 'done'));
  return (await server.send(method, '/', { headers: { host: 'shop.example', ...headers } })).status;
}

test.for([
  [{}, 200],
  [{ 'sec-fetch-site': 'same-origin' }, 200],
  [{ 'sec-fetch-site': 'none' }, 200],
  [{ 'sec-fetch-site': 'same-site' }, 403],
  [{ 'sec-fetch-site': 'cross-site' }, 403],
  [{ 'sec-fetch-site': 'cross-site', origin: SHOP }, 403],
  [{ 'sec-fetch-site': 'same-origin', origin: SHOP, host: 'inner:8080' }, 200],
  [{ origin: SHOP }, 200],
  [{ origin: SHOP, host: 'Shop.Example:443' }, 200],
  [{ origin: 'http://shop.example' }, 200],
  [{ origin: 'http://[::1]:8080', host: '[::1]:8080' }, 200],
  [{ origin: `${SHOP}:8443` }, 403],
  [{ origin: `${SHOP}.test` }, 403],
  [{ origin: BLOG }, 403],
  [{ origin: 'null' }, 403],
  [{ origin: BLOG, 'x-forwarded-host': 'blog.example' }, 403],
])('a POST with %j gets %i', async ([headers, status]) => {
  expect(await statusOf(headers)).toBe(status);
});

test.for(Object.entries({ GET: 200, HEAD: 200, OPTIONS: 200, PUT: 403, PATCH: 403, DELETE: 403 }))(
  "another site's %s gets %i",
  async ([method, status]) => {
    expect(await statusOf({ 'sec-fetch-site': 'cross-site', origin: BLOG }, { method })).toBe(status);
  },
);

test('an origin that is trusted passes', async () => {
  const options = { origin: BLOG };
  expect(await statusOf({ 'sec-fetch-site': 'cross-site', origin: BLOG }, { options })).toBe(200);
  expect(await statusOf({ 'sec-fetch-site': 'cross-site' }, { options })).toBe(403);
});

test("behind a trusted proxy, the forwarded host and scheme are the app's own", async () => {
  const forwarded = { host: 'inner:8080', 'x-forwarded-host': 'shop.example', 'x-forwarded-proto': 'https' };
  const settings = { trustProxy: true };
  expect(await statusOf({ ...forwarded, origin: SHOP }, { settings })).toBe(200);
  expect(await statusOf({ ...forwarded, origin: 'http://shop.example' }, { settings })).toBe(403);
});
