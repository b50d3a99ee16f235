import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { echoServer, latin1, typed, utf16 } from './echo.js';

const JSON_TYPE = 'application/json';
const TEXT = '{"name":"Zoë"}';
const packed = (coding, pack) => typed(JSON_TYPE, pack(TEXT), { 'content-encoding': coding });

describe('a JSON body', () => {
  test.each([
    ['after a byte-order mark', typed(JSON_TYPE, `\uFEFF${TEXT}`)],
    ['in UTF-16 with a mark', typed(JSON_TYPE, utf16(`\uFEFF${TEXT}\r\n`))],
    ['in UTF-16 without one', typed(JSON_TYPE, utf16(TEXT).swap16())],
    ['declared as Latin-1', typed(`${JSON_TYPE};charset=ISO-8859-1`, latin1(TEXT))],
    ['with a type in capitals', typed('Application/JSON ; Charset="UTF-8"', TEXT)],
    ['with a +json type', typed('application/vnd.api+json; ext=bulk', TEXT)],
    ['labelled as a form', { form: ` ${TEXT}` }],
    ['labelled as text', typed('text/plain;charset=UTF-8', TEXT)],
    ['with no type', { body: TEXT }],
    ['in gzip', packed('gzip', gzipSync)],
    ['in x-gzip', packed('X-GZIP', gzipSync)],
    ['in deflate', packed('deflate', deflateSync)],
    ['in deflate without its wrapper', packed('deflate', deflateRawSync)],
    ['in brotli', packed('br', brotliCompressSync)],
    ['in the identity coding', packed('identity', String)],
  ])('is read %s', async (_, request) => {
    const web = await echoServer();
    expect((await web.post('/body', request)).json).toEqual({ body: { name: 'Zoë' } });
  });

  test.each([
    ['{"password":hunter2}', 'position 12 (line 1, column 13): expected a value'],
    ['{\r\n  "a": 1,\r\n}', 'position 14 (line 3, column 1): expected a key in double quotes'],
    ["{'hunter2':1}", 'position 1 (line 1, column 2): expected a key in double quotes'],
    ['{"a":[1,{}', 'position 10 (line 1, column 11): it ends where "," or "]" should be'],
    ['{"a":"C:\\hunter2"}', 'position 8 (line 1, column 9): expected a valid escape'],
    ['{"a":"x\ny"}', 'position 7 (line 1, column 8): expected a closing quote'],
    ['[1,\n]', 'expected a value (remove the last comma)'],
    ['{“a”:1}', 'only straight double quotes'],
    ['{"a":NaN}', 'no NaN or Infinity'],
    ['{"a":1 // hunter2\n}', 'JSON has no comments'],
    ['{} {}', 'position 3 (line 1, column 4): expected nothing more'],
  ])('%j is refused with the position and none of its text', async (text, message) => {
    const web = await echoServer();
    const response = await web.post('/body', typed(JSON_TYPE, text));
    expect(response.json).toMatchObject({ status: 400, code: 'BAD_JSON', detail: expect.stringContaining(message) });
    expect(response.text).not.toContain('hunter2');
  });

  test('in the single quotes that cmd.exe leaves is refused, not read as a form', async () => {
    const web = await echoServer();
    expect((await web.post('/body', { form: "'{name:Jan}'" })).json.detail).toMatch(/double quotes/);
  });

  test('may nest up to depthLimit', async () => {
    const web = await echoServer();
    const nested = (depth) => web.post('/body', typed(JSON_TYPE, '['.repeat(depth) + ']'.repeat(depth)));
    expect((await nested(32)).status).toBe(200);
    expect((await nested(33)).json.code).toBe('TOO_DEEP');
    expect((await nested(200_000)).json.code).toBe('TOO_DEEP');
  });

  test('loses the keys that a merge would follow to a prototype', async () => {
    const web = await echoServer();
    const text = '{"__proto__":{},"a":[{"\\u005f_proto__":1}],"constructor":{"prototype":{},"b":1},"prototype":2}';
    const response = await web.post('/body', typed(JSON_TYPE, text));
    expect(response.text).toBe('{"body":{"a":[{}],"constructor":{"b":1},"prototype":2}}');
  });
});

describe('any other body', () => {
  test.each([
    [JSON_TYPE, ''],
    [JSON_TYPE, '\uFEFF \r\n'],
    ['application/xml', ''],
  ])('is empty when it is %s with %j', async (type, body) => {
    const web = await echoServer();
    expect((await web.delete('/body', typed(type, body))).json).toEqual({ body: {} });
  });

  test('is a form when it has no type and looks like one', async () => {
    const web = await echoServer();
    expect((await web.post('/body', { body: 'a=1' })).json.body).toEqual({ a: '1' });
  });

  test.each([typed('application/xml', '<a/>'), typed('text/plain', 'a=1'), { body: 'hello there' }])(
    'is refused with the types that work: %j',
    async (request) => {
      const web = await echoServer();
      const { json } = await web.post('/body', request);
      expect(json).toMatchObject({ status: 415, detail: expect.stringContaining(JSON_TYPE) });
    },
  );
});
