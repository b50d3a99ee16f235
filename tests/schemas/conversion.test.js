import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { tempFolder } from '../support/project.js';
import { captured } from '../support/run.js';
import { waysInto } from './ways.js';

const root = tempFolder();

/** What a form, a query, a multipart form, JSON and a command line each make of these texts. */
async function everyWay(input, texts) {
  const ways = waysInto(input);
  const query = String(new URLSearchParams(texts));
  const results = [
    await ways.form(query),
    await ways.query(query),
    await ways.multipart(query),
    await ways.json(texts),
    await ways.argv(Object.entries(texts).map(([name, text]) => `--${name}=${text}`)),
  ];
  return results.map(({ data, status, code }) => data ?? (status === 400 || code === 2 ? 'refused' : 'broken'));
}
const all = (value) => Array(5).fill(value);

describe('a preprocess', () => {
  it('sees what was sent, once', async () => {
    const seen = [];
    const news = z.preprocess((value) => seen.push(value) && value === 'on', z.boolean());
    expect(await waysInto(z.object({ news: news.nullable() })).form('news=on')).toEqual({ data: { news: true } });
    expect(seen).toEqual(['on']);
  });

  it('sees one text as text, though it gives a list or a boolean', async () => {
    const tags = z.preprocess((text) => text.split(','), z.array(z.string()));
    const news = z.preprocess((value) => value === 'on', z.boolean());
    expect(await everyWay(z.object({ tags, news }), { tags: 'a,b', news: 'on' })).toEqual(
      all({ tags: ['a', 'b'], news: true }),
    );
  });

  it('is not outguessed', async () => {
    const toCents = (value) => (typeof value === 'string' ? Number(value) * 100 : value);
    const input = z.object({ cents: z.preprocess(toCents, z.number().max(1000)) });
    expect(await everyWay(input, { cents: '5' })).toEqual(all({ cents: 500 }));
    expect(await everyWay(input, { cents: '50' })).toEqual(all('refused'));
  });

  it('that passes text on still has it converted', async () => {
    const n = z.preprocess((value) => (value === '' ? undefined : value), z.int().optional());
    expect(await everyWay(z.object({ n }), { n: '5' })).toEqual(all({ n: 5 }));
    const whole = z.preprocess((value) => value, z.object({ n: z.int() }));
    expect(await everyWay(whole, { n: '5' })).toEqual(all({ n: 5 }));
    expect((await waysInto(whole).form('n=x')).errors[0].message).toBe('n must be a whole number');
  });

  it('that takes only text gives a 400, not a crash', async () => {
    const n = z.preprocess((text) => text.trim(), z.int());
    expect((await waysInto(z.object({ n })).form('n=5')).status).toBe(400);
  });
});

describe('z.coerce guesses no more than the readers', () => {
  it.each([
    ['date', '03/04/2026', '2026-04-03', new Date('2026-04-03')],
    ['number', '0x10', '1.5', 1.5],
    ['bigint', '0b11', '12', 12n],
    ['boolean', 'maybe', 'no', false],
  ])('for a %s', async (kind, wrong, right, value) => {
    const input = z.object({ value: z.coerce[kind]().optional() });
    expect(await everyWay(input, { value: right })).toEqual(all({ value }));
    expect((await everyWay(input, { value: wrong })).slice(0, 4)).toEqual(Array(4).fill('refused'));
    let got;
    const t = testApp(
      new App({ root }).get('/', (c) => {
        got = c.query.as(input);
      }),
    );
    expect((await t.get(`/?value=${wrong}`)).status).toBe(400);
    await t.get(`/?value=${right}`);
    expect(got).toEqual({ value });
  });

  it.each([null, true, '', []])('and makes no number of the JSON %j', async (n) => {
    expect((await waysInto(z.object({ n: z.coerce.number() })).json({ n })).errors[0].validator).toBe('num');
  });

  it.each([
    ['in a union', z.union([z.coerce.date(), z.literal('now')])],
    ['after a pipe', z.string().pipe(z.coerce.date())],
  ])('%s', async (_name, day) => {
    expect(await everyWay(z.object({ day }), { day: '03/04/2026' })).toEqual(all('refused'));
    expect(await everyWay(z.object({ day }), { day: '2026-04-03' })).toEqual(all({ day: new Date('2026-04-03') }));
  });

  it('and makes no text of an object', async () => {
    const ways = waysInto(z.object({ name: z.coerce.string() }));
    expect((await ways.json({ name: {} })).errors[0].message).toBe('name must be text');
    expect(await ways.json({ name: 5 })).toEqual({ data: { name: '5' } });
  });

  it('and a catch still applies', async () => {
    const input = z.object({ n: z.coerce.number().catch(1), on: z.coerce.boolean().catch(false) });
    expect(await waysInto(input).query('n=0x10&on=maybe')).toEqual({ data: { n: 1, on: false } });
  });
});

