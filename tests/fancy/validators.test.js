import { describe, expect, test } from 'vitest';
import { project } from '../support/project.js';
import { by, eachOf, newApp } from './ways.js';

const everyX = /x/g;

describe.each(['query', 'json', 'options'])('by %s', (way) => {
  test.each([
    ['between includes both ends', (v) => v.between(1, 10).asInt(), ['1', '9', '10'], ['0', '11']],
    ['min', (v) => v.min(-0.5).asNum(), ['-0.5', '0'], ['-0.6']],
    ['max compares numbers, not text', (v) => v.max(9).asStr(), ['9'], ['10', 'abc']],
    ['a bound may be a date', (v) => v.min(new Date('2026-01-01')).asDate(), ['2026-01-01'], ['2025-12-31T23:59']],
    ['or a date in text', (v) => v.max('2026-01-01').asDate(), ['2026-01-01T02:00+02:00'], ['2026-01-01T00:01']],
    ['in takes arguments', (v) => v.in('post', 'courier').asStr(), ['post'], ['Post', 'pos', '']],
    ['in takes one array', (v) => v.in(['a', 'b']).asStr(), ['b'], ['a,b']],
    ['in sees the converted value', (v) => v.in(2, 4).asInt(), ['4', '04'], ['3']],
    ['also of a boolean', (v) => v.in(true).asBool(), ['on'], ['off']],
    ['minlen counts code points', (v) => v.minlen(2).asStr(), ['ab', '😀😀'], ['😀', '']],
    ['maxlen counts code points', (v) => v.maxlen(2).asStr(), ['😀😀', 'é東'], ['abc']],
    ['lengths count items', (v) => v.minlen(2).maxlen(2).asArray(), [['one', 'two']], ['ab', ['a', 'b', 'c']]],
    ['the others check each item', (v) => v.in('a', 'b').asArray(), [['a', 'b']], [['c', 'a']]],
    ['matches', (v) => v.matches(/^\d{3}$/).asStr(), ['123'], ['1234', '123\n']],
    ['matches keeps no state of a /g expression', (v) => v.matches(everyX).asStr(), ['x', 'x', 'x'], ['y']],
    ['every validator in a chain counts', (v) => v.min(2).max(4).in(1, 3, 5).asInt(), ['3'], ['1', '2', '5']],
    ['raw is checked too', (v) => v.maxlen(1).raw(), ['a'], ['ab']],
  ])('%s', async (_, read, passing, failing) => {
    const passed = await eachOf(way, [...passing, ...failing], (value) => read(value) !== null);
    expect(passed).toEqual([...passing.map(() => true), ...failing.map(() => false)]);
  });

  test('a chain never changes the Fancy that it started from', async () => {
    const read = ({ n }) => {
      const positive = n.min(1);
      const small = positive.max(3).orNull();
      return [small.asInt(), positive.asInt(), n.max(9).asInt(), small.asInt()];
    };
    expect(await by(way, { n: '5' }, read)).toEqual({ value: [null, 5, 5, null] });
    expect(await by(way, { n: 'x' }, ({ n }) => [n.orNull().asInt(), n.asInt()])).toHaveProperty('refused');
  });
});

test.each([
  [(v) => v.between(1, 3).asInt(), 'a must be between 1 and 3'],
  [(v) => v.max(3).asInt(), 'a must be at most 3'],
  [(v) => v.in('x', 'y').asStr(), 'a must be one of x, y'],
  [(v) => v.minlen(3).asStr(), 'a must have at least 3 characters'],
  [(v) => v.minlen(2).asArray(), 'a must have at least 2 items'],
  [(v) => v.matches(/^x/).asStr(), 'a must match /^x/'],
])('the message states the rule: %s', async (read, refused) => {
  expect(await by('query', { a: '42' }, (input) => read(input.a))).toEqual({ refused });
});

describe("an app's own validator", () => {
  const withMultipleOf = () => newApp().validator('multipleOf', (step) => (value) => value % step === 0 && value > 0);

  test.each(['form', 'options'])('gets its arguments and the converted value, by %s', async (way) => {
    const read = (input) => input.n.multipleOf(5).asInt();
    expect(await by(way, { n: '15' }, read, withMultipleOf())).toEqual({ value: 15 });
    expect(await by(way, { n: '16' }, read, withMultipleOf())).toEqual({ refused: 'n must pass the check multipleOf' });
  });

  test('does not hide a key of its name', async () => {
    const read = (input) => input.multipleOf.multipleOf(2).asInt();
    expect(await by('query', { multipleOf: '4' }, read, withMultipleOf())).toEqual({ value: 4 });
  });

  test('works by being a file in validators/', async () => {
    const { root } = project({ 'validators/even.ts': 'export default () => (value: number) => value % 2 === 0;' });
    const read = (input) => [input.a.even().asInt(), input.b.orNull().even().asInt()];
    expect(await by('query', { a: '2', b: '3' }, read, newApp({ root }))).toEqual({ value: [2, null] });
  });

  test.each([
    ['resolves', () => async () => true],
    ['rejects', () => () => Promise.reject(new Error('unheard'))],
    ['is made asynchronously', async () => () => true],
  ])('is an error, even with nostrict, when it %s', async (_, validator) => {
    const app = newApp().set('nostrict').validator('free', validator);
    const { broken } = await by('json', { a: 'x' }, (input) => input.a.free().asStr(), app);
    expect(broken).toMatch(/^ASYNC_NOT_ALLOWED: The validator free/);
  });

  test('is an error when it gives a verdict in place of a test', async () => {
    const app = newApp().validator('short', (value) => value !== '');
    expect((await by('json', { a: 'x' }, (input) => input.a.short().asStr(), app)).broken).toMatch(/^MODULE_EXPORT/);
  });

  test.each([['text'], [5], [['list']]])('is an error that names the paths tried when misspelt on %j', async (a) => {
    const { broken } = await by('json', { a }, (input) => input.a.minLen(2).asStr('unchecked'));
    expect(broken).toMatch(/^MODULE_NOT_FOUND.*validators.minLen\.ts/);
  });
});
