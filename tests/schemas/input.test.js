import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { tempFolder } from '../support/project.js';
import { waysInto } from './ways.js';

const root = tempFolder();

describe('text becomes what the schema wants', () => {
  const day = new Date('2026-04-03');
  it.each([
    ['an integer', z.int(), ['-7'], -7],
    ['a number', z.number(), ['1.5'], 1.5],
    ['text that looks like a number', z.string(), ['007'], '007'],
    ['empty text', z.string(), [''], ''],
    ['a boolean', z.boolean(), ['off'], false],
    ['a coerced boolean', z.coerce.boolean(), ['false'], false],
    ['a date', z.date(), ['2026-04-03'], day],
    ['an ISO date as text', z.iso.date(), ['2026-04-03'], '2026-04-03'],
    ['a bigint', z.bigint(), ['9007199254740993'], 9007199254740993n],
    ['a list of one', z.array(z.int()), ['1'], [1]],
    ['a list of several', z.array(z.date()), ['2026-04-03', '2026-04-03'], [day, day]],
    ['a tuple', z.tuple([z.string(), z.int()]), ['1', '2'], ['1', 2]],
    ['the last of a repeated key', z.int(), ['1', '2'], 2],
    ['one of some numbers', z.literal([1, 2]), ['2'], 2],
    ['one of mixed constants', z.literal([1, 'all']), ['1'], 1],
    ['a word or a number', z.union([z.literal('all'), z.int()]), ['5'], 5],
    ['a transform of text', z.string().transform((text) => text.length), ['123'], 3],
    ['a named schema', z.int().meta({ id: 'Count' }), ['3'], 3],
    ['a blank with a default', z.int().default(4), [''], 4],
    ['a blank that may be null', z.int().nullable(), [''], null],
  ])('%s', async (_name, schema, texts, value) => {
    const ways = waysInto(z.object({ value: schema }));
    const query = texts.map((text) => `value=${text}`).join('&');
    const results = [
      await ways.form(query),
      await ways.query(query),
      await ways.multipart(query),
      await ways.argv(texts.map((text) => `--value=${text}`)),
    ];
    expect(results).toEqual(Array(4).fill({ data: { value } }));
  });

  it('at any depth', async () => {
    const ways = waysInto(
      z.object({ rows: z.array(z.object({ id: z.int(), on: z.date() })), by: z.record(z.string(), z.int()) }),
    );
    const data = { rows: [{ id: 1, on: day }], by: { a: 2 } };
    expect(await ways.form('rows[0][id]=1&rows[0][on]=2026-04-03&by[a]=2')).toEqual({ data });
    expect(await ways.json({ rows: [{ id: 1, on: '2026-04-03' }], by: { a: 2 } })).toEqual({ data });
    expect(await ways.argv(`--rows '{"id":1,"on":"2026-04-03"}' --by '{"a":2}'`)).toEqual({ data });
  });

  it('in JSON too, whose other values keep their types', async () => {
    const ways = waysInto(z.object({ age: z.int(), tags: z.array(z.string()) }));
    expect(await ways.json({ age: '3', tags: 'a' })).toEqual({ data: { age: 3, tags: ['a'] } });
    expect((await ways.json({ age: true, tags: [1] })).errors.map(({ key }) => key)).toEqual(['age', 'tags.0']);
  });

  it('and an optional e-mail address may be left blank in a form', async () => {
    expect(await waysInto(z.object({ email: z.email().optional() })).form('email=')).toEqual({ data: {} });
  });
});

