import { testApp } from 'amphi/testing';
import fc from 'fast-check';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { deferred } from '../support/run.js';
import { answer, appOver, printed } from './answer.js';
import { elements, readTable, readXml, textOf } from './parsers.js';

const ROWS = [
  { name: 'Jan', n: -2 },
  { name: 'a,"b"', n: 1.5 },
];

async function* streamOf(items) {
  yield* items;
}

let current;
const renderer = testApp(appOver().get('/:type', (c) => c.send(200, current, { type: c.params.type })));

async function render(type, data) {
  current = data;
  return Buffer.from(await (await renderer.get(`/${type}`)).arrayBuffer()).toString();
}

const AWKWARD = [
  ...'"\',;\t\r\n <>&#:-=\\{[|é東😀\u2028\u0085',
  ']]>',
  'no',
  'null',
  '010',
  '1e3',
  '~',
  '<<',
  '__proto__',
];
const text = fc.oneof(fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 4 }), fc.string({ unit: 'grapheme' }));
const holds = (...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 1, numRuns: 200 });

describe('one registry serves send, negotiation and --format', () => {
  const HTML =
    '<table><thead><tr><th>name</th><th>n</th></tr></thead><tbody><tr><td>Jan</td><td>-2</td></tr>' +
    '<tr><td>a,&quot;b&quot;</td><td>1.5</td></tr></tbody></table>';
  const XML =
    '<?xml version="1.0"?>\n<result><item><name>Jan</name><n>-2</n></item>' +
    '<item><name>a,&quot;b&quot;</name><n>1.5</n></item></result>';
  const LINES = ROWS.map((row) => JSON.stringify(row)).join('\n');
  const app = () =>
    appOver().format('names', { type: 'text/x-names', render: (rows) => rows.map(({ name }) => name).join('|') });
  const same = (output) => output.replaceAll('\r\n', '\n').replace('},\n{', '},{').trimEnd();

  test.each([
    ['json', 'application/json', JSON.stringify(ROWS)],
    ['ndjson', 'application/x-ndjson', LINES],
    ['text', 'text/plain', LINES],
    ['html', 'text/html', HTML],
    ['xml', 'application/xml', XML],
    ['csv', 'text/csv', 'name,n\nJan,-2\n"a,""b""",1.5'],
    ['tsv', 'text/tab-separated-values', 'name\tn\nJan\t-2\n"a,""b"""\t1.5'],
    ['yaml', 'application/yaml', '- name: Jan\n  "n": -2\n- name: a,"b"\n  "n": 1.5'],
    ['table', 'text/plain', 'name     n\n─────  ───\nJan     -2\na,"b"  1.5'],
    ['names', 'text/x-names', 'Jan|a,"b"'],
  ])('%s, for a list and for a stream', async (name, type, expected) => {
    for (const data of [() => ROWS, () => streamOf(ROWS)]) {
      const responses = [
        await answer((c) => c.send(data(), { type: name }), { app: app() }),
        await answer(data, { app: app(), route: { formats: [name] }, headers: { accept: type } }),
      ];
      for (const { text, headers } of responses) {
        expect([same(text), headers['content-type']]).toEqual([expected, `${type}; charset=utf-8`]);
      }
      expect(same((await printed(data, `--format ${name}`, { app: app() })).stdout)).toBe(expected);
    }
  });

  test('a media type finds its format', async () => {
    expect((await answer((c) => c.send([{ a: 1 }], { type: 'text/csv' }))).text).toBe('a\r\n1\r\n');
    expect(readXml((await answer((c) => c.send({ a: 1 }, { type: 'application/atom+xml' }))).text)).toEqual([
      ['a', '1'],
    ]);
  });

  test('an added format may give bytes', async () => {
    const binary = appOver().format('raw', { type: 'x/raw', render: (data) => Uint8Array.from(data) });
    const { bytes, headers } = await answer((c) => c.send([255, 0], { type: 'raw' }), { app: binary });
    expect([bytes.toString('hex'), headers['content-type']]).toEqual(['ff00', 'x/raw']);
  });

  test.each([{ type: 'x/y' }, { type: 'text', render: String }, undefined])('%o is refused as a format', (format) => {
    expect(() => appOver().format('x', format)).toThrow(/needs a media type/);
  });

  test('an unknown --format is refused before the handler runs', async () => {
    const { stdout, stderr, code } = await printed((c) => c.echo('ran'), '--format cvs');
    expect([stdout, code]).toEqual(['', 1]);
    expect(stderr).toContain('cvs');
  });

  test.each([
    ['json', JSON.parse, []],
    ['yaml', load, []],
    ['xml', readXml, ''],
    ['csv', String, ''],
    ['table', String, ''],
  ])('an empty list or stream is still %s', async (name, read, expected) => {
    expect([read(await render(name, [])), read(await render(name, streamOf([])))]).toEqual([expected, expected]);
  });
});