describe.each([
  [
    'zod',
    z.discriminatedUnion('kind', [
      z.object({ kind: z.literal('count'), value: z.int() }),
      z.object({ kind: z.literal('label'), value: z.string() }),
    ]),
    z.object({ n: z.number(), day: z.date(), big: z.bigint() }),
    z.object({ doc: z.instanceof(File) }),
  ],
  [
    'valibot',
    toStandardJsonSchema(
      v.variant('kind', [
        v.object({ kind: v.literal('count'), value: v.number() }),
        v.object({ kind: v.literal('label'), value: v.string() }),
      ]),
    ),
    toStandardJsonSchema(v.object({ n: v.number(), day: v.date(), big: v.bigint() })),
    toStandardJsonSchema(v.object({ doc: v.file() })),
  ],
  [
    'ArkType',
    type({ kind: "'count'", value: 'number' }).or({ kind: "'label'", value: 'string' }),
    type({ n: 'number', day: 'Date', big: 'bigint' }),
    type({ doc: 'File' }),
  ],
])('with %s', (_name, union, scalars, upload) => {
  it('the discriminator picks the conversion', async () => {
    expect(await everyWay(union, { kind: 'count', value: '3' })).toEqual(all({ kind: 'count', value: 3 }));
    expect(await everyWay(union, { kind: 'label', value: '3' })).toEqual(all({ kind: 'label', value: '3' }));
  });

  it('numbers, dates and BigInts are converted, or refused by name', async () => {
    const data = { n: 1.5, day: new Date('2026-04-03'), big: 7n };
    expect(await everyWay(scalars, { n: '1.5', day: '2026-04-03', big: '7' })).toEqual(all(data));
    const { errors } = await waysInto(scalars).form('n=x&big=7');
    expect(errors.map(({ validator }) => validator).sort()).toEqual(['num', 'required']);
  });

  it('an upload is a File', async () => {
    const { data } = await waysInto(upload).form({ doc: new File(['abc'], 'a.txt') });
    expect([data.doc.name, await data.doc.text()]).toEqual(['a.txt', 'abc']);
  });
});

describe('a union of objects', () => {
  it('is told apart at any depth, by a number too, or by its required fields', async () => {
    const item = z.union([
      z.object({ v: z.literal(1), id: z.int() }),
      z.object({ v: z.literal(2), id: z.string() }),
      z.object({ other: z.boolean(), id: z.date() }),
    ]);
    const form = 'a[0][v]=1&a[0][id]=7&a[1][v]=2&a[1][id]=7&a[2][other]=on&a[2][id]=2026-04-03';
    expect((await waysInto(z.object({ a: z.array(item) })).form(form)).data.a).toEqual([
      { v: 1, id: 7 },
      { v: 2, id: '7' },
      { other: true, id: new Date('2026-04-03') },
    ]);
  });
});

describe('lists', () => {
  it.each([
    'rows[0][qty]=1&rows[2][qty]=3',
    'rows[5][qty]=3&rows[1][qty]=1',
    'rows[8][qty]=1&rows[1700000000000][qty]=3',
  ])('may have gaps in a form: %s', async (form) => {
    const ways = waysInto(z.object({ rows: z.array(z.object({ qty: z.int() })) }));
    for (const way of ['form', 'query', 'multipart'])
      expect(await ways[way](form)).toEqual({ data: { rows: [{ qty: 1 }, { qty: 3 }] } });
  });

  it('keep the positions of a tuple, and a record keeps its keys', async () => {
    const input = z.object({ t: z.tuple([z.int().optional(), z.int().optional()]), r: z.record(z.string(), z.int()) });
    expect(await waysInto(input).form('t[1]=2&r[37]=2')).toEqual({ data: { t: [undefined, 2], r: { 37: 2 } } });
  });

  it('may be recursive', async () => {
    const tree = z.lazy(() => z.union([z.number(), z.array(tree)]));
    expect(await everyWay(z.object({ t: tree }), { t: 'x' })).toEqual(all('refused'));
    expect(await waysInto(z.object({ t: tree })).json({ t: [1, ['2']] })).toEqual({ data: { t: [1, [2]] } });
  });
});