describe('files', () => {
  const ways = waysInto(z.object({ photo: z.file().max(5), count: z.int().optional() }));
  const file = path.join(root, 'a.txt');
  writeFileSync(file, 'hello');

  it('come from an upload or from the path typed', async () => {
    const uploaded = await ways.form({ photo: new File(['hello'], 'a.txt', { type: 'text/plain' }), count: 2 });
    const typed = await ways.argv(['--photo', file, '--count', '2']);
    for (const { data } of [uploaded, typed])
      expect([data.photo.name, data.photo.type, await data.photo.text(), data.count]).toEqual([
        'a.txt',
        'text/plain',
        'hello',
        2,
      ]);
  });

  it('are checked', async () => {
    expect((await ways.form({ photo: new File(['too long'], 'a.txt') })).errors[0].key).toBe('photo');
    expect((await ways.argv('--photo nowhere.txt')).stderr).toMatch(/--photo .*nowhere.txt does not exist/);
  });

  it('are never read from a path that came over HTTP', async () => {
    for (const result of [
      await ways.json({ photo: file }),
      await ways.form({ photo: file }),
      await ways.query(`photo=${file}`),
    ])
      expect(result.errors).toEqual([{ key: 'photo', validator: 'file', message: 'photo must be an uploaded file' }]);
  });
});

describe('where the values come from', () => {
  const abc = z.object({ a: z.string(), b: z.string(), c: z.string() });

  it('params win over the body, and the body over the query', async () => {
    const { send } = waysInto(abc, { route: '/x/:a' });
    const result = await send('/x/path?a=query&b=query&c=query', { json: { a: 'body', b: 'body' } });
    expect(result).toEqual({ data: { a: 'path', b: 'body', c: 'query' } });
  });

  it('a param is checked as what its handler gives, awaited', async () => {
    const setUp = (app) => app.param('id', async (id) => id.toUpperCase());
    const { send } = waysInto(z.object({ id: z.string() }), { route: '/x/:id', setUp });
    expect(await send('/x/a')).toEqual({ data: { id: 'A' } });
  });

  it('an optional param that is absent hides nothing', async () => {
    expect(await waysInto(z.object({ a: z.int() }), { route: '/x/:a?' }).json({ a: 1 })).toEqual({ data: { a: 1 } });
  });

  it('a strict schema refuses stray fields of the body only', async () => {
    const setUp = (app) => app.set('methodOverride');
    const { send } = waysInto(z.strictObject({ a: z.int() }), { route: '/x/:id', setUp });
    expect(await send('/x/1?utm=mail', { form: 'a=1&_method=PUT' })).toEqual({ data: { a: 1 } });
    expect((await send('/x/1', { json: { a: 1, b: 2 } })).status).toBe(400);
  });

  it('a body may be a list', async () => {
    expect(await waysInto(z.array(z.int())).json([1, 2])).toEqual({ data: [1, 2] });
    expect((await waysInto(abc).json([1, 2])).status).toBe(400);
  });

  it('a union takes the fields of all its members', async () => {
    const kinds = [
      z.object({ kind: z.literal('box'), side: z.int() }),
      z.object({ kind: z.literal('ball'), size: z.int() }),
    ];
    expect(await waysInto(z.discriminatedUnion('kind', kinds)).argv('--kind ball --size 3')).toEqual({
      data: { kind: 'ball', size: 3 },
    });
  });

  it('a schema may be asynchronous, or have no JSON Schema', async () => {
    const taken = waysInto(z.object({ name: z.string().refine(async (name) => name !== 'Jan', 'is taken') }));
    expect((await taken.form('name=Jan')).errors[0].message).toBe('is taken');
    const bare = waysInto({ '~standard': { version: 1, vendor: 'test', validate: (value) => ({ value }) } });
    expect(await bare.form('a=1')).toEqual({ data: { a: '1' } });
  });

  it('a handler has its own data again after passing to another', async () => {
    const inner = handler({ input: z.object({ b: z.int() }) }, (c) => c.data);
    const outer = handler({ input: z.object({ a: z.int() }) }, (c) => [c.pass(inner), c.data]);
    const response = await testApp(new App({ root }).get('/', outer)).get('/?a=1&b=2');
    expect(await response.json()).toEqual([{ b: 2 }, { a: 1 }]);
  });
});

