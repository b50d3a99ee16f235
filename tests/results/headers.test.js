import { describe, expect, test } from 'vitest';
import { answer } from './answer.js';

test('status, type, header and cacheControl chain', async () => {
  const response = await answer((c) => {
    c.status(201).type('html').header('X-A', 1).header('x-gone', 'a').header('X-Gone', null).cacheControl('no-store');
    return '<p>';
  });
  expect(response.status).toBe(201);
  expect(response.headers).toMatchObject({ 'content-type': 'text/html; charset=utf-8', 'x-a': '1' });
  expect(response.headers).not.toHaveProperty('x-gone');
});

test.each([
  [['private', { 'max-age': 300 }], 'private, max-age=300'],
  [[{ 'max-age': 0 }, 'public', { immutable: true, 'no-store': false }], 'max-age=0, public, immutable'],
  [[{ maxAge: 1.5, sMaxage: 60 }], 'max-age=1, s-maxage=60'],
  [[{ 'no-cache': 'Set-Cookie, Age' }], 'no-cache="Set-Cookie, Age"'],
])('cacheControl(...%j) is %s', async (directives, expected) => {
  expect((await answer((c) => c.cacheControl(...directives))).headers['cache-control']).toBe(expected);
});

test('a line break or a non-Latin letter in a header stays text', async () => {
  const { headers } = await answer((c) => c.header('x-name', 'Zoë\r\nx-forged: 1'));
  expect(decodeURIComponent(headers['x-name'])).toBe('Zoë\r\nx-forged: 1');
  expect(headers).not.toHaveProperty('x-forged');
  expect((await answer((c) => c.header('a b', '1'))).errors).toMatchObject([{ code: 'BAD_ARGUMENT' }]);
});

test('each cookie has a line of its own', async () => {
  const { headers } = await answer((c) =>
    c.cookie('a', 'é; Secure').cookie('b', '2', { maxAge: 60_000 }).cookie('c', null).header('Set-Cookie', 'd=4'),
  );
  expect(headers['set-cookie']).toEqual([
    'a=%C3%A9%3B%20Secure; Path=/; HttpOnly; SameSite=Lax',
    'b=2; Max-Age=60; Path=/; HttpOnly; SameSite=Lax',
    'c=; Max-Age=0; Path=/; Expires=Thu, 01 Jan 1970 00:00:00 GMT; HttpOnly; SameSite=Lax',
    'd=4',
  ]);
});

test('a cookie option that is undefined keeps its default', async () => {
  const { headers } = await answer((c) =>
    c.cookie('a', '1', { path: undefined, httpOnly: undefined, sameSite: undefined }),
  );
  expect(headers['set-cookie']).toEqual(['a=1; Path=/; HttpOnly; SameSite=Lax']);
});

describe('redirect', () => {
  test.each([
    ['/city/東京', '/city/%E6%9D%B1%E4%BA%AC'],
    ['/a%20b/é?q=a b&r=%2F#x y', '/a%20b/%C3%A9?q=a%20b&r=%2F#x%20y'],
    ['/sale/50%', '/sale/50%25'],
    ['/a\r\nx-forged: 1', '/a%0D%0Ax-forged:%201'],
    ['/\\example.com', '/%5Cexample.com'],
    ['/\ud800', '/%EF%BF%BD'],
    ['https://[::1]:8/a?b[]=1', 'https://[::1]:8/a?b[]=1'],
  ])('to %j has the Location %s', async (to, location) => {
    expect(await answer((c) => c.redirect(to))).toMatchObject({ status: 302, text: '', headers: { location } });
  });

  test('takes a status', async () => {
    expect((await answer((c) => c.redirect('/a', 308))).status).toBe(308);
  });
});

describe('conditional requests', () => {
  const time = new Date('2024-03-01T10:00:00.500Z');
  const date = 'Fri, 01 Mar 2024 10:00:00 GMT';
  const both = (c) => (c.lastModified(time) || c.etag('v1') ? undefined : 'body');

  test.each([
    [{}, 200],
    [{ 'if-none-match': '"v1"' }, 304],
    [{ 'if-none-match': 'W/"v1"' }, 304],
    [{ 'if-none-match': '"a,b", W/"v1"' }, 304],
    [{ 'if-none-match': '*' }, 304],
    [{ 'if-none-match': '"v1"', 'cache-control': 'no-cache' }, 304],
    [{ 'if-none-match': '"v11"' }, 200],
    [{ 'if-none-match': '"*"' }, 200],
    [{ 'if-modified-since': date }, 304],
    [{ 'if-modified-since': 'Friday, 01-Mar-24 10:00:00 GMT' }, 304],
    [{ 'if-modified-since': 'Fri Mar  1 10:00:00 2024' }, 304],
    [{ 'if-modified-since': 'Fri, 01 Mar 2024 09:59:59 GMT' }, 200],
    [{ 'if-modified-since': '2099' }, 200],
    [{ 'if-modified-since': date, 'if-none-match': '"v0"' }, 200],
  ])('%j is answered with %i', async (headers, status) => {
    expect(await answer(both, { headers })).toMatchObject({ status, text: status === 200 ? 'body' : '' });
  });

  test.each([time, time.getTime(), Math.floor(time.getTime() / 1000)])('lastModified takes %o', async (given) => {
    const response = await answer((c) => [c.lastModified(given)]);
    expect(response).toMatchObject({ json: [false], headers: { 'last-modified': date } });
  });

  test.each([
    ['v1', '"v1"'],
    ['"v1"', '"v1"'],
    ['W/"v1"', 'W/"v1"'],
    ['a "é"', '"a%20%22%C3%A9%22"'],
    [7, '"7"'],
  ])('etag(%j) is %s, and that is fresh', async (tag, etag) => {
    let fresh;
    const handler = (c) => {
      fresh = c.cacheControl('private').etag(tag);
      return 'body';
    };
    const response = await answer(handler, { headers: { 'if-none-match': etag } });
    expect([fresh, response]).toMatchObject([true, { status: 304, headers: { etag, 'cache-control': 'private' } }]);
    expect(response.headers).not.toHaveProperty('content-type');
  });

  test('only a successful GET or HEAD becomes 304', async () => {
    const headers = { 'if-none-match': '"v1"' };
    expect((await answer(both, { headers, method: 'HEAD' })).status).toBe(304);
    expect((await answer(both, { headers, method: 'POST' })).status).toBe(200);
    expect((await answer((c) => both(c.status(404)), { headers })).status).toBe(404);
  });

  test('an after can tag an answer that was sent', async () => {
    const route = { after: (c) => c.etag(c.res.body) };
    expect((await answer((c) => c.send('v1'), { route, headers: { 'if-none-match': '"v1"' } })).status).toBe(304);
  });
});

test('a line break stays text in each value of a header that has several', async () => {
  const { status, headers } = await answer((c) => c.header('x-list', ['one', 'two\r\nx-more: 1']));
  expect([status, headers['x-list'], headers['x-more']]).toEqual([204, 'one, two%0D%0Ax-more: 1', undefined]);
});
