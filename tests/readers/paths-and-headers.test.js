import { App } from 'amphi';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { echoServer } from './echo.js';

const app = () => new App({ root: import.meta.dirname });
/** Node's client writes a header or a path as Latin-1, so this makes it send unescaped UTF-8, as curl does. */
const rawUtf8 = (text) => Buffer.from(text).toString('latin1');

describe('a path', () => {
  test.each([
    ['a%2Fb', 'a/b'],
    ['a%252Fb', 'a%2Fb'],
    ['a+b', 'a+b'],
    ['a%20b%3F%23', 'a b?#'],
    ['%e6%9d%b1%F0%9F%98%80', '東😀'],
    ['a@b.c;d=e', 'a@b.c;d=e'],
  ])('/item/%s gives %s', async (sent, value) => {
    const web = await echoServer();
    expect((await web.get(`/item/${sent}`)).json).toEqual({ value });
  });

  test.each(['50%', '%zz', '%C3', 'caf%E9'])('/item/%s is refused, with nothing in the log', async (sent) => {
    const web = await echoServer();
    expect((await web.get(`/item/${sent}`)).json).toMatchObject({ status: 400, code: 'BAD_URL' });
    expect(web.warnings()).toBe('');
  });

  test.each(['/caf%C3%A9', '/caf%c3%a9/', '/%63af%C3%A9?a=%', 'http://localhost/caf%C3%A9'])(
    '%s matches the route /café',
    async (path) => {
      const web = await serve(app().get('/café', () => 'found'));
      expect((await web.get(path)).text).toBe('found');
    },
  );
});

describe('cookies', () => {
  test.each([
    ['a=1;b=2;  c=3', { a: '1', b: '2', c: '3' }],
    ['a=x%20y; b=100%; c=YQ==', { a: 'x y', b: '100%', c: 'YQ==' }],
    ['a=specific; a=general; broken; b=', { a: 'specific', b: '' }],
    [rawUtf8('a=Zoë'), { a: 'Zoë' }],
  ])('%s is read', async (cookie, cookies) => {
    const web = await serve(app().get('/', (c) => c.req.cookies));
    expect((await web.get('/', { headers: { cookie } })).json).toEqual(cookies);
  });

  test('each get a Set-Cookie line, and any value comes back as it was set', async () => {
    const values = { a: '東京; "x"=100%', b: '%41' };
    const web = await serve(
      app().get('/', (c) => {
        for (const [name, value] of Object.entries(values)) c.cookie(name, value);
        return c.req.cookies;
      }),
    );
    const lines = (await web.get('/')).headers['set-cookie'];
    const cookie = lines.map((line) => line.split(';')[0]).join('; ');
    expect((await web.get('/', { headers: { cookie } })).json).toEqual(values);
  });
});

describe('headers', () => {
  test.each([rawUtf8('Zoë €'), 'Zo\xeb \x80'])(
    'the bytes %j in a header or a cookie are read as text',
    async (sent) => {
      const web = await serve(app().get('/', (c) => [c.req.header('X-User'), c.req.cookies.user]));
      const { json } = await web.get('/', { headers: { 'x-user': sent, cookie: `user=${sent}` } });
      expect(json).toEqual(['Zoë €', 'Zoë €']);
    },
  );

  test.each([
    ['/city/東京?a=%20#é', '/city/%E6%9D%B1%E4%BA%AC?a=%20#%C3%A9'],
    ['/sale/50% off', '/sale/50%25%20off'],
    ['/a\r\nSet-Cookie: x', '/a%0D%0ASet-Cookie:%20x'],
  ])('a redirect to %j is encoded once', async (to, location) => {
    const web = await serve(app().get('/', (c) => c.redirect(to)));
    expect((await web.get('/')).headers.location).toBe(location);
  });

  test('a download has its name in filename*, after one in ASCII', async () => {
    const web = await serve(
      app().get('/', (c) => c.download('echo.js', { name: 'отчёт.txt', root: import.meta.dirname })),
    );
    const [, name] = /^attachment; filename=[ -~]+; filename\*=UTF-8''(.+)$/.exec(
      (await web.get('/')).headers['content-disposition'],
    );
    expect(decodeURIComponent(name)).toBe('отчёт.txt');
  });

  test.each([
    ['W/"v1"', 304],
    ['"v0" ,W/"v1"', 304],
    ['*', 304],
    ['"v11"', 200],
  ])('If-None-Match: %s for the tag "v1" gives %i', async (tags, status) => {
    const web = await serve(app().get('/', (c) => c.etag('v1') || 'body'));
    expect((await web.get('/', { headers: { 'if-none-match': tags } })).status).toBe(status);
  });
});