describe('negotiation', () => {
  const ask = (path, accept) =>
    answer(() => ROWS, { route: { formats: ['json', 'csv', 'xml'] }, path, headers: accept ? { accept } : {} });

  test.each([
    ['/', undefined, 'application/json'],
    ['/', '*/*', 'application/json'],
    ['/', 'text/csv', 'text/csv'],
    ['/', 'TEXT/CSV', 'text/csv'],
    ['/', 'text/*', 'text/csv'],
    ['/', 'text/csv; charset=utf-8', 'text/csv'],
    ['/', 'application/json;q=0.1, application/xml', 'application/xml'],
    ['/', 'application/json;q=0, */*', 'text/csv'],
    ['/?format=csv', 'application/json', 'text/csv'],
    ['/?format=CSV', undefined, 'text/csv'],
    ['/?format=', 'text/csv', 'text/csv'],
  ])('%s with Accept %s is %s', async (path, accept, type) => {
    expect((await ask(path, accept)).headers).toMatchObject({
      'content-type': `${type}; charset=utf-8`,
      vary: 'Accept',
    });
  });

  test.each([
    ['/', 'image/png'],
    ['/', '*/*;q=0'],
    ['/?format=yaml', '*/*'],
    ['/?format=constructor', '*/*'],
  ])('%s with Accept %s is 406, and says what there is', async (path, accept) => {
    const { status, json, headers } = await ask(path, accept);
    expect([status, headers.vary, json.detail]).toEqual([406, 'Accept', expect.stringMatching(/json.*csv.*xml/)]);
  });

  test('a route without formats takes no notice of ?format= or Accept', async () => {
    expect((await answer(() => ROWS, { path: '/?format=csv', headers: { accept: 'text/csv' } })).json).toEqual(ROWS);
  });

  test('Vary adds up', async () => {
    const { headers } = await answer((c) => c.header('Vary', 'Origin'), { route: { formats: ['json'] } });
    expect(headers.vary).toBe('Accept, Origin');
  });
});