describe('a multipart part of JSON', () => {
  const input = z.object({ meta: z.object({ on: z.date() }), tags: z.array(z.string()), note: z.string() });
  const data = { meta: { on: new Date('2026-04-03') }, tags: ['a', 'b'], note: '"text"' };
  const send = (parts, more = '') => {
    const part = ([name, text]) =>
      `--b\r\nContent-Disposition: form-data; name="${name}"${name === 'note' ? '' : more}\r\nContent-Type: application/json\r\n\r\n${text}\r\n`;
    const body = `${Object.entries(parts).map(part).join('')}--b--\r\n`;
    return waysInto(input).send('/x', { body, headers: { 'content-type': 'multipart/form-data; boundary=b' } });
  };
  const parts = { meta: '{"on":"2026-04-03"}', tags: '["a","b"]', note: '"text"' };

  it.each(['', '; filename="blob"'])('fills an object or a list, and leaves text alone (%#)', async (more) => {
    expect(await send(parts, more)).toEqual({ data });
    expect((await send({ ...parts, meta: '{"on":' }, more)).errors.map(({ key }) => key)).toEqual(['meta']);
  });
});

describe('a schema whose converter throws', () => {
  it.each([
    ['valibot', () => toStandardJsonSchema(v.object({ a: v.pipe(v.string(), v.trim()), b: v.string() }))],
    ['zod', () => z.object({ a: z.string().trim().meta({ id: 'X' }), b: z.string().meta({ id: 'X' }) })],
  ])('validates without conversion, after one warning: %s', async (_name, make) => {
    const ways = waysInto(make());
    const { stderr } = await captured(async () => {
      expect(await ways.json({ a: ' a ', b: 'b' })).toEqual({ data: { a: 'a', b: 'b' } });
      expect((await ways.json({ a: 'a' })).status).toBe(400);
    });
    expect(stderr.match(/has no JSON Schema/g)).toHaveLength(1);
  });
});

describe("a schema's own message", () => {
  const ways = waysInto(z.object({ fullName: z.string().min(1, "can't be blank") }));

  it('is given as written, and named by its key in the detail, the page and the terminal', async () => {
    const json = await (await ways.t.post('/x', { form: 'fullName=' })).json();
    expect([json.errors[0].message, json.detail]).toEqual(["can't be blank", "fullName: can't be blank"]);
    const page = await (await ways.t.post('/x', { form: 'fullName=', headers: { accept: 'text/html' } })).text();
    expect(page.match(/.*be blank/g)).toEqual([expect.stringMatching(/^<li>fullName: can/)]);
    expect((await ways.argv(['--full-name', ''])).stderr).toBe("--full-name: can't be blank\n");
  });

  it('repeats no number that was sent', async () => {
    const { errors } = await waysInto(v.object({ pin: v.string() })).json({ pin: 4321 });
    expect(errors[0].message).not.toContain('4321');
  });
});

it('a transform runs once for each of a thousand records', async () => {
  let runs = 0;
  const input = z.array(z.object({ a: z.int().transform(() => runs++), b: z.string(), c: z.string() }));
  await waysInto(input).json(Array(1000).fill({ a: 1, b: '', c: '' }));
  expect(runs).toBe(1000);
});

it('the input is left as it was sent', async () => {
  const echo = handler({ input: z.object({ a: z.array(z.int()) }) }, (c) => [c.data, c.body.raw()]);
  const response = await testApp(new App({ root }).post('/', echo)).post('/', { json: { a: ['1'] } });
  expect(await response.json()).toEqual([{ a: [1] }, { a: ['1'] }]);
});

