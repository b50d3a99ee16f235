import { Router } from 'amphi';
import { describe, expect, test } from 'vitest';
import { newApp, open, showParams } from './support.js';

function winner(patterns, path, settings) {
  const router = new Router(settings);
  for (const pattern of patterns) router.get(pattern, () => pattern);
  return router.dispatch(router.match('GET', path));
}

describe('the most specific route wins, whichever was declared first', () => {
  test.each([
    ['/a/1', '/a/1', '/a/{n:int}'],
    ['/a/1', '/a/{n:int}', '/a/:x'],
    ['/a/1', '/a/{n:[^.]+}', '/a/:x'],
    ['/a/1.md', '/a/:name.md', '/a/:x'],
    ['/a/1', '/a/:x', '^/a/(\\d)'],
    ['/a/1', '/a/:x', '/a/{path:.+}'],
    ['/a/1', '^/a/(\\d)', '/a/*'],
    ['/a.b/1', '^/a\\.b/(\\d)', '/a.b/**'],
    ['/a/1', '^/(\\w)/(\\d)', '*'],
    ['/a/1', '/a/*', '/a/**'],
    ['/a/1', '/a/**', '/:x/1'],
    ['/a/1/b', '/a/**/b', '/a/**'],
    ['/a', '/a', '/a/**'],
    ['/a', '/a', '^/a$'],
    ['/a', '/a', '/a/{path:.*}'],
    ['/', '/', '*'],
    ['/', '/', '^/.*'],
  ])('for %s, %s before %s', (path, better, worse) => {
    expect([winner([better, worse], path), winner([worse, better], path)]).toEqual([better, better]);
  });

  test('a branch that leads nowhere is left for the next', () => {
    expect(winner(['/a/b/c', '/a/{n:alpha}/e', '/:x/b/d'], '/a/b/d')).toBe('/:x/b/d');
  });

  test('a tie goes to the first declared', () => {
    expect(winner(['/:b', '/:a'], '/1')).toBe('/:b');
    expect(winner(['/{x:alphanum}', '/{n:int}'], '/1')).toBe('/{x:alphanum}');
  });

  test('a route for another method does not hide a less specific one', async () => {
    const app = newApp().post('/a/new', () => 'literal');
    expect(await (await open(app.get('/a/:x', () => 'param'))).see('/a/new')).toEqual(['param']);
  });
});

test.each([
  ['first', '/a/**'],
  ['last', '/a/:x'],
])("routeOrder '%s' goes by declaration alone", (routeOrder, expected) => {
  expect(winner(['/b', '/a/**', '/a/me', '/a/:x', '/c'], '/a/me', { routeOrder })).toBe(expected);
});

test('routes and settings that come after the first request count', async () => {
  const app = newApp().get('/:x', () => 'param');
  const web = await open(app);
  expect(await web.see('/a')).toEqual(['param']);
  app.get('/a', () => 'literal');
  expect(await web.see('/a')).toEqual(['literal']);
  app.set('routeOrder', 'first');
  expect(await web.see('/a')).toEqual(['param']);
});

describe('when', () => {
  test.each([false, null, undefined, 0, ''])('passes on to the next route if it gives %j', async (verdict) => {
    const app = newApp()
      .get('/a/:x', { when: () => verdict }, () => 'first')
      .get('/a/**', showParams);
    expect(await (await open(app)).see('/a/1')).toEqual(['{"0":"1"}']);
  });

  test('gets the context and the converted params, and an object adds to them', async () => {
    const when = (c, { n, unit }) => c.query.double.asBool(false) && { n: n * 2, was: `${n}${unit}` };
    const web = await open(newApp().get('/{n:int}', { when, defaults: { unit: 'm' } }, showParams));
    expect(await web.see('/4?double=1', '/4', '/4?double=x')).toEqual(['{"n":8,"unit":"m","was":"4m"}', 404, 400]);
  });

  test('is asked before a twin that has none, though declared after it', async () => {
    const app = newApp()
      .get('/a', () => 'plain')
      .get('/a', { when: (c) => c.req.isAjax }, () => 'ajax');
    const web = await open(app);
    expect(await web.seeOne('/a', { headers: { 'x-requested-with': 'XMLHttpRequest' } })).toBe('ajax');
    expect(await web.seeOne('/a')).toBe('plain');
  });

  test('chooses between commands too', async () => {
    const app = newApp()
      .cmd('open <what>', { when: (_c, { what }) => what.endsWith('.md') && { kind: 'text' } }, showParams)
      .cmd('open <what>', () => 'other');
    const { cli } = await open(app);
    expect((await cli('open a.md')).stdout).toBe('{"what":"a.md","kind":"text"}\n');
    expect((await cli('open a.png')).stdout).toBe('other\n');
  });

  test.each([
    ['a promise', async () => false, 'ASYNC_NOT_ALLOWED'],
    ['a Fancy', (c) => c.query.absent, 'FANCY_AS_VALUE'],
  ])('that gives %s is an error, never a yes', async (_what, when, code) => {
    const app = newApp().get('/a', { when }, () => 'in');
    expect(await (await open(app)).see('/a')).toEqual([500]);
    expect(app.errors).toMatchObject([{ code }]);
  });
});

