import { App } from 'amphi';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { echoServer, latin1, typed } from './echo.js';

const TYPE = 'multipart/form-data; boundary=b';
const part = (disposition, content, ...headers) =>
  ['--b', `Content-Disposition: form-data; ${disposition}`, ...headers, '', content, ''].join('\r\n');
const body = (...parts) => `${parts.join('')}--b--\r\n`;

describe("a file's name", () => {
  test.each([
    ['filename="résumé 東京.pdf"', 'résumé 東京.pdf'],
    ["filename*=UTF-8''r%C3%A9sum%C3%A9.pdf", 'résumé.pdf'],
    [`filename*=utf-8''%C3%A9.pdf; filename="=?utf-8?B?w6kucGRm?="`, 'é.pdf'],
    [`filename*="UTF-8''%C3%A9.pdf"`, 'é.pdf'],
    ['filename=plain.txt', 'plain.txt'],
    ['filename="../../a/b.txt"', 'b.txt'],
    ['filename="C:\\Users\\Jan\\b.txt"', 'b.txt'],
    ['filename="\\\\server\\share\\b.txt"', 'b.txt'],
    ['filename=".."', ''],
    ['filename="100% a;b%20.txt"', '100% a;b%20.txt'],
    ['filename="a%22b.txt"', 'a"b.txt'],
    ['filename="a\\"b.txt"', 'a"b.txt'],
  ])('sent as %s is %j', async (sent, name) => {
    const web = await echoServer();
    const { json } = await web.post('/body', typed(TYPE, body(part(`name="f"; ${sent}`, 'x'))));
    expect(json.body.f.name).toBe(name);
  });

  test('in Windows-1252 is read with a warning', async () => {
    const web = await echoServer();
    const { json } = await web.post('/body', typed(TYPE, latin1(body(part('name="f"; filename="é.csv"', 'x')))));
    expect(json.body.f).toEqual({ name: 'é.csv', extension: 'csv', type: 'text/csv', size: 1 });
    expect(web.warnings()).toMatch(/Windows-1252/);
  });
});

describe('a multipart body', () => {
  const a = part('name="a"', '1');
  const CYRILLIC = 'Content-Type: text/plain; charset=windows-1251';

  test.each([
    ['no parts', TYPE, body(), {}],
    ['a quoted boundary among other parameters', 'Multipart/Form-Data;charset=UTF-8;Boundary="b"', body(a), { a: '1' }],
    ['text around the parts', TYPE, `Hello\r\n${body(a)}Bye`, { a: '1' }],
    ['no last line end', TYPE, body(a).trimEnd(), { a: '1' }],
    ['an unquoted name and an empty value', TYPE, body(part('name=a', '')), { a: '' }],
    ['a field in its own charset', TYPE, latin1(body(part('name="a"', '\xc8\xe2', CYRILLIC))), { a: 'Ив' }],
    ['one charset for all fields', `${TYPE}; charset=ISO-8859-2`, latin1(body(part('name="a"', '\xa3'))), { a: 'Ł' }],
    ['the longest boundary', TYPE + 'b'.repeat(251), body(a).replaceAll('--b', `--${'b'.repeat(252)}`), { a: '1' }],
    ['a name that looks like a filename', TYPE, body(part('name="a; filename=b"', '1')), { 'a; filename=b': '1' }],
    ['a file input left empty', TYPE, body(part('name="f"; filename=""', ''), a), { a: '1' }],
    [
      'an empty file',
      TYPE,
      body(part('name="f"; filename="a"', '')),
      { f: { name: 'a', extension: '', type: 'application/octet-stream', size: 0 } },
    ],
  ])('may have %s', async (_, type, bytes, data) => {
    const web = await echoServer();
    expect((await web.post('/body', typed(type, bytes))).json).toEqual({ body: data });
    expect(web.warnings()).toBe('');
  });

  test.each([
    ['multipart/form-data', body(a), 400, /no boundary/],
    ['multipart/form-data; boundary=other', body(a), 400, /closing boundary/],
    [TYPE + 'b'.repeat(252), body(a), 400, /boundary is over 252/],
    [TYPE, body(part(`name="f"; filename="${'a'.repeat(90_000)}"`, 'x')), 400, /headers are over/],
    [
      TYPE,
      body(part('name="a"', 'MQ==', ...Array(2000).fill('X: 1'), 'Content-Transfer-Encoding: base64')),
      415,
      /Content-Transfer-Encoding/,
    ],
    [TYPE, body(part('name="f"; filename="a', 'x')), 400, /filename/],
    [TYPE, body(part(`name="f"; filename*=UTF-8''%E9.txt`, 'x')), 400, /filename/],
    [TYPE, a, 400, /closing boundary/],
    [TYPE, part('name="f"; filename="a"', 'x'.repeat(100_000)), 400, /closing boundary/],
    [TYPE, body(a, part('filename="a"', 'x')), 400, /no name/],
    [TYPE, body(part('name="a"', 'MQ==', 'Content-Transfer-Encoding: base64')), 415, /Content-Transfer-Encoding/],
  ])('is refused rather than read in part: %#', async (type, bytes, status, cause) => {
    const web = await echoServer();
    const { json } = await web.post('/body', typed(type, bytes));
    expect(json).toMatchObject({ status, detail: expect.stringMatching(cause) });
  });

  test("gives a file's lines in the charset of its part", async () => {
    const web = await serve(new App({ root: import.meta.dirname }).post('/', (c) => c.body.f.asFile().lines()));
    const bytes = latin1(body(part('name="f"; filename="a"', '\xc8\xe2', CYRILLIC)));
    expect((await web.post('/', typed(TYPE, bytes))).text).toBe('Ив\n');
  });
});

test.each([
  ['has no blank line after its headers', '--b\r\nContent-Disposition: form-data; name="a"\r\n'],
  ['holds the boundary', part('name="a"', 'one\r\n--boundless')],
])('a part that %s is refused, not dropped or cut short', async (_, broken) => {
  const web = await echoServer();
  const { status, json } = await web.post('/body', typed(TYPE, body(broken, part('name="b"', '2'))));
  expect([status, json.code]).toEqual([400, 'BAD_FORM']);
});
