import { HttpError, Router } from 'amphi';
import { describe, expect, test } from 'vitest';
import { appsWith, open, showParams } from './support.js';

const newApp = appsWith({
  'handlers/oops.ts': `export default (error: any, c: any) => c.surface + ': ' + error.message;`,
  'handlers/pages/orders.ts': `export const show = () => { throw new Error('ran'); };`,
});
const answerOf = ({ status, text }) => [status, text];
const raise = (error) => () => {
  throw error;
};

describe('a redirect', () => {
  test.each([
    ['/old/:id', '/new/:id', '/old/a%20b%2F?x=1&y=%26', '/new/a%20b%2F?x=1&y=%26'],
    ['/old/{id:int}', 'new/{id}/', '/old/5', '/new/5/'],
    ['/old/:id?', '/new/:id?', '/old', '/new'],
    ['/old/:name.:ext', '/v:ext/:name', '/old/a.2', '/v2/a'],
    ['/old/**', '/new/**', '/old/a/b', '/new/a/b'],
    ['^/old/(\\d+)', '/new/*', '/old/5', '/new/5'],
    ['/old', '/new?a=1#top', '/old?b=2', '/new?a=1&b=2#top'],
    ['/find/:q', '/search?q=:q', '/find/a&b=c', '/search?q=a%26b%3Dc'],
    [
      '/old/:id',
      'https://example.com:8443/Help:Item/a%2Fb/:id',
      '/old/5',
      'https://example.com:8443/Help:Item/a%2Fb/5',
    ],
    ['/old', 'https://example.com', '/old', 'https://example.com'],
    ['/old/:id', '../:id', '/old/5', '../5'],
    ['/old', '/städte', '/old', '/st%C3%A4dte'],
  ])('from %s to %s sends %s to %s', async (from, to, path, location) => {
    const { status, headers } = await (await open(newApp().redirect(from, to))).get(path);
    expect([status, headers.location]).toEqual([302, location]);
  });

  test.each([
    ['/**', '/old//other.test'],
    ['/**', '/old/%2Fother.test'],
    ['/**', '/old/%5Cother.test'],
    ['/**', '/old/%09/other.test'],
    ['/**', '/old/https://other.test'],
    ['/**/other.test', '/old'],
  ])('to %s keeps %s on the site', async (to, path) => {
    const web = await open(newApp().redirect('/old/**', to));
    expect(new URL((await web.get(path)).headers.location, web.url).origin).toBe(web.url);
  });

  test('takes a status, answers any method, and comes before any route', async () => {
    const web = await open(newApp().post('/a/b', showParams).redirect('/a/:x', '/c', 308));
    expect((await web.post('/a/b')).status).toBe(308);
  });
});

describe('a fallback', () => {
  test('answers a miss as 404, unless it says otherwise', async () => {
    const app = newApp().fallback((c) => (c.req.path === '/spa' ? c.send(200, 'page') : `no ${c.req.path}`));
    const web = await open(app);
    expect(answerOf(await web.put('/a/b'))).toEqual([404, 'no /a/b']);
    expect(answerOf(await web.get('/spa'))).toEqual([200, 'page']);
  });

  test('for some methods comes before one for all', async () => {
    const app = newApp()
      .fallback(() => 'any')
      .fallback(['post', 'PUT'], () => 'write');
    const web = await open(app);
    expect([(await web.post('/')).text, (await web.get('/')).text]).toEqual(['write', 'any']);
  });

  test.each(['specific', 'first', 'last'])(
    'of a group has the misses under its prefix, in %s order',
    async (routeOrder) => {
      const app = newApp({ routeOrder })
        .group('/api/:v', (g) => g.fallback(showParams))
        .fallback(() => 'app')
        .mount(
          '/shop',
          new Router().fallback('GET', () => 'shop'),
        );
      const web = await open(app);
      const texts = await Promise.all([web.get('/api/1/x'), web.get('/shop/x'), web.put('/shop/x'), web.get('/x')]);
      expect(texts.map(({ text }) => text)).toEqual(['{"v":"1"}', 'shop', 'app', 'app']);
    },
  );
});

