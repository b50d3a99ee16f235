import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { project } from '../support/project.js';

const list = (count, item) => Array.from({ length: count }, (_, index) => item(index));
const keyed = (count, item) => Object.fromEntries(list(count, (index) => [index.toString(36), item]));
const ROW = { a: 1, b: 2, c: 3 };
const EMPTY = list(330_000, () => ({}));
const ROWS = list(45_000, () => ROW);
const ZEROS = list(500_000, () => 0);
const ONES = list(500_000, () => 1);

/** The schema of the field `x`, a value that fails throughout, and a valid one of the same size. */
const CASES = {
  'an array': ['z.array(row)', EMPTY, ROWS],
  'an array that starts well': ['z.array(row)', [...ROWS.slice(20_000), ...EMPTY.slice(180_000)]],
  'nested arrays': ['z.array(z.array(row))', list(550, () => EMPTY.slice(0, 550))],
  'a record': ['z.record(z.string(), row)', keyed(100_000, {}), keyed(30_000, ROW)],
  'a tuple with a rest': ['z.tuple([z.string()], row)', ['a', ...EMPTY], ['a', ...ROWS]],
  'a strict object': ['z.strictObject({ a: z.int() })', keyed(100_000, 1)],
  'a union': ['z.union([z.string(), z.lazy(() => z.array(row))]).optional()', EMPTY, ROWS],
  'a union of arrays': ['z.union([z.array(z.string()), z.array(z.int())])', [...ONES, true], ONES],
  'a union of rows': ['z.union([z.array(row), z.array(z.int())])', EMPTY, ONES],
  'a tagged union': [
    "z.discriminatedUnion('kind', [z.object({ kind: z.literal('a'), rows: z.array(row) }), z.object({ kind: z.literal('b') })])",
    { ...Object.fromEntries(list(50, (index) => [`junk${index}`, 1])), rows: EMPTY, kind: 'a' },
  ],
  'a set': ['z.array(z.unknown()).transform((all) => new Set(all)).pipe(z.set(row))', EMPTY, ROWS],
  'a map': ['z.preprocess((all) => new Map(Object.entries(all)), z.map(z.string(), row))', keyed(100_000, {})],
  'a refinement': ['z.array(z.int().refine((n) => n > 0))', ZEROS, ONES],
  'a long minimum': ['z.array(row).min(40000)', EMPTY, ROWS],
  'split text': ["z.string().transform((text) => text.split(',')).pipe(z.array(z.email()))", ZEROS.join()],
  'text split at spaces': ["z.string().transform((text) => text.split(' ')).pipe(z.array(z.email()))", ZEROS.join(' ')],
  'JSON in text': [
    'z.preprocess((text) => JSON.parse(text), z.array(row))',
    JSON.stringify(EMPTY),
    JSON.stringify(ROWS.slice(15_000)),
  ],
  valibot: ['v.array(vRow)', EMPTY, ROWS],
  'a valibot union': ['v.union([v.string(), v.array(vRow)])', EMPTY],
  'a valibot check': ['v.array(v.pipe(v.number(), v.check((n) => n > 0)))', ZEROS, ONES],
  ArkType: ['arkRow.array()', EMPTY, ROWS],
  'a strict ArkType object': ["type({ '+': 'reject', 'a?': 'number' })", keyed(100_000, 1)],
};

const wrapped = (name, x) =>
  /valibot/.test(name) ? `v.object({ x: ${x} })` : /ArkType/.test(name) ? `type({ x: ${x} })` : `z.object({ x: ${x} })`;

const app = project({
  'app.js': `import { App, handler } from 'amphi';
import { type } from 'arktype';
import * as v from 'valibot';
import { z } from 'zod';
const row = z.object({ a: z.int(), b: z.int(), c: z.int() });
const vRow = v.object({ a: v.number(), b: v.number(), c: v.number() });
const arkRow = type({ a: 'number', b: 'number', c: 'number' });
const app = new App();
[${Object.entries(CASES).map(([name, [x]]) => wrapped(name, x))}].forEach((input, index) =>
  app.post('/input/' + index, handler({ input }, () => 'ok')).post('/as/' + index, (c) => c.body.as(input) && 'ok'));
const linked = z.array(z.object({ id: z.int(), to: z.int() })).superRefine((all, context) => {
  const ids = new Set(all.map(({ id }) => id));
  all.forEach(({ to }, index) => ids.has(to) || context.addIssue({ code: 'custom', path: [index], message: 'No such id' }));
});
app.post('/linked', handler({ input: linked }, (c) => [c.data.length]))
  .post('/async', handler({ input: z.array(z.int().refine(async (n) => n > 0)) }, (c) => [c.data.length]))
  .run();`,
});

let web;
beforeAll(async () => {
  web = await app.serve([], { node: ['--max-old-space-size=128'] });
}, 60_000);
afterAll(() => web.stop());

describe.each(['input', 'as'])('on a small heap, through %s', { timeout: 60_000 }, (way) => {
  it.each(Object.keys(CASES))('errors are bounded for %s', async (name) => {
    const [, invalid, valid] = CASES[name];
    const url = `/${way}/${Object.keys(CASES).indexOf(name)}`;
    const { status, json, text } = await web.post(url, { json: { x: invalid } });
    expect([status, json.code]).toEqual([400, 'INVALID_INPUT']);
    expect(json.errors.length).toBeLessThanOrEqual(100);
    expect(text.length).toBeLessThan(65_536);
    if (json.errors.length === 100) expect(json.detail).toMatch(/there are more errors$/);
    if (valid) expect((await web.post(url, { json: { x: valid } })).text).toBe('ok');
  });
});

describe('large input', { timeout: 60_000 }, () => {
  it('has its errors under their true keys', async () => {
    const few = await web.post('/input/0', { json: { x: ROWS.with(44_000, { a: 1, b: 2 }) } });
    expect([few.json.detail, few.json.errors.length]).toEqual(['x.44000.c is required', 1]);
    const many = await web.post('/input/0', { json: { x: CASES['an array that starts well'][1] } });
    expect(many.json.errors[0].key).toBe('x.25000.a');
  });

  it.each([
    ['each other', (id) => (id * 7919) % 40_000],
    ['the last', () => 39_999],
  ])('is taken when its items refer to %s', async (_, target) => {
    const json = list(40_000, (id) => ({ id, to: target(id) }));
    expect((await web.post('/linked', { json })).json).toEqual([40_000]);
  });

  it('is bounded for an asynchronous schema too', async () => {
    expect((await web.post('/async', { json: ZEROS })).json.errors).toHaveLength(100);
    expect((await web.post('/async', { json: ONES.slice(0, 30_000) })).json).toEqual([30_000]);
  });
});
