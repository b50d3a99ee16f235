import { Readable } from 'node:stream';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { App, HttpError, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { type } from 'arktype';
import { ObjectId } from 'bson';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { appIn, deferred } from '../support/run.js';

const user = z.object({ name: z.string(), home: z.object({ city: z.string() }) });
const row = Object.freeze({ name: 'Jan', hash: 'secret', home: Object.freeze({ city: 'Oslo', code: 'secret' }) });
const cut = { name: 'Jan', home: { city: 'Oslo' } };
const app = (files) => appIn(files, { exactOutput: true });
const shared = app().config.root;

/** The answer of one handler, and the messages of the errors that it caused. */
async function answer(output, fn, setUp = (made) => made) {
  const errors = [];
  const made = new App({ root: shared, exactOutput: true });
  const t = testApp(
    setUp(made.on('error', ({ message }) => void errors.push(message))).get('/', handler({ output }, fn)),
  );
  const response = await t.get('/');
  const text = await response.text();
  return { status: response.status, text, errors, data: () => JSON.parse(text) };
}

describe('a result holds only the fields that are named', () => {
  const tree = z.object({
    id: z.int(),
    get children() {
      return z.array(tree);
    },
  });
  const id = new ObjectId();
  class Account {
    hash = 'secret';
    home = row.home;
    get name() {
      return 'Jan';
    }
  }
  const shape = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('a'), x: z.int() }),
    z.object({ kind: z.literal('b'), y: z.int() }),
  ]);
  const vUser = v.object({ name: v.string(), home: v.object({ city: v.string() }) });

  it.each([
    ['an array', z.array(user.nullable()), [row, null], [cut, null]],
    ['a tuple', z.tuple([z.int(), user]), [1, row], [1, cut]],
    ['a record', z.record(z.string(), user), { a: row }, { a: cut }],
    ['a record of listed keys', z.partialRecord(z.enum(['a', 'b']), user), { a: row, c: row }, { a: cut }],
    ['a tagged union', shape, { kind: 'b', x: 1, y: 2 }, { kind: 'b', y: 2 }],
    ['a union of a part and the whole', z.union([user.pick({ name: true }), user]), row, cut],
    ['a union with a class', z.array(z.union([z.instanceof(ObjectId), user])), [id, row], [String(id), cut]],
    ['an intersection', user.and(z.object({ n: z.int() })), { ...row, n: 1 }, { ...cut, n: 1 }],
    [
      'a recursive schema',
      tree,
      { id: 1, children: [{ id: 2, children: [], x: 1 }] },
      { id: 1, children: [{ id: 2, children: [] }] },
    ],
    ['a class with a getter', user, new Account(), cut],
    ['an object with toJSON', user, { name: 'hidden', toJSON: () => row }, cut],
    ['a null prototype', user, Object.assign(Object.create(null), row), cut],
    ['an ObjectId and a BigInt as text', z.array(z.string()), [id, 1n], [String(id), '1']],
    ['Dates', z.tuple([z.date(), z.iso.datetime()]), [new Date(0), new Date(0)], Array(2).fill(new Date(0).toJSON())],
    [
      'a Set and a Map',
      z.tuple([z.set(user), z.map(z.string(), user)]),
      [new Set([row]), new Map([['a', row]])],
      [[cut], { a: cut }],
    ],
    ['a strict object', z.strictObject({ name: z.string() }), row, { name: 'Jan' }],
    ['a loose object, which names all', z.looseObject({ home: user.shape.home }), row, { ...row, home: cut.home }],
    [
      'optional fields and defaults',
      z.object({ constructor: z.string().optional(), n: z.int().default(1) }),
      {},
      { n: 1 },
    ],
    ['a pattern with a flag', z.array(z.string().regex(/^a$/i)), ['A'], ['A']],
    ['the output of a pipe', z.object({ n: z.string().transform(Number).pipe(z.number()) }), { n: 1 }, { n: 1 }],
    ['valibot', toStandardJsonSchema(vUser), row, cut],
    ['a schema with no JSON Schema', vUser, row, cut],
    ['ArkType', type({ name: 'string', home: { city: 'string' } }), row, cut],
  ])('in %s', async (_name, output, result, expected) => {
    const { data, errors } = await answer(output, () => result);
    expect([errors, data()]).toEqual([[], expected]);
  });

  it.each([
    ['a promise', async () => row],
    ['send', (c) => c.send(201, row)],
    ['send after an await', (c) => Promise.resolve().then(() => void c.send(row))],
    ['interrupt', (c) => c.interrupt(200, null, row)],
    ['jsonp', (c) => c.jsonp(row)],
    ['res.body', (c) => void Object.assign(c.res, { body: row })],
    ['a returned function', () => () => row],
    ['another handler', (c) => c.pass((inner) => inner.send(row))],
    ['a writer', (c) => c.start(200).end(row)],
  ])('by %s', async (_name, fn) => {
    expect((await answer(user, fn)).data()).toEqual(cut);
  });

  it.each([
    [
      'a generator',
      function* () {
        yield* [row, row];
      },
    ],
    [
      'an async generator',
      async function* () {
        yield* [row, row];
      },
    ],
    ['a Node stream', () => Readable.from([row, row])],
    ['a web stream', () => ReadableStream.from([row, row])],
  ])('in each item of %s', async (_name, fn) => {
    for (const output of [user, z.array(user), v.array(vUser)])
      expect((await answer(output, fn)).text).toBe(`${JSON.stringify(cut)}\n`.repeat(2));
  });

  it('in every format and view, on both surfaces', async () => {
    const show = handler({ output: user }, () => row);
    const formats = ['html', 'json', 'csv', 'yaml', 'xml'];
    const t = testApp(
      app({ 'views/user.eta': '<%= JSON.stringify([it.name, it.hash, it.home]) %>' })
        .get('/', { view: 'user', formats }, show)
        .cmd('show', show),
    );
    const texts = [(await t.cli('show --format table')).stdout];
    for (const format of formats) texts.push(await (await t.get(`/?format=${format}`)).text());
    for (const text of texts) expect([text.includes('Oslo'), text.includes('secret')]).toEqual([true, false]);
  });
});

