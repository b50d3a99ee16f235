import { once } from 'node:events';
import { symlinkSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { answer, appOver, printed } from './answer.js';

const DIGITS = '0123456789';
const MODIFIED = 'Fri, 01 Mar 2024 10:00:00 GMT';
const EARLIER = 'Fri, 01 Mar 2024 09:00:00 GMT';

const { root } = appOver({
  ...Object.fromEntries(
    ['a.png', 'a.mp3', 'a.MP4', 'a.css', 'blob', 'é 100%.txt'].map((name) => [`public/${name}`, DIGITS]),
  ),
  'public/digits.txt': DIGITS,
  'public/future.txt': DIGITS,
  'public/empty.txt': '',
  'public/docs/index.html': 'index',
  'public/bare/a.txt': 'a',
  'public/.env': 'secret',
  'public/.git/config': 'secret',
  'public-not/a.txt': 'secret',
  'private/a.txt': 'secret',
}).config;
const inRoot = (name) => path.join(root, name);
utimesSync(inRoot('public/digits.txt'), new Date(), Date.parse(MODIFIED) / 1000 + 0.5);
utimesSync(inRoot('public/future.txt'), new Date(), new Date('2099-01-01'));
symlinkSync(inRoot('private'), inRoot('public/out'), 'junction');

const serving = () => appOver(undefined, { root });
const get = (handler, options) => answer(handler, { app: serving(), ...options });
const digits = (headers, method) => get((c) => c.file('digits.txt'), { headers, method });

describe('file', () => {
  test.each([
    ['a.png', 'image/png'],
    ['a.mp3', 'audio/mpeg'],
    ['a.MP4', 'video/mp4'],
    ['a.css', 'text/css; charset=utf-8'],
    ['blob', 'application/octet-stream'],
    ['é 100%.txt', 'text/plain; charset=utf-8'],
  ])('%s is sent as %s', async (name, type) => {
    const headers = { 'content-type': type, 'content-length': '10', 'accept-ranges': 'bytes' };
    expect(await get((c) => c.file(name))).toMatchObject({ status: 200, text: DIGITS, headers });
  });

  test('HEAD, an empty file and a command work too', async () => {
    expect(await digits({}, 'HEAD')).toMatchObject({ status: 200, text: '', headers: { 'content-length': '10' } });
    expect(await get((c) => c.file('empty.txt'))).toMatchObject({ status: 200, headers: { 'content-length': '0' } });
    expect((await printed((c) => c.file('digits.txt'), '', { app: serving() })).stdout).toBe(DIGITS);
  });

  test("the handler's own type, caching and status are kept", async () => {
    const handler = (c) => c.status(404).type('html').cacheControl('immutable').file('digits.txt');
    const headers = { 'content-type': 'text/html', 'cache-control': 'immutable' };
    expect(await get(handler, { headers: { range: 'bytes=0-1' } })).toMatchObject({
      status: 404,
      text: DIGITS,
      headers,
    });
  });

  test('root names another folder, and a whole path inside it is taken', async () => {
    expect((await get((c) => c.file('a.txt', { root: 'private' }))).text).toBe('secret');
    expect((await get((c) => c.file(inRoot('private/a.txt'), { root: inRoot('private') }))).text).toBe('secret');
  });

  test.each([
    'none.txt',
    '../private/a.txt',
    '..\\private\\a.txt',
    '../public-not/a.txt',
    'out/a.txt',
    '.env',
    'a\0',
    'bare',
    'digits.txt/a',
  ])('%j is a 404 that names no path', async (name) => {
    for (const handler of [(c) => c.file(name), (c) => c.download(name), (c) => c.file(inRoot(`public/${name}`))]) {
      const { status, text } = await get(handler);
      expect([status, /secret|amphi test/.test(text)]).toEqual([404, false]);
    }
  });

  test('echoed text comes before the file, and none of it is lost', async () => {
    expect((await get((c) => c.echo('ab').file('digits.txt'))).text).toBe(`ab${DIGITS}`);
  });

  test('Last-Modified is never in the future', async () => {
    const { headers } = await get((c) => c.file('future.txt'));
    expect(Date.parse(headers['last-modified'])).toBeLessThanOrEqual(Date.now());
  });

  test('a file that shrinks on the way cuts the connection', async () => {
    writeFileSync(inRoot('public/shrinks'), Buffer.alloc(1000));
    const app = serving().get('/', (c) => {
      c.file('shrinks');
      truncateSync(inRoot('public/shrinks'), 10);
    });
    const [response] = await once(http.get((await serve(app)).url), 'response');
    await expect(response.toArray()).rejects.toThrow('aborted');
    expect(app.errors).toMatchObject([{ message: expect.stringContaining('shrank') }]);
  });
});

describe('ranges', () => {
  test.each([
    ['bytes=2-4', '2-4', '234'],
    ['bytes=0-0', '0-0', '0'],
    ['bytes=7-', '7-9', '789'],
    ['bytes=-2', '8-9', '89'],
    ['bytes=8-99', '8-9', '89'],
    ['bytes=-99', '0-9', DIGITS],
    ['Bytes=0-1, 2-3', '0-3', '0123'],
    ['bytes=50-60,1-2', '1-2', '12'],
  ])('%s is bytes %s', async (range, span, text) => {
    const headers = { 'content-range': `bytes ${span}/10`, 'content-length': String(text.length) };
    expect(await digits({ range })).toMatchObject({ status: 206, text, headers });
  });

  test.each(['bytes=0-1,5-6', 'lines=0-1', 'bytes=a-b', 'bytes='])('%s gets the whole file', async (range) => {
    expect(await digits({ range })).toMatchObject({ status: 200, text: DIGITS });
  });

  test.each(['bytes=10-', 'bytes=-0'])('%s is 416', async (range) => {
    expect(await digits({ range })).toMatchObject({ status: 416, headers: { 'content-range': 'bytes */10' } });
  });

  test.each(['HEAD', 'POST'])('%s takes no range', async (method) => {
    expect((await digits({ range: 'bytes=0-1' }, method)).status).toBe(200);
  });
});

test.each([
  [{ 'if-none-match': 'TAG' }, 304],
  [{ 'if-none-match': 'W/TAG' }, 304],
  [{ 'if-none-match': 'TAG', range: 'bytes=0-1' }, 304],
  [{ 'if-none-match': '"other"', 'if-modified-since': MODIFIED }, 200],
  [{ 'if-modified-since': MODIFIED }, 304],
  [{ 'if-modified-since': EARLIER }, 200],
  [{ 'if-match': '"other", TAG' }, 200],
  [{ 'if-match': '*' }, 200],
  [{ 'if-match': 'W/TAG' }, 412],
  [{ 'if-match': '"other"', 'if-none-match': 'TAG' }, 412],
  [{ 'if-match': 'TAG', 'if-unmodified-since': EARLIER }, 200],
  [{ 'if-unmodified-since': MODIFIED }, 200],
  [{ 'if-unmodified-since': EARLIER }, 412],
  [{ 'if-unmodified-since': 'soon' }, 200],
  [{ 'if-range': 'TAG', range: 'bytes=0-1' }, 206],
  [{ 'if-range': MODIFIED, range: 'bytes=0-1' }, 206],
  [{ 'if-range': 'W/TAG', range: 'bytes=0-1' }, 200],
  [{ 'if-range': 'Fri, 01 Mar 2024 11:00:00 GMT', range: 'bytes=0-1' }, 200],
  [{ 'if-range': '"other"', range: 'bytes=99-' }, 200],
])('a file asked for with %j is %i', async (conditions, status) => {
  const { etag } = (await digits()).headers;
  const headers = Object.fromEntries(
    Object.entries(conditions).map(([name, value]) => [name, value.replace('TAG', etag)]),
  );
  const response = await digits(headers);
  expect([response.status, response.headers.etag]).toEqual([status, status === 412 ? undefined : etag]);
});

describe('download', () => {
  test.each([
    [undefined, 'attachment; filename=digits.txt'],
    ['a "b".txt', 'attachment; filename="a \\"b\\".txt"'],
    ['../x\\y.txt', 'attachment; filename=y.txt'],
    ['отчёт.txt', "attachment; filename=_____.txt; filename*=UTF-8''%D0%BE%D1%82%D1%87%D1%91%D1%82.txt"],
    ['résumé.pdf', "attachment; filename=resume.pdf; filename*=UTF-8''r%C3%A9sum%C3%A9.pdf"],
    ['a\r\nb', "attachment; filename=a__b; filename*=UTF-8''a%0D%0Ab"],
  ])('named %j is %s', async (name, disposition) => {
    const response = await get((c) => c.download('digits.txt', { name }));
    expect(response).toMatchObject({ text: DIGITS, headers: { 'content-disposition': disposition } });
  });

  test('takes its type from the name when the file has no extension', async () => {
    expect((await get((c) => c.download('blob', { name: 'a.pdf' }))).headers['content-type']).toBe('application/pdf');
  });
});

describe('static', () => {
  const site = () =>
    serve(
      serving()
        .static('/assets', 'public')
        .get('/assets/made', () => 'route'),
    );

  test.each([
    ['/assets/digits.txt?v=1', DIGITS],
    ['/assets/%C3%A9%20100%25.txt', DIGITS],
    ['/assets/docs/', 'index'],
    ['/assets/made', 'route'],
  ])('%s is served', async (url, text) => {
    expect(await (await site()).get(url)).toMatchObject({ status: 200, text });
  });

  test.each([
    '',
    'bare/',
    '.env',
    '%2Eenv',
    '.git/config',
    '../private/a.txt',
    '%2e%2e%2fprivate/a.txt',
    '..%5Cprivate%5Ca.txt',
    'out/a.txt',
    'a%00',
  ])('/assets/%s is not', async (rest) => {
    expect((await (await site()).get(`/assets/${rest}`)).status).toBe(404);
  });

  test.each(['specific', 'first'])(
    'in the order %s, a file that is not there leaves the request to others',
    async (order) => {
      const app = serving().set('routeOrder', order).static('/', 'public').static('/', 'private');
      const web = await serve(
        app
          .get('/users/:id', () => 'user')
          .post('/orders', () => 'order')
          .get('/docs/**', () => 'any'),
      );
      const answers = await Promise.all(
        ['/digits.txt', '/a.txt', '/users/1', '/docs/x', '/orders', '/none'].map((url) => web.get(url)),
      );
      expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 200, 405, 404]);
    },
  );

  test('behind a guard, a file that is not there is refused like one that is', async () => {
    const app = serving().group('/secret', (secret) => secret.guard(() => false).static(''));
    const web = await serve(app.fallback(() => 'fallback'));
    expect([(await web.get('/secret/digits.txt')).status, (await web.get('/secret/none')).status]).toEqual([403, 403]);
  });

  test('a miss goes to the fallback, and another method is 405', async () => {
    const web = await serve(
      serving()
        .static('/assets')
        .fallback('GET', () => 'fallback'),
    );
    expect(await web.get('/assets/none')).toMatchObject({ status: 404, text: 'fallback' });
    expect((await web.post('/assets/digits.txt')).status).toBe(405);
  });
});