describe('host', () => {
  const hosts = (settings) =>
    newApp(settings)
      .get('/', () => 'any')
      .get('/', { host: ':tenant.example.com' }, showParams)
      .group({ host: 'api.example.com' }, (g) => {
        g.get('/', () => 'api');
        g.get('/own', { host: 'other.test' }, () => 'own');
      })
      .get('/shop', { host: 'bücher.test[.:region]' }, showParams)
      .get('/files/*', { host: '*.{shard:int}.test' }, showParams);

  test.each([
    ['api.example.com', '/', 'api'],
    ['API.Example.com.:8080', '/', 'api'],
    ['acme.example.com', '/', '{"tenant":"acme"}'],
    ['a.b.example.com', '/', 'any'],
    ['example.com', '/', 'any'],
    ['api.example.com.other.test', '/', 'any'],
    ['apixexample.com', '/', 'any'],
    ['[::1]:80', '/', 'any'],
    ['other.test', '/own', 'own'],
    ['api.example.com', '/own', 404],
    ['xn--bcher-kva.test', '/shop', '{}'],
    ['xn--bcher-kva.test.eu', '/shop', '{"region":"eu"}'],
    ['x.7.test', '/files/a', '{"0":"a","shard":7}'],
  ])('%s asking for %s gets %s', async (host, path, expected) => {
    expect(await (await open(hosts())).seeOne(path, { headers: { host } })).toBe(expected);
  });

  test('is taken from X-Forwarded-Host only with trustProxy', async () => {
    const headers = { 'x-forwarded-host': 'api.example.com' };
    expect(await (await open(hosts())).seeOne('/', { headers })).toBe('any');
    expect(await (await open(hosts({ trustProxy: true }))).seeOne('/', { headers })).toBe('api');
  });

  test('works under a prefix', async () => {
    const web = await open(hosts({ prefix: '/v1' }));
    expect(await web.seeOne('/v1', { headers: { host: 'acme.example.com' } })).toBe('{"tenant":"acme"}');
  });
});

describe('letter case', () => {
  const people = (settings) =>
    newApp(settings)
      .get('/People/:name', showParams)
      .get('/files/:name.PDF', showParams)
      .get('/docs/**/Edit', showParams)
      .get('^/year/(\\w+)', showParams);
  const paths = ['/pEOPLE/Jan', '/FILES/Cv.pdf', '/Docs/A/B/edit', '/Year/MMXX'];

  test('counts by default', async () => {
    expect(await (await open(people())).see(...paths)).toEqual([404, 404, 404, 404]);
  });

  test('does not with caseSensitive off, and values keep theirs', async () => {
    const web = await open(people({ caseSensitive: false }));
    expect(await web.see(...paths)).toEqual(['{"name":"Jan"}', '{"name":"Cv"}', '{"0":"A/B"}', '{"0":"MMXX"}']);
  });

  test.each([
    ['GET', '/People/%C3%A9X?Q=A', '/people/%C3%A9x?Q=A'],
    ['HEAD', '/A', '/a'],
    ['GET', '//Other.test/a', '/other.test/a'],
    ['GET', '/\\Other.test', '/other.test'],
    ['GET', '/a%2F?B', undefined],
    ['POST', '/A', undefined],
  ])('forceLowercase sends %s %s to %s', async (method, path, location) => {
    const web = await open(newApp({ forceLowercase: true }).all('*', () => 'here'));
    const { status, headers } = await web.send(method, path);
    expect([status, headers.location]).toEqual([location ? 301 : 200, location]);
  });
});

test.each(['/shop', 'shop/'])('with the prefix %s, the whole app lives under it', async (prefix) => {
  const app = newApp({ prefix })
    .get('/', () => 'home')
    .get('^/n/(\\d)', (c) => c.req.path)
    .redirect('/old', '/');
  const web = await open(app);
  expect(await web.see('/shop', '/shop/n/1', '/', '/n/1', '/shopping')).toEqual(['home', '/shop/n/1', 404, 404, 404]);
  expect((await web.get('/shop/old')).headers.location).toBe('/shop');
});