describe.each([
  ['csv', ','],
  ['tsv', '\t'],
])('%s', (name, delimiter) => {
  const cells = async (data) => readTable(await render(name, data), delimiter);

  test("the columns are the union of the rows' keys, or the first row's for a stream", async () => {
    const rows = [
      { a: 1, gone: undefined },
      { b: true, a: false },
    ];
    expect((await cells(rows)).join('|')).toBe('a,gone,b|1,,|false,,true');
    expect((await cells(streamOf(rows))).join('|')).toBe('a,gone|1,|false,');
  });

  test('other values are written as in JSON', async () => {
    const row = { at: new Date(0), list: new Set([1]), inner: { a: 1 }, none: null, nan: Number.NaN };
    expect((await cells(row))[1]).toEqual(['1970-01-01T00:00:00.000Z', '[1]', '{"a":1}', '', '']);
  });

  test('rows that are arrays have no header, and plain values have one column', async () => {
    expect(await cells([['a', 1]])).toEqual([['a', '1']]);
    expect(await cells(['a', ''])).toEqual([['value'], ['a'], ['']]);
  });

  test.each(['=1+1', '+1+1', '-1-A1', '-', '+cmd|1', "'=1", '@SUM(A1)', '\t=1', '\r=1', ' =1', '＝1'])(
    '%j cannot run as a formula',
    async (formula) => {
      expect(await cells([{ [formula]: formula }])).toEqual([[`'${formula}`], [`'${formula}`]]);
    },
  );

  test('numbers are not taken for formulas', async () => {
    expect((await cells([{ a: -1, b: -1e-7, c: -5n, d: 'a=b' }]))[1]).toEqual(['-1', '-1e-7', '-5', 'a=b']);
  });

  test('text that is a number is no formula either', async () => {
    const numbers = ['-1', '+1', '-5.00', '-.5', '-1e-7', '-1,234.50', '-12%', '+4722123456', '-9007199254740993'];
    expect(await cells([numbers])).toEqual([numbers]);
  });

  test('any text reads back', () =>
    holds(fc.array(fc.tuple(text, text), { minLength: 1 }), async (pairs) => {
      const rows = pairs.map((pair) => pair.map((cell) => `x${cell}`));
      expect(await cells(rows.map(([a, b]) => ({ a, b })))).toEqual([['a', 'b'], ...rows]);
    }));
});

describe('xml', () => {
  test('any key and any text read back', () =>
    holds(text, text, async (key, value) => {
      expect(readXml(await render('xml', { [key]: [value] }))).toEqual([[key, [['item', value]]]]);
    }));

  test.each(['\0', '\x1b', '\ud800', '\uffff', 'a:b', 'xmlns', '1', ''])('is well formed with %j', async (odd) => {
    expect(readXml(await render('xml', { [odd]: odd }))).toHaveLength(1);
  });
});

test('any data reads back from yaml', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      text,
      fc.integer(),
      fc.boolean(),
      fc.array(tie('value')),
      fc.dictionary(text, tie('value')),
    ),
  }));
  return holds(value, async (data) => {
    expect(JSON.stringify(load(await render('yaml', [data])))).toBe(JSON.stringify([data]));
  });
});

test('yaml is laid out and quoted as the yaml package does it', () => {
  const words = [...'ab1e E.-+:#@,_/\'"(é東', 'y', 'No', 'null', 'on', '2026-03-01', 'T09:30:00Z', '\nx'];
  const word = fc.string({ unit: fc.constantFrom(...words), maxLength: 3 }).filter((each) => !/^\s+$/.test(each));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      word,
      fc.constantFrom(-1.5, 1e21, true, null),
      fc.array(tie('value'), { maxLength: 4 }),
      fc.dictionary(word, tie('value'), { maxKeys: 4 }),
    ),
  }));
  return holds(fc.array(value, { minLength: 1 }), async (data) => {
    expect(await render('yaml', data)).toBe(
      stringify(data, { compat: 'yaml-1.1', lineWidth: 0, doubleQuotedAsJSON: true }),
    );
  });
});

test.each(['\0', '\x7f', '\x9f', '\ufffe', '\ufeffa', '\ud800', ' \n', 'a\n b\n\n'])('yaml keeps %j', async (odd) => {
  expect(load(await render('yaml', { [odd]: odd }))).toEqual({ [odd]: odd });
});

test('yaml is sent while its rows are still being made', async () => {
  const received = deferred();
  current = (async function* () {
    yield { id: 1 };
    await received.promise;
    yield { id: 2 };
  })();
  const chunks = [];
  for await (const chunk of (await renderer.get('/yaml')).body) {
    chunks.push(Buffer.from(chunk).toString());
    received.resolve();
  }
  expect(chunks).toEqual(['- id: 1\n', '- id: 2\n']);
});

