import { App, Router } from 'amphi';
import { testApp } from 'amphi/testing';
import fc from 'fast-check';
import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { echoServer, latin1, typed, utf16 } from './echo.js';

const SEED = 20260301;
const newApp = () => new App({ root: import.meta.dirname });
const check = (...property) => fc.assert(fc.asyncProperty(...property), { seed: SEED, numRuns: 150 });
const madeOf = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: 'max' }).map((all) => all.join(''));
const anyText = fc.string({ unit: 'binary' });
const plain = (value) => JSON.parse(JSON.stringify(value));

const awkwardText = madeOf(...'ab1 ,;\t"\\\r\n\n{}[]:é東😀#', '\r\n', '{"a":1}', 'a,b\n', 'sep=;\n');
const awkwardWord = fc
  .array(fc.constantFrom(...'-=nfh1. "–é', '--', 'limit', 'no-', 'force', 'format', '__proto__'), { maxLength: 4 })
  .map((pieces) => pieces.join(''));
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

test('any list of words survives the command line unchanged', async () => {
  const t = testApp(newApp().cmd('echo [words...] [--tag <tags...>]', (c) => c.params));
  const words = fc.array(fc.oneof(anyText, awkwardWord));
  await check(words, words, async (positionals, tags) => {
    const { stdout } = await t.cli(['echo', ...tags.map((tag) => `--tag=${tag}`), '--', ...positionals]);
    expect(JSON.parse(stdout)).toEqual({ words: positionals, tags });
  });
  await check(fc.array(fc.oneof(anyText, awkwardWord).filter((word) => word[0] !== '-')), async (plainWords) => {
    const { stdout } = await t.cli(['echo', ...plainWords.flatMap((word) => [word, '--tag', word])]);
    expect(JSON.parse(stdout)).toEqual({ words: plainWords, tags: plainWords });
  });
});

test('any command line gives a result, help or a message, and no unexpected error', async () => {
  const errors = [];
  const app = newApp().on('error', (error) => errors.push(error));
  const t = testApp(app.cmd('go [a] [-n|--limit <max:int>] [-f|--force]', (c) => c.params));
  await check(fc.array(awkwardWord, { maxLength: 4 }), fc.boolean(), async (words, known) => {
    const { stdout, stderr, code } = await t.cli([known ? 'go' : 'og', ...words]);
    expect([errors, code === 0 ? stdout : stderr]).toEqual([[], expect.stringMatching(/\S/)]);
  });
});

test.each([
  ['get', madeOf(...'a/:?*.{}<>[]()^\\|+%é', ':id', '{id}', ':int', '\\d+', '**')],
  ['cmd', madeOf(...'a <>[]-|:.=é', ' ', '<a>', '[b]', '--c', '-d|', '...', ':int')],
])('any pattern given to %s is taken, or refused as BAD_PATTERN', (method, patterns) => {
  const property = fc.property(patterns, fc.nat(30), (pattern, length) => {
    try {
      const router = new Router()[method](pattern.slice(0, length), () => {});
      router.match('GET', '/a/1.a');
    } catch (error) {
      expect(error).toMatchObject({ code: 'BAD_PATTERN' });
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 3000 });
});

test('any multipart body gives the same fields however it is cut', async () => {
  const web = await echoServer();
  const values = fc.array(madeOf(...'a-\r\né', '\r\n--', '\r\n\r\n', '--b'), { maxLength: 3 });
  const type = 'multipart/form-data; boundary=bound';
  await check(values, fc.array(fc.nat(400), { maxLength: 8 }), async (texts, places) => {
    const parts = texts.map((text, at) => `--bound\r\nContent-Disposition: form-data; name="${at}"\r\n\r\n${text}\r\n`);
    const bytes = Buffer.from(`${parts.join('')}--bound--\r\n`);
    expect(await web.read('body', cut(bytes, places), { type })).toEqual({ body: { ...texts } });
  });
});

test('any multipart body gives a result or a catalogued refusal', async () => {
  const web = await echoServer();
  const head = '\r\n--b\r\nContent-Disposition: form-data; name=';
  const pieces = madeOf(head, `${head}a\r\n\r\n`, '; filename=', ...'a"[]-', '\r\n', '\r\n\r\n', '\r\n--b');
  await check(pieces, fc.constantFrom('', '\r\n--b--'), async (text, end) => {
    const { json } = await web.post('/body', typed('multipart/form-data; boundary=b', text + end));
    expect([undefined, 'BAD_FORM']).toContain(json.code);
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