describe('what is not the data of a success is left alone', () => {
  const why = { reason: 'no' };
  it.each([
    ['a refusal', (c) => c.send(403, why), 403, /reason/],
    ['an error status', (c) => c.status(404) && why, 404, /reason/],
    ['an HttpError', () => Promise.reject(new HttpError(409, 'Taken')), 409, /Taken/],
    ['a redirect', (c) => c.redirect('/x'), 302, /^$/],
    ['no result', () => {}, 204, /^$/],
    ['bytes', () => Buffer.from('raw'), 200, /^raw$/],
    ['text with a type', (c) => c.send('<p>', { type: 'html' }), 200, /^<p>$/],
    ['a stream of text', () => Readable.from(['a', 'b']), 200, /^ab$/],
    ['a Response', () => Response.json(why), 200, /reason/],
  ])('%s', async (_name, fn, status, text) => {
    expect(await answer(user, fn)).toMatchObject({ status, text: expect.stringMatching(text), errors: [] });
  });

  it('what middleware makes of the result', async () => {
    const wrap = (made) => made.use((c, next) => c.send({ data: next() }));
    expect((await answer(user, () => row, wrap)).data()).toEqual({ data: cut });
  });

  it('everything, while the setting is off', async () => {
    expect(
      (
        await answer(
          user,
          () => row,
          (made) => made.set('noexactOutput'),
        )
      ).data(),
    ).toEqual(row);
  });
});

