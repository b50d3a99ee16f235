import { describe, expect, test } from 'vitest';
import { echoServer, latin1, typed } from './echo.js';

const FORM = 'application/x-www-form-urlencoded';

describe('a query, a form and multipart fields', () => {
  test.each([
    ['q=red+shoes&r=a%2Bb', { q: 'red shoes', r: 'a+b' }],
    ['q=100%&r=50%+off&s=%zz%41', { q: '100%', r: '50% off', s: '%zzA' }],
    ['a=b=c&flag&&empty=', { a: 'b=c', flag: '', empty: '' }],
    ['a=%2541', { a: '%41' }],
    ['%E6%9D%B1=%F0%9F%98%80', { 東: '😀' }],
    ['a=1&a=2&a=3', { a: ['1', '2', '3'] }],
    ['a[]=1', { a: ['1'] }],
    ['a%5B%5D=1&a%5B%5D=2', { a: ['1', '2'] }],
    ['a=&a[]=1', { a: ['', '1'] }],
    ['a[0][x]=1&a[0][y]=2&a[1][x]=3', { a: [{ x: '1', y: '2' }, { x: '3' }] }],
    ['a[][x]=1&a[][y]=2&a[][x]=3', { a: [{ x: '1', y: '2' }, { x: '3' }] }],
    ['a[][t][]=1&a[][t][]=2', { a: [{ t: ['1', '2'] }] }],
    ['row[37][qty]=2', { row: { 37: { qty: '2' } } }],
    ['row[0]=a&row[999999999]=b&row[007]=c', { row: { 0: 'a', 999999999: 'b', '007': 'c' } }],
    ['a[]=1&a[length]=9', { a: { 0: '1', length: '9' } }],
    ['a.b=1&c[d=2&[e]=3&f[g]h]=4', { 'a.b': '1', 'c[d': '2', '[e]': '3', 'f[g]h]': '4' }],
    ['constructor=1&toString[valueOf]=2', { constructor: '1', toString: { valueOf: '2' } }],
    ['__proto__[x]=1&a[__proto__][x]=1&constructor[prototype][x]=1&__proto__=1&b=2', { b: '2' }],
  ])('%s', async (text, data) => {
    const web = await echoServer();
    const multipart = new FormData();
    for (const [name, value] of new URLSearchParams(text)) multipart.append(name, value);
    expect((await web.get(`/query?${text}`)).json).toEqual(data);
    expect((await web.post('/body', { form: text })).json.body).toEqual(data);
    expect((await (await fetch(`${web.url}/body`, { method: 'POST', body: multipart })).json()).body).toEqual(data);
    expect({}.x).toBeUndefined();
  });

  test.each(['a=1&a[b]=2', 'a[b]=2&a=1', 'a[b]=1&a[]=2'])(
    '%s is refused, since a value would be lost',
    async (text) => {
      const web = await echoServer();
      expect((await web.get(`/query?${text}`)).json).toMatchObject({ status: 400, code: 'BAD_FORM' });
    },
  );

  test('work up to fieldLimit and depthLimit, and no further', async () => {
    const web = await echoServer({ fieldLimit: 3, depthLimit: 3 });
    expect((await web.get('/query?a&a&b[c][d]')).json).toEqual({ a: ['', ''], b: { c: { d: '' } } });
    expect((await web.get('/query?a&a&a&a')).json.code).toBe('TOO_MANY_FIELDS');
    expect((await web.get('/query?b[c][d][e]')).json.code).toBe('TOO_DEEP');
  });
});

describe("a form's bytes", () => {
  test.each([
    ['escapes in the declared Latin-1', `${FORM}; charset=ISO-8859-1`, 'a=%C3%A9', 'Ã©'],
    ['unescaped Latin-1', `${FORM}; charset=ISO-8859-1`, latin1('a=caf\xe9'), 'café'],
    ['Shift_JIS with an unescaped second byte', `${FORM}; charset=Shift_JIS`, 'a=%83A', 'ア'],
    ['unescaped UTF-8 beside a stray percent sign', FORM, 'a=東%20100%', '東 100%'],
    ['a byte-order mark and a last line end', FORM, '\uFEFFa=1\r\n', '1'],
  ])('may be %s', async (_, type, body, a) => {
    const web = await echoServer();
    expect((await web.post('/body', typed(type, body))).json.body).toEqual({ a });
    expect(web.warnings()).toBe('');
  });

  test('are Windows-1252, with one warning, where they are not UTF-8', async () => {
    const web = await echoServer();
    expect((await web.get('/query?a=caf%E9&b=%80')).json).toEqual({ a: 'café', b: '€' });
    expect(web.warnings().match(/Windows-1252/g)).toHaveLength(1);
  });
});
