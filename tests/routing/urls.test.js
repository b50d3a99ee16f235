import { describe, expect, test } from 'vitest';
import { appsWith, open, thrownBy } from './support.js';

const newApp = appsWith({
  'views/links.eta': `<%= it.url('user') %> <%= it.url('user', { id: 2 }, { a: 1, b: 2 }) %>`,
});
const ok = () => 'ok';
const named = (pattern, options) => newApp().get(pattern, { name: 'it', ...options }, ok);

class Row {
  get id() {
    return { toString: () => '65f0' };
  }
}

test.each([
  ['', {}, '/'],
  ['/users/:id', { id: 0, unused: 1 }, '/users/0'],
  ['/users/:id', { id: `a b/?#%&"'<é` }, '/users/a%20b%2F%3F%23%25%26%22%27%3C%C3%A9'],
  ['/users/:id', new Row(), '/users/65f0'],
  ['/users/:id', { id: '..' }, '/users/%2E%2E'],
  ['/café/100%/@:user', { user: 'ada' }, '/caf%C3%A9/100%25/@ada'],
  ['/files/:name.:ext?', { name: 'a' }, '/files/a'],
  ['/s[/{id}[/{page}]]', null, '/s'],
  ['/s[/{id}[/{page}]]', { id: 1, page: null }, '/s/1'],
  ['/index[es]', {}, '/index'],
  ['/from/*/to/**', ['a/b', 'c/d'], '/from/a%2Fb/to/c/d'],
  [['/tree/**', ['path']], { path: ['a b', 'c'] }, '/tree/a%20b/c'],
  ['/f/{path:.*}', { path: '' }, '/f'],
  ['/**', { 0: '/other.test' }, '/%2Fother.test'],
])('the URL of %s with %j is %s', (pattern, params, url) => {
  expect(named(pattern).url('it', params)).toBe(url);
});

test('a default is left out at the end, and filled in before that', () => {
  const app = named('/:lang/docs/:page', { defaults: { lang: 'en', page: 'index' } });
  expect([app.url('it'), app.url('it', { page: 'a' })]).toEqual(['/en/docs', '/en/docs/a']);
});

test.each([
  [{ q: 'a b&c', none: null, gone: undefined, zero: 0, no: false }, '/?q=a%20b%26c&zero=0&no=false'],
  [{ tag: ['a', null, 'b'], since: new Date(0) }, '/?tag=a&tag=b&since=1970-01-01T00%3A00%3A00.000Z'],
  [{ row: [{ n: 1 }] }, '/?row%5B0%5D%5Bn%5D=1'],
  [new URLSearchParams('a=1&a=2'), '/?a=1&a=2'],
  [{}, '/'],
  [null, '/'],
])('the query %j gives %s', (query, url) => expect(named('/').url('it', {}, query)).toBe(url));

test.each([
  ['an unknown name', '/', (app) => app.url('its'), 'UNKNOWN_ROUTE_NAME', /"its".*it/],
  ['a missing param', '/:id', (app) => app.url('it'), 'MISSING_URL_PARAM', /"it" needs the param "id"/],
  ['an empty param', '/:id', (app) => app.url('it', { id: '' }), 'MISSING_URL_PARAM', /"id"/],
  ['an inherited param', '/:toString', (app) => app.url('it'), 'MISSING_URL_PARAM', /"toString"/],
  ['a gap in the optional parts', '[/:a[/:b]]', (app) => app.url('it', { b: 1 }), 'MISSING_URL_PARAM', /"a"/],
  ['a value of the wrong type', '/{id:int}', (app) => app.url('it', { id: 'x' }), 'BAD_ARGUMENT', /whole number/],
  ['an object as a value', '/:id', (app) => app.url('it', { id: {} }), 'BAD_ARGUMENT', /text or a number/],
  ['a regular expression', /^\/a/, (app) => app.url('it'), 'BAD_ARGUMENT', /no URL/],
])('%s is an error', (_what, pattern, ask, code, message) => {
  expect(thrownBy(() => ask(named(pattern)))).toMatchObject({ code, message: expect.stringMatching(message) });
});

describe('with prefix and baseUrl', () => {
  const site = (settings) =>
    newApp(settings)
      .get('/', { name: 'home' }, ok)
      .group('/users', (g) => g.get('/:id', { name: 'user' }, ok))
      .link('logo', '/img/logo.png')
      .link('profile', 'https://example.org/:id?tab=1#top')
      .link('mail', 'mailto:team@example.org');
  const urls = (app) => ['home', 'user', 'logo', 'profile', 'mail'].map((name) => app.url(name, { id: 'a b' }));
  const elsewhere = ['https://example.org/a%20b?tab=1#top', 'mailto:team@example.org'];

  test("the app's own URLs include the prefix", () => {
    expect(urls(site({ prefix: '/é/' }))).toEqual([
      '/%C3%A9',
      '/%C3%A9/users/a%20b',
      '/%C3%A9/img/logo.png',
      ...elsewhere,
    ]);
  });

  test('they are absolute', () => {
    const own = ['', '/users/a%20b', '/img/logo.png'].map((path) => `https://example.com/v1${path}`);
    expect(urls(site({ prefix: '/v1', baseUrl: 'https://example.com/' }))).toEqual([...own, ...elsewhere]);
  });

  test("a query joins a link's own", () => {
    expect(site().url('profile', { id: 1 }, { a: 2 })).toBe('https://example.org/1?tab=1&a=2#top');
  });
});

test("a placeholder in a link's host takes one label, and nothing that would lead elsewhere", () => {
  const app = newApp().link('tenant', 'https://:tenant.example.com:8443/{page}');
  expect(app.url('tenant', { tenant: 'acme', page: 1 })).toBe('https://acme.example.com:8443/1');
  expect(thrownBy(() => app.url('tenant', { tenant: 'other.test/', page: 1 })).code).toBe('BAD_ARGUMENT');
});

test('c.url and it.url fall back on the params of the call, as they came', async () => {
  const app = newApp()
    .param('id', (id) => ({ loaded: id }))
    .get('/users/:id', { name: 'user' }, (c) => [c.params.id, c.url('user'), c.url('user', { id: 2 }, c.query)])
    .get('/view/:id', (c) => c.render('links'))
    .cmd('link <id>', (c) => c.url('user'));
  const web = await open(app);
  expect((await web.get('/users/1?a=b')).json).toEqual([{ loaded: '1' }, '/users/1', '/users/2?a=b']);
  expect(await web.see('/view/1')).toEqual(['/users/1 /users/2?a=1&amp;b=2']);
  expect((await web.cli('link 3')).stdout).toBe('/users/3\n');
});