describe('a result that does not fit is a 500 that names the field, and not its value', () => {
  const kinds = z.discriminatedUnion(
    'kind',
    ['a', 'b'].map((kind) => z.object({ kind: z.literal(kind), n: z.int() })),
  );
  it.each([
    [user, { name: 'secret' }, 'home is required'],
    [z.array(user), [row, { ...row, home: { city: ['secret'] } }], '1.home.city must be a string'],
    [user, 'secret', 'it must be an object'],
    [user, null, 'it must be an object'],
    [kinds, { kind: 'b', n: 'secret' }, 'n must be an integer'],
    [z.object({ role: z.enum(['a']) }), { role: 'secret' }, 'role must be "a"'],
    [z.object({ to: z.email() }), { to: 'secret' }, 'to does not match its pattern'],
    [z.object({ n: z.number().min(0) }), { n: -1 }, 'n is out of its range'],
    [z.object({ to: z.string().refine((to) => to.includes('@')) }), { to: 'secret' }, 'to fails a refinement'],
    [v.object({ n: v.number() }), { n: 'secret' }, 'n is missing or invalid'],
  ])('%#', async (output, result, message) => {
    const fns = [() => result, (c) => c.send(200, result)];
    for (const fn of fns) {
      const { status, text, errors } = await answer(output, fn);
      expect([status, errors]).toEqual([500, [`The result does not fit the handler's output schema: ${message}`]]);
      expect(text).not.toMatch(/secret|does not fit/);
    }
  });

  it('and its stream is closed', async () => {
    const closed = deferred();
    const { status, errors } = await answer(z.array(user), async function* () {
      try {
        yield { name: 'Jan' };
      } finally {
        closed.resolve();
      }
    });
    await closed.promise;
    expect([status, errors]).toEqual([500, [expect.stringMatching(/item.*home is required/)]]);
  });
});

describe('check', () => {
  const check = (made, definition) =>
    testApp(
      made.get(
        '/a',
        handler(definition, () => row),
      ),
    ).cli('check');

  it('advises the setting while it is off, and passes', async () => {
    expect(await check(appIn(), { output: user })).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/exactOutput/),
    });
    expect((await check(app(), { output: user })).stderr).not.toMatch(/exactOutput/);
    expect((await check(appIn(), {})).stderr).not.toMatch(/exactOutput/);
  });

  it('reports a schema whose converter throws', async () => {
    const trimmed = toStandardJsonSchema(v.object({ a: v.pipe(v.string(), v.trim()) }));
    expect(await check(app(), { input: trimmed })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/"trim".*GET \/a/s),
    });
    expect(await check(app(), { output: trimmed })).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/GET \/a.*"trim"/),
    });
  });
});

describe('what JSON Schema describes only in part', () => {
  it('is put through its transform, if it has fields', async () => {
    const output = z.object({
      user: user.transform(({ name, ...rest }) => ({ ...rest, label: name })),
      cents: z.number().transform((n) => n * 100),
    });
    const { data } = await answer(output, () => ({ user: row, cents: 5 }));
    expect(data()).toEqual({ user: { home: cut.home, label: 'Jan' }, cents: 5 });
  });

  it('is refused where a transform hides which fields it may have', async () => {
    const output = z.object({
      id: z.union([user, z.string().transform(Number)]),
      at: z.string().transform(JSON.parse),
    });
    expect((await answer(output, () => ({ id: { hash: 'secret' }, at: 1 }))).status).toBe(500);
    expect((await answer(output, () => ({ id: 1, at: row }))).errors).toEqual([
      expect.stringMatching(/at .*\.pipe\(\)/),
    ]);
  });

  it.each([
    [z.record(z.string().regex(/^n/), z.any()), { name: 'Jan' }],
    [z.record(z.number(), z.any()), { 7: 1 }],
  ])('has only the keys that a record allows (%#)', async (output, kept) => {
    expect((await answer(output, () => ({ ...row, 7: 1 }))).data()).toEqual(kept);
  });

  it('has only the items that a tuple names', async () => {
    const output = toStandardJsonSchema(v.tuple([v.number()]));
    expect((await answer(output, () => [1, row])).data()).toEqual([1]);
  });

  it('gets a new default each time', async () => {
    const output = z.object({ id: z.string().default(() => crypto.randomUUID()) });
    expect((await answer(output, () => ({}))).text).not.toBe((await answer(output, () => ({}))).text);
  });
});

it('cuts the items of a stream whose status is changed too late', async () => {
  const { text } = await answer(user, function* (c) {
    yield row;
    c.res.status = 400;
    yield row;
  });
  expect(text).toBe(`${JSON.stringify(cut)}\n`.repeat(2));
});