describe('onError', () => {
  const failing = () =>
    newApp()
      .get('/sync', raise(new Error('sync')))
      .get('/async', () => Promise.reject(new HttpError(409, 'async')))
      .get('/input', (c) => c.query.n.asInt())
      .get('/middleware', { use: raise(new Error('middleware')) }, showParams)
      .cmd('fail', raise(new Error('command')));

  test("answers every thrown error, 400s included, with that error's status", async () => {
    const web = await open(failing().onError(async (error) => `caught ${error.code ?? error.message}`));
    const answers = await Promise.all(['/sync', '/async', '/input', '/middleware', '/%'].map((path) => web.get(path)));
    expect(answers.map(answerOf)).toEqual([
      [500, 'caught sync'],
      [409, 'caught HTTP_409'],
      [400, 'caught INVALID_INPUT'],
      [500, 'caught middleware'],
      [400, 'caught BAD_URL'],
    ]);
    expect(await web.cli('fail')).toEqual({ stdout: '', stderr: 'caught command\n', code: 1 });
  });

  test('may be a module, and may send another status', async () => {
    expect((await (await open(failing().onError('oops'))).get('/sync')).text).toBe('http: sync');
    const web = await open(failing().onError((_error, c) => c.send(200, 'fine')));
    expect(answerOf(await web.get('/sync'))).toEqual([200, 'fine']);
    expect(await web.cli('fail')).toEqual({ stdout: 'fine\n', stderr: '', code: 0 });
  });

  test('that gives undefined keeps the standard answer', async () => {
    const web = await open(failing().onError(() => {}));
    expect((await web.get('/async')).json).toMatchObject({ status: 409, detail: 'async' });
  });

  test('that throws gives a 500, and both errors are reported', async () => {
    const app = failing().onError(raise(new Error('again')));
    expect(await (await open(app)).see('/sync')).toEqual([500]);
    expect(app.errors.map(({ message }) => message)).toEqual(['sync', 'again']);
  });

  test("of a group is asked before the app's, and only for its own routes", async () => {
    const app = failing()
      .onError(() => 'app')
      .group('/g', (g) => {
        g.get('/:status', (c) => raise(new HttpError(Number(c.params.status)))());
        g.onError((error) => (error.status === 404 ? 'group' : undefined));
      });
    const web = await open(app);
    const answers = await Promise.all(['/g/404', '/g/409', '/sync'].map((path) => web.get(path)));
    expect(answers.map(({ text }) => text)).toEqual(['group', 'app', 'app']);
  });
});

describe('what would answer', () => {
  const user = raise(new Error('ran'));
  const site = () =>
    newApp()
      .fallback('POST', 'lost')
      .automap('/app', 'pages')
      .get('/users/{id:int}', { name: 'user' }, user)
      .get('/', { host: ':tenant.example.com' }, 'home')
      .redirect('/old/:id', '/users/:id', 301)
      .cmd('hello <name>', 'hello')
      .link('docs', 'https://example.com/docs');

  test.each([
    ['GET', '/old/1?a=b', { type: 'redirect', destination: '/users/1?a=b', status: 301, params: { id: '1' } }],
    ['head', '/users/1/?a=b#top', { type: 'route', destination: user, status: 200, params: { id: 1 } }],
    ['GET', 'https://a.example.com', { type: 'route', destination: 'home', status: 200, params: { tenant: 'a' } }],
    [
      'PUT',
      '/app/orders/show/2',
      { type: 'automap', destination: 'pages/orders#show', status: 200, params: { id: '2' } },
    ],
    ['POST', '/app/nobody', { type: 'fallback', destination: 'lost', status: 404, params: {} }],
    ['GET', '/nowhere', null],
  ])('resolve(%s, %s) tells, and runs no handler', (method, url, expected) => {
    expect(site().resolve(method, url)).toEqual(expected);
  });

  test('routes() lists everything in the order declared, and then the links', () => {
    expect(site().routes().map(Object.values)).toEqual([
      ['fallback', ['POST'], '/**', undefined, 'lost'],
      ['automap', ['*'], '/app[/{module}[/{action}[/{id}]]]', undefined, 'pages'],
      ['route', ['GET'], '/users/{id:int}', 'user', user],
      ['route', ['GET'], '/', undefined, 'home'],
      ['redirect', ['*'], '/old/:id', undefined, '/users/:id'],
      ['command', [], 'hello <name>', undefined, 'hello'],
      ['link', [], 'https://example.com/docs', 'docs', 'https://example.com/docs'],
    ]);
  });
});