test('keys and values stay text in html', async () => {
  const markup = '<img src=x>&amp;"\'';
  const html = await render('html', { [markup]: [[markup], [{ [markup]: markup }]] });
  expect(['dt', 'th', 'td'].map((name) => textOf(elements(html, name)[0]))).toEqual([markup, markup, markup]);
  expect(elements(html, 'img')).toEqual([]);
  expect((await answer(() => markup, { route: { formats: ['html'] } })).text).not.toContain('<');
});

describe('at a terminal', () => {
  const lines = async (data, columns = 80, options = '') =>
    (await printed(() => data, options, { columns })).stdout.split('\n').slice(0, -1);

  test('a list of records is a table, and nothing else is', async () => {
    expect(await lines([{ a: 'x' }, { b: 10n }])).toEqual(['a   b', '─  ──', 'x', '   10']);
    expect(await lines([{ a: 1 }], 80, '--format json')).toEqual(['[{"a":1}]']);
    expect(await lines({ a: 1 })).toEqual(['{"a":1}']);
    expect(await lines([1])).toEqual(['[1]']);
  });

  test('wide characters, emoji and combining marks line up', async () => {
    const rows = ['東京', '👩‍👩‍👧', 'e\u0301', 'abcde'].map((name) => ({ name, end: '|' }));
    expect((await lines(rows)).slice(2)).toEqual(['東京   |', '👩‍👩‍👧     |', 'e\u0301      |', 'abcde  |']);
  });

  test('control characters are made visible', async () => {
    expect((await lines([{ 'a\n': '\x1b[2J\r\u202e' }])).toSpliced(1, 1)).toEqual(['a\\n', '\\x1b[2J\\r\\u202e']);
  });

  test.each(['json', 'ndjson', 'csv', 'tsv', 'yaml', 'xml', 'html'])(
    'control characters are made visible in %s',
    async (name) => {
      const rows = [{ 'a\x9b': '\x1b[2J\x9b2J\r\x07\u202e' }];
      for (const data of [rows, streamOf(rows)]) {
        const shown = (await printed(() => data, `--format ${name}`, { columns: 80 })).stdout.replace(/[\n\t]/g, '');
        expect([shown.match(/[\p{Cc}\u202e]/u), shown.match(/2J/g).length]).toEqual([null, 2]);
      }
    },
  );

  test('JSON stays the same data, colours in text stay, and nothing changes in a pipe', async () => {
    const data = { a: '\x1b\x9b' };
    expect([await lines(data), await lines(streamOf([data]))]).toEqual([
      ['{"a":"\\u001b\\u009b"}'],
      ['{"a":"\\u001b\\u009b"}'],
    ]);
    expect(await lines('\x1b[1mbold')).toEqual(['\x1b[1mbold']);
    expect((await printed((c) => c.send(data, { type: 'text/csv' }), '', { columns: 80 })).stdout).toBe(
      'a\n\\x1b\\x9b\n',
    );
    expect((await printed(() => data, '--format csv')).stdout).toBe('a\n\x1b\x9b\n');
  });

  test('text is cut to fit, and numbers never are', async () => {
    expect((await lines([{ n: 1234567, text: '東京東京東京東京' }], 17))[2]).toBe('1234567  東京東…');
  });

  test('columns that cannot fit are counted', async () => {
    const row = Object.fromEntries([...'abcdefghij'].map((key) => [key, 'some text']));
    const table = await lines([row], 40);
    expect(table.at(-1)).toBe('(+3 columns; --format json shows all)');
    expect(Math.max(...table.map((line) => line.length))).toBeLessThanOrEqual(40);
  });

  test('a table in a pipe is never cut', async () => {
    expect((await printed(() => [{ a: 'x'.repeat(500) }], '--format table')).stdout).toContain('x'.repeat(500));
  });
});
