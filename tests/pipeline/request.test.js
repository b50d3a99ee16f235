import { describe, expect, test } from 'vitest';
import { answer, appOver } from '../results/answer.js';
import { newApp, open } from './surfaces.js';

/** What a handler reads from `c.req`, for a request with these options. */
async function factsOf(read, options, settings) {
  const web = await open(newApp(settings).all('*', async (c) => [await read(c.req)]));
  return (await web.post('/a%20b?x=1', options)).json[0];
}

describe('where a request came from and went to', () => {
  const place = ({ ip, host, secure, origin }) => ({ ip, host, secure, origin });
  const headers = {
    host: 'inner.test:8080',
    'x-forwarded-for': '203.0.113.9, 198.51.100.2',
    'x-forwarded-host': 'claimed.test, example.com',
    'x-forwarded-proto': 'https',
  };
  const direct = { ip: '127.0.0.1', host: 'inner.test:8080', secure: false, origin: 'http://inner.test:8080' };
  const oneHop = { ip: '198.51.100.2', host: 'example.com', secure: true, origin: 'https://example.com' };
  const twoHops = { ip: '203.0.113.9', host: 'claimed.test', secure: true, origin: 'https://claimed.test' };

  test.each([
    [false, direct],
    ['10.0.0.0/8', direct],
    [1, oneHop],
    ['loopback', oneHop],
    [['127.0.0.1', '198.51.100.0/24'], twoHops],
    [true, twoHops],
  ])('with trustProxy %j', async (trustProxy, expected) => {
    expect(await factsOf(place, { headers }, { trustProxy })).toEqual(expected);
  });

  test.each([
    [[], '203.0.113.9', '127.0.0.1'],
    [1, '203.0.113.9:5123', '203.0.113.9'],
    ['loopback', '[2001:db8::1]:5123', '2001:db8::1'],
    ['loopback', '2001:db8::1', '2001:db8::1'],
    ['loopback, 198.51.100.0/24,', '203.0.113.9:1, 198.51.100.7:2', '203.0.113.9'],
  ])('with trustProxy %j, X-Forwarded-For: %s is the address %s', async (trustProxy, chain, ip) => {
    expect(await factsOf((req) => [req.ip], { headers: { 'x-forwarded-for': chain } }, { trustProxy })).toEqual([ip]);
  });

  test.each(['1', '10/8', '010.0.0.1'])(
    'trustProxy %j is refused, not read as some other address',
    async (trustProxy) => {
      const { errors } = await answer((c) => c.req.ip, { app: appOver(undefined, { trustProxy }) });
      expect(errors).toMatchObject([{ code: 'BAD_SETTING', message: expect.stringContaining(trustProxy) }]);
    },
  );

  test('is the connection itself when a trusted proxy adds nothing', async () => {
    expect(await factsOf(place, { headers: { host: headers.host } }, { trustProxy: true })).toEqual(direct);
  });
});

test('c.req tells of the headers and the method', async () => {
  const headers = {
    'content-type': 'Application/JSON; charset=utf-8',
    'user-agent': 'probe/1',
    referer: 'https://example.com/a',
    'x-requested-with': 'XMLHttpRequest',
  };
  const read = (req) => [req.contentType, req.userAgent, req.referer, req.isAjax, req.is('post'), req.is('GET')];
  expect(await factsOf(read, { headers })).toEqual(['application/json', 'probe/1', headers.referer, true, true, false]);
  expect(await factsOf(read)).toEqual([null, null, null, false, true, false]);
});

test.each([
  [undefined, ['json', 'html'], 'json'],
  ['text/html, application/json;q=0.9', ['json', 'html'], 'html'],
  ['text/*', ['application/json', 'text/csv'], 'text/csv'],
  ['application/json; charset=utf-8', ['html', 'json'], 'json'],
  ['application/yaml', ['json', 'yaml'], 'yaml'],
  ['application/x-ndjson', ['json', 'ndjson'], 'ndjson'],
  ['*/*, application/json;q=0', ['json', 'text'], 'text'],
  ['image/png', ['json'], false],
])('for Accept: %s, accepts(%j) is %s', async (accept, types, expected) => {
  expect(await factsOf((req) => req.accepts(...types), { headers: accept ? { accept } : {} })).toBe(expected);
});

