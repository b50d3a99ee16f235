import fc from 'fast-check';
import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { echoServer, latin1, typed, utf16 } from './echo.js';

const check = (...property) => fc.assert(fc.asyncProperty(...property), { seed: 20260301, numRuns: 150 });
const madeOf = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: 'max' }).map((all) => all.join(''));
const anyText = fc.string({ unit: 'binary' });
const plain = (value) => JSON.parse(JSON.stringify(value));

const awkwardText = madeOf(...'ab1 ,;\t"\\\r\n\n{}[]:é東😀#', '\r\n', '{"a":1}', 'a,b\n', 'sep=;\n');
const awkwardBytes = fc.oneof(
  awkwardText.map((text) => Buffer.from(text)),
  awkwardText.map((text) => utf16(`\uFEFF${text}`)),
  madeOf(...'a,\r\n\xe9\x8e\x80\xc3\xa9\xe2\x82\xac\xf0').map(latin1),
);
const cuts = fc.array(fc.nat(60), { minLength: 1, maxLength: 8 });

function cut(bytes, places) {
  const ends = [...new Set([...places.map((place) => place % (bytes.length + 1)), bytes.length])].sort((a, b) => a - b);
  return ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
}

function fieldsOf(value, name) {
  if (typeof value === 'string') return [[name, value]];
  return Object.entries(value).flatMap(([key, inner]) => fieldsOf(inner, name ? `${name}[${key}]` : key));
}

test('any nested data survives a round trip as a form', async () => {
  const web = await echoServer();
  // Brackets cannot be written in a key, a map that starts at 0 is a list, and two keys are dropped on purpose.
  const key = fc
    .oneof(anyText, fc.constantFrom('constructor', 'length', 'toString', '37'))
    .filter((text) => !/^(0|__proto__|prototype|)$|[[\]]/.test(text));
  const { map } = fc.letrec((self) => ({
    value: fc.oneof({ maxDepth: 3 }, anyText, self('map'), fc.array(self('value'), { minLength: 1, maxLength: 3 })),
    map: fc.dictionary(key, self('value'), { minKeys: 1, maxKeys: 3 }),
  }));
  await check(map, async (data) => {
    const form = new URLSearchParams(fieldsOf(data)).toString();
    expect((await web.post('/body', { form })).json.body).toEqual(plain(data));
  });
});

test('the chunks that these tests send reach the reader as they were cut', async () => {
  const web = await echoServer();
  expect(await web.read('chunks', cut(Buffer.from('abcdef'), [1, 3]))).toEqual([1, 2, 3]);
});

test.each(['lines', 'records'])('any input gives the same %s however it is cut', async (reader) => {
  const web = await echoServer();
  await check(awkwardBytes, cuts, async (bytes, places) => {
    const whole = await web.read(reader, bytes);
    expect(await web.read(reader, cut(bytes, places))).toEqual(whole);
    expect(whole.error ?? 'BAD_RECORD').toMatch(/^BAD_RECORD/);
  });
});

test('lines are the text between line ends', async () => {
  const web = await echoServer();
  await check(awkwardText, cuts, async (text, places) => {
    const lines = text.split(/\r\n|\r|\n/);
    if (lines.at(-1) === '') lines.pop();
    expect((await web.read('lines', cut(Buffer.from(text), places))).items).toEqual(lines);
  });
});

test('a table that another library wrote is read back, whatever its cells and delimiter', async () => {
  const web = await echoServer();
  const cell = madeOf(...'ab1 ,;|\t"\né').map((text) => text.slice(0, 8));
  const rows = fc.array(fc.record({ id: fc.nat().map(String), name: cell, note: cell }), {
    minLength: 1,
    maxLength: 30,
  });
  await check(rows, fc.constantFrom(',', ';', '\t', '|'), async (records, delimiter) => {
    const { items } = await web.read('records', Papa.unparse(records, { delimiter }), { trim: false });
    expect(items).toEqual(plain(records));
  });
});

test('any JSON objects are read back, as lines or as an array', async () => {
  const web = await echoServer({ depthLimit: 100 });
  const objects = fc.array(
    fc.record({ value: fc.jsonValue({ maxDepth: 3, stringUnit: 'binary' }), text: awkwardText }),
  );
  const safe = objects.filter((records) => !/proto/.test(JSON.stringify(records)));
  await check(safe, fc.boolean(), cuts, async (records, asArray, places) => {
    const text = asArray ? JSON.stringify(records, null, 1) : records.map((each) => JSON.stringify(each)).join('\n');
    expect((await web.read('records', cut(Buffer.from(text), places))).items).toEqual(plain(records));
  });
});

test('any path gives a result or a catalogued refusal', async () => {
  const web = await echoServer();
  await check(madeOf(...'a/.%+:*;\\', '%2F', '%00', '%C3', '%A9', '%25', '..'), async (path) => {
    const { json } = await web.get(`/item/${path}`);
    if (json.code) expect(['BAD_URL', 'NOT_FOUND']).toContain(json.code);
    else expect(json.value).toBe(decodeURIComponent(path.replace(/\/$/, '')));
  });
});

test('any form gives a result or a catalogued refusal, and leaves prototypes alone', async () => {
  const web = await echoServer();
  const before = Object.getOwnPropertyNames(Object.prototype);
  const pieces = [
    ...'a=&[]%+',
    '&a',
    '[]',
    '[0]',
    '[a]',
    '[length]',
    '[__proto__]',
    '[constructor]',
    '[prototype]',
    '%E9',
  ];
  await check(madeOf(...pieces), async (form) => {
    const { json } = await web.post('/body', { form: `a${form}` });
    expect([undefined, 'BAD_FORM']).toContain(json.code);
  });
  expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(before);
});

test('JSON with one character changed is read as JSON.parse reads it, or refused near the change', async () => {
  const web = await echoServer();
  const text = '{"a": [1.5e3, true, null, {}], "b\\n": {"c": "\\u00e9"}}';
  await check(fc.nat(text.length - 1), fc.constantFrom(...'{}[]",:\\x1 ', ''), async (at, character) => {
    const changed = text.slice(0, at) + character + text.slice(at + 1);
    const { json } = await web.post('/body', typed('application/json', changed));
    if (!json.code) return void expect(json.body).toEqual(JSON.parse(changed));
    expect(() => JSON.parse(changed)).toThrow();
    // The position is that of the broken token, and none here is longer than six characters.
    expect(Number(/position (\d+)/.exec(json.detail)[1])).toBeGreaterThan(at - 6);
  });
});
