import { App } from 'amphi';
import { cors } from 'amphi/middleware';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/http.js';

const SHOP = 'https://shop.example';
const BLOG = 'https://blog.example';

function granted({ headers }) {
  const entries = Object.entries(headers).filter(([name]) => name.startsWith('access-control-'));
  return Object.fromEntries(entries.map(([name, value]) => [name.slice('access-control-'.length), value]));
}

const open = (options) => serve(new App().use(cors(options)).all('/', () => 'ok'));
const from = (origin) => ({ headers: { origin } });
const asking = (method, origin = SHOP, more = {}) => ({
  headers: { origin, 'access-control-request-method': method, ...more },
});

describe('a request', () => {
  test.for([
    [SHOP, SHOP, true],
    [SHOP, BLOG, false],
    [SHOP, `${SHOP}.test`, false],
    [SHOP, 'http://shop.example', false],
    [SHOP, 'null', false],
    ['HTTPS://Shop.Example:443/', SHOP, true],
    [[BLOG, SHOP], SHOP, true],
    [/https:\/\/\w+\.example/g, SHOP, true],
    [/https:\/\/\w+\.example/, `${SHOP}.test`, false],
    [(origin) => origin === SHOP, SHOP, true],
    [(origin) => origin === SHOP, BLOG, false],
  ])('where the origin is %s, from %s, may be read: %s', async ([origin, caller, allowed]) => {
    const server = await open({ origin });
    for (const response of [await server.get('/', from(caller)), await server.get('/', from(caller))]) {
      expect([response.text, response.headers.vary]).toEqual(['ok', 'Origin']);
      expect(granted(response)).toEqual(allowed ? { 'allow-origin': caller } : {});
    }
  });

  test('gets the same answer from any origin, or none, where the origin is *', async () => {
    const server = await open({ origin: '*' });
    for (const response of [await server.get('/', from(SHOP)), await server.get('/')]) {
      expect([granted(response), response.headers.vary]).toEqual([{ 'allow-origin': '*' }, undefined]);
    }
  });

  test('may read a failure or a miss too, with credentials and the exposed headers', async () => {
    const app = new App({ bodyLimit: 1 }).use(cors({ origin: SHOP, credentials: true, expose: ['ETag', 'Link'] }));
    const server = await serve(app.on('error', () => {}).post('/', () => Promise.reject(new Error('broken'))));
    const responses = [
      await server.post('/', from(SHOP)),
      await server.post('/', { ...from(SHOP), json: { too: 'large' } }),
      await server.get('/', from(SHOP)),
      await server.get('/missing', from(SHOP)),
    ];
    const headers = { 'allow-origin': SHOP, 'allow-credentials': 'true', 'expose-headers': 'ETag, Link' };
    expect(responses.map((each) => [each.status, granted(each)])).toEqual(
      [500, 413, 405, 404].map((s) => [s, headers]),
    );
  });

  test('fails when the origin function is async, whose promise would pass for a yes', async () => {
    const server = await serve(new App().on('error', () => {}).use(cors({ origin: async () => false })));
    const response = await server.get('/', from(SHOP));
    expect([response.status, granted(response)]).toEqual([500, {}]);
  });
});

describe('a preflight', () => {
  test('is granted what it asks for, and runs no handler', async () => {
    const server = await open({ origin: SHOP });
    const response = await server.options('/', asking('PUT', SHOP, { 'access-control-request-headers': 'x-key' }));
    expect([response.status, response.text]).toEqual([204, '']);
    expect(granted(response)).toEqual({ 'allow-origin': SHOP, 'allow-methods': 'PUT', 'allow-headers': 'x-key' });
    expect(granted(await server.options('/', asking('PUT', BLOG)))).toEqual({});
  });

  test('is granted only the methods and headers that are listed, for maxAge', async () => {
    const server = await open({ origin: '*', methods: ['get', 'patch'], headers: ['X-Key'], maxAge: 600_000 });
    expect(
      granted(await server.options('/', asking('PUT', SHOP, { 'access-control-request-headers': 'x-other' }))),
    ).toEqual({
      'allow-origin': '*',
      'allow-methods': 'GET, PATCH',
      'allow-headers': 'X-Key',
      'max-age': '600',
    });
  });

  test('runs the cors of the route that it asks about, and none of its guards', async () => {
    const app = new App()
      .guard(() => false)
      .put('/item', { use: cors({ origin: SHOP }) }, () => 'put')
      .group('/item', (group) => group.use(cors({ origin: BLOG })).delete('', () => 'deleted'))
      .post('/item', () => 'posted');
    const server = await serve(app);
    const allowed = async (...question) => granted(await server.options('/item', asking(...question)))['allow-origin'];
    expect([await allowed('PUT', SHOP), await allowed('DELETE', BLOG)]).toEqual([SHOP, BLOG]);
    for (const question of [
      ['PUT', BLOG],
      ['DELETE', SHOP],
      ['POST', SHOP],
    ])
      expect(await allowed(...question)).toBeUndefined();
  });

  test("is decided by a route's own cors over the app's, as the request is", async () => {
    const server = await serve(
      new App().use(cors({ origin: '*' })).put('/', { use: cors({ origin: SHOP }) }, () => 'ok'),
    );
    expect([
      granted(await server.options('/', asking('PUT', BLOG))),
      granted(await server.put('/', from(BLOG))),
    ]).toEqual([{}, {}]);
    expect(granted(await server.options('/', asking('PUT')))['allow-origin']).toBe(SHOP);
  });

  test("passes the app's cors for a missing route, so that the page can see the 404", async () => {
    const response = await (await open({ origin: SHOP })).options('/missing', asking('PUT'));
    expect([response.status, granted(response)['allow-origin']]).toEqual([204, SHOP]);
  });

  test('is told apart from a plain OPTIONS request', async () => {
    expect((await (await open({ origin: SHOP })).options('/', from(SHOP))).text).toBe('ok');
  });
});