test.each([
  ['a=1; b=x%20y; c="quoted"; d=a=b', { a: '1', b: 'x y', c: 'quoted', d: 'a=b' }],
  ['a=first; a=second; flag; sale=50%', { a: 'first', sale: '50%' }],
  [Buffer.from('città=東京 50%').toString('latin1'), { città: '東京 50%' }],
  ['name=caf\xe9', { name: 'café' }],
  ['', {}],
])('the cookies of %j', async (cookie, expected) => {
  expect(await factsOf((req) => req.cookies, { headers: { cookie } })).toEqual(expected);
});

test('c.req.files has the uploads by field, and an array for a repeated one', async () => {
  const form = new FormData();
  for (const [field, name] of [
    ['cv', 'a.txt'],
    ['photos', 'b.png'],
    ['photos', 'c.png'],
  ])
    form.append(field, new Blob([name]), name);
  const app = newApp().post('/', ({ req: { files } }) => [`${files.cv.content}`, files.photos.map(({ name }) => name)]);
  const response = await fetch((await open(app)).url, { method: 'POST', body: form });
  expect(await response.json()).toEqual(['a.txt', ['b.png', 'c.png']]);
});

test('c.req.web() is the same request, body included, each time it is asked for', async () => {
  const read = async (req) => {
    const request = req.web();
    return [request.method, request.url, request.headers.get('x-a'), await request.json(), await req.web().text()];
  };
  const found = await factsOf(read, { json: { n: 1 }, headers: { host: 'example.com', 'x-a': 'b' } });
  expect(found).toEqual(['POST', 'http://example.com/a%20b?x=1', 'b', { n: 1 }, '{"n":1}']);
});

test('on the command line every fact is empty, and none is an error', async () => {
  const app = newApp().cmd('facts', ({ req, cookie }) => {
    cookie('a', 'b');
    const { ip, host, secure, origin, userAgent, isAjax, cookies, files } = req;
    return [ip, host, secure, origin, userAgent, isAjax, cookies, files, req.accepts('json'), req.web().url];
  });
  const { stdout } = await (await open(app)).cli('facts');
  expect(JSON.parse(stdout)).toEqual(['', '', false, '', null, false, {}, {}, 'json', 'http://localhost/']);
});

describe('c.cookie', () => {
  const linesOf = async (handler, options, settings) => {
    const { headers } = await (await open(newApp(settings).get('/', handler))).get('/', options);
    return headers['set-cookie']?.map((line) => line.split('; ').sort());
  };

  test('is HttpOnly and SameSite=Lax by default, with a line for each', async () => {
    expect(await linesOf((c) => c.cookie('a', 'x; y\r\né').cookie('b', ''))).toEqual([
      ['HttpOnly', 'Path=/', 'SameSite=Lax', 'a=x%3B%20y%0D%0A%C3%A9'],
      ['HttpOnly', 'Path=/', 'SameSite=Lax', 'b='],
    ]);
  });

  test('takes options, with maxAge in milliseconds', async () => {
    const options = { httpOnly: false, sameSite: 'strict', path: '/a', maxAge: 60_000 };
    expect(await linesOf((c) => c.cookie('a', '1', options))).toEqual([
      ['Max-Age=60', 'Path=/a', 'SameSite=Strict', 'a=1'],
    ]);
  });

  test('is Secure over HTTPS', async () => {
    const [line] = await linesOf(
      (c) => c.cookie('a', '1'),
      { headers: { 'x-forwarded-proto': 'https' } },
      { trustProxy: 1 },
    );
    expect(line).toContain('Secure');
  });

  test('clears with null', async () => {
    const [line] = await linesOf((c) => c.cookie('a', null));
    expect(line).toEqual(expect.arrayContaining(['a=', 'Max-Age=0', 'Expires=Thu, 01 Jan 1970 00:00:00 GMT']));
  });
});