describe('failures', () => {
  const input = z.object({
    name: z.string().min(3),
    maxAge: z.int(),
    home: z.object({ city: z.string() }).optional(),
    code: z.string({ error: 'Give the code on your card' }),
  });

  it('are all reported at once, without the values', async () => {
    const result = await waysInto(input).form('name=zq&maxAge=12abc&home[zip]=1');
    expect(result.errors).toEqual([
      { key: 'name', validator: 'schema', message: expect.stringMatching(/3 characters/) },
      { key: 'maxAge', validator: 'int', message: 'maxAge must be a whole number' },
      { key: 'home.city', validator: 'required', message: 'home.city is required' },
      { key: 'code', validator: 'required', message: 'Give the code on your card' },
    ]);
    expect(JSON.stringify(result)).not.toMatch(/zq|12abc/);
  });

  it('leave out a value that the library quotes', async () => {
    const validate = ({ pin }) => ({ issues: [{ path: ['pin'], message: `Expected digits but received "${pin}"` }] });
    const { errors } = await waysInto({ '~standard': { version: 1, vendor: 'test', validate } }).form('pin=secret');
    expect(errors[0].message).toBe('Expected digits but received another value');
  });

  it('name the options as they are typed, and exit 2', async () => {
    const { code, stderr } = await waysInto(input, { command: 'x <name>' }).argv('zq --max-age 1.5 --code a');
    expect([code, stderr]).toEqual([2, expect.stringMatching(/^name: .*; --max-age must be a whole number\n$/)]);
  });

  it('name a repeated option once', async () => {
    const ways = waysInto(z.object({ ids: z.array(z.int()) }), { command: 'x [--id <ids...>]' });
    expect((await ways.argv('--id 1 --id x')).stderr).toBe('--id must be a whole number\n');
  });

  it('reach the listeners of validation:failed', async () => {
    const keys = [];
    await waysInto(input, { setUp: (app) => app.on('validation:failed', ({ key }) => void keys.push(key)) }).json({});
    expect(keys).toEqual(['name', 'maxAge', 'code']);
  });
});

describe('options from the schema', () => {
  const input = z.object({
    firstName: z.string().describe('As on the passport'),
    userID: z.int().default(7),
    is_admin: z.boolean(),
    notify: z.boolean().default(true),
    role: z.enum(['guest', 'staff']).optional(),
    tags: z.array(z.string()).default([]),
  });
  const defaults = { userID: 7, is_admin: false, notify: true, tags: [] };

  it.each([
    ['x', '--first-name Jan', {}],
    ['x', '--is-admin --user-id 9 --no-notify --first-name=Jan', { is_admin: true, userID: 9, notify: false }],
    ['x <firstName>', '--is-admin Jan --tags a --tags b', { is_admin: true, tags: ['a', 'b'] }],
    ['x <firstName> [--notify]', 'Jan', {}],
    ['x <firstName> [--notify]', 'Jan --no-notify', { notify: false }],
    ['x <first-name>', 'Jan', {}],
    ['x -f|--first-name <name>', '-f Jan', {}],
    ['x --who <firstName> [--role <role>]', '--who Jan', {}],
  ])('%s takes %s', async (command, line, data) => {
    expect(await waysInto(input, { command }).argv(line)).toEqual({ data: { ...defaults, firstName: 'Jan', ...data } });
  });

  it('leave an unknown one a usage error, with advice', async () => {
    const { code, stderr } = await waysInto(input).argv('--firstname Jan');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/Did you mean --first-name/)]);
  });

  it('are shown in help with types, defaults and descriptions', async () => {
    const { stdout } = await waysInto(input).t.cli('x --help');
    for (const line of [
      /--first-name <string> +As on the passport \(required\)/,
      /--user-id <integer> +default: 7/,
      /--no-notify/,
      /--role .*guest, staff/,
      /--tags <string\.\.\.>/,
    ])
      expect(stdout).toMatch(line);
  });
});

it.each([
  [[{ inputs: z.object({}) }, () => 1], /not "inputs"/],
  [[{ input: { name: z.string() } }, () => 1], /Standard Schema/],
  [[z.object({}), () => 1], /handler\(\{ input: schema \}/],
  [[{ describe: 'No function' }], /takes a function/],
])('a wrong definition is refused when declared (%#)', (args, message) => {
  expect(() => handler(...args)).toThrow(message);
});