describe('a preprocess beside other conversions', () => {
  const isOn = (value) => value === 'on';
  const unlessBlank = (value) => (value === '' ? undefined : value);

  it('of a whole object keeps seeing the text that it converts, when another field needs converting', async () => {
    const fields = z.object({ news: z.boolean(), n: z.int() });
    const input = z.preprocess((sent) => ({ ...sent, news: isOn(sent.news) }), fields);
    expect(await waysInto(input).form('news=on&n=3')).toEqual({ data: { news: true, n: 3 } });
    const rows = waysInto(z.object({ rows: z.array(input) }));
    expect((await rows.form('rows[0][news]=on&rows[0][n]=3')).data).toEqual({ rows: [{ news: true, n: 3 }] });
  });

  it('sees the checkbox that follows a hidden field of its name', async () => {
    const ways = waysInto(z.object({ news: z.preprocess(isOn, z.boolean()) }));
    expect(await ways.form('news=off&news=on')).toEqual({ data: { news: true } });
  });

  it('that is written for a checkbox takes a flag as ticked', async () => {
    const ways = waysInto(
      z.object({ news: z.preprocess(isOn, z.boolean()), live: z.preprocess(Boolean, z.boolean()) }),
    );
    expect(await ways.argv('--news --live')).toEqual({ data: { news: true, live: true } });
    expect(await ways.argv('--no-news')).toEqual({ data: { news: false, live: false } });
  });

  it('comes after the earlier members of its union', async () => {
    const input = z.object({ n: z.union([z.int(), z.preprocess(isOn, z.boolean())]) });
    expect(await everyWay(input, { n: '5' })).toEqual(all({ n: 5 }));
    expect(await everyWay(input, { n: 'on' })).toEqual(all({ n: true }));
  });

  it.each([
    [z.coerce.date(), '03/04/2026', '2026-04-03T09:30', new Date('2026-04-03T09:30Z')],
    [z.coerce.number(), '0x10', '1.5', 1.5],
    [z.coerce.boolean(), 'maybe', 'false', false],
  ])('does not let z.coerce guess at text that it passes on (%#)', async (coerced, wrong, right, value) => {
    for (const input of [
      z.object({ value: z.preprocess(unlessBlank, coerced.optional()) }),
      z.preprocess((sent) => sent, z.object({ value: coerced.optional() })),
    ]) {
      const ways = waysInto(input);
      expect((await ways.form(`value=${wrong}`)).errors).toMatchObject([{ key: 'value' }]);
      expect(await ways.form(`value=${right}`)).toEqual({ data: { value } });
      expect(await ways.form('value=')).toEqual({ data: {} });
    }
  });

  it('that passes its value on keeps the rules for a blank field and a repeated key', async () => {
    const fields = z.object({ email: z.email().optional(), news: z.coerce.boolean() });
    const ways = waysInto(z.preprocess((sent) => sent, fields));
    expect(await ways.form('email=&news=1')).toEqual({ data: { news: true } });
    expect(await ways.form('news=1&news=0')).toEqual({ data: { news: false } });
  });

  it('may rewrite text for z.coerce, and has text converted for a catch', async () => {
    const day = z.preprocess((text) => `${text} UTC`, z.coerce.date());
    const page = z.preprocess(unlessBlank, z.int().catch(1));
    expect((await waysInto(z.object({ day, page })).form('day=3 April 2026&page=5')).data).toEqual({
      day: new Date('2026-04-03'),
      page: 5,
    });
  });
});

describe('z.coerce further in', () => {
  it.each([
    ['trimmed text', z.string().trim()],
    ['text that is not empty', z.string().min(1)],
    ['optional text', z.string().optional()],
    ['anything', z.unknown()],
    ['text or a number', z.union([z.string(), z.number()])],
  ])('does not guess after a pipe from %s', async (_, from) => {
    const input = z.object({ day: from.pipe(z.coerce.date()) });
    expect(await everyWay(input, { day: '03/04/2026' })).toEqual(all('refused'));
    expect(await everyWay(input, { day: '2026-04-03' })).toEqual(all({ day: new Date('2026-04-03') }));
  });

  it('does not guess in a union', async () => {
    const either = (coerced) => waysInto(z.object({ n: z.union([z.literal('all'), coerced]) }));
    for (const n of [null, [], true]) expect((await either(z.coerce.number()).json({ n })).status).toBe(400);
    expect((await either(z.coerce.number()).json({ n: 5 })).data).toEqual({ n: 5 });
    expect((await either(z.coerce.boolean()).form('n=maybe')).status).toBe(400);
  });
});

it('keeps the keys of a record that count from 0', async () => {
  const ways = waysInto(z.object({ qty: z.record(z.string(), z.int()) }));
  expect(await ways.form('qty[0]=5&qty[1]=2')).toEqual({ data: { qty: { 0: 5, 1: 2 } } });
});

it.each([
  ['a refined z.instanceof(File)', z.instanceof(File).refine(({ size }) => size < 10)],
  ['a z.custom() that tests for a File', z.custom((value) => value instanceof File)],
])('gives an upload to %s', async (_, doc) => {
  const form = new FormData();
  form.append('doc', new File(['abc'], 'a.txt'));
  expect(await (await waysInto(z.object({ doc })).form(form)).data.doc.text()).toBe('abc');
});

it.each([
  [z.object({ a: z.string().min(2) }), 'a: Too small: expected string to have >=2 characters'],
  [z.object({ a: z.email() }), 'a: Invalid email address'],
  [z.object({ a: z.email('Invalid email address') }), 'Invalid email address'],
  [z.object({ a: z.string().email('Invalid email') }), 'Invalid email'],
  [z.object({ a: z.int('Invalid type of account') }), 'Invalid type of account'],
  [z.object({ a: z.string().min(2, 'must be longer') }), 'must be longer'],
  [v.object({ a: v.pipe(v.string(), v.email()) }), 'a: Invalid email: Received another value'],
  [v.object({ a: v.pipe(v.string(), v.email('Invalid email')) }), 'Invalid email'],
  [type({ a: 'string >= 2' }), 'a: must be at least 2 characters'],
])("puts the key in front of a library's message, and not of the app's (%#)", async (input, message) => {
  expect((await waysInto(input).form('a=x')).errors[0].message).toBe(message);
});
