import { describe, expect, test } from 'vitest';
import { by, eachOf, JSON_WAYS, TEXT_WAYS, WAYS } from './ways.js';

const READERS = ['asStr', 'asInt', 'asNum', 'asBool', 'asDate', 'asArray', 'asFile'];

/** For each reader: the text that it takes with the value, and the text that it refuses. */
const TEXTS = {
  asStr: [{ '007': '007', ' a ': ' a ', null: 'null', '"q"': '"q"', 'Zoë 東京 😀': 'Zoë 東京 😀', '': '' }, []],
  asInt: [
    { 12: 12, '-7': -7, '+3': 3, '007': 7, '-0': 0, 9007199254740991: 9007199254740991 },
    ['12abc', '1.5', '1.0', '0x10', '1e3', '1,000', '1 000', ' 1', '1\n', '１２', '9007199254740992', 'NaN', 'true'],
  ],
  asNum: [
    { 1.5: 1.5, '-.5': -0.5, '2.': 2, '1E3': 1000, 0: 0 },
    ['1,5', '1.234,5', '1_000', '0x10', '0b1', 'Infinity', 'NaN', '1e999', '.', ' ', '5 €'],
  ],
  asBool: [
    { true: true, FALSE: false, 1: true, 0: false, On: true, off: false, YES: true, no: false },
    ['2', 'y', 'truthy', 'null', 'constructor'],
  ],
  asDate: [
    {
      '2026-04-03': '2026-04-03T00:00:00.000Z',
      '2024-02-29': '2024-02-29T00:00:00.000Z',
      '2026-04-03T09:30': '2026-04-03T09:30:00.000Z',
      '2026-04-03 09:30:15': '2026-04-03T09:30:15.000Z',
      '2026-04-03T09:30:15.123456Z': '2026-04-03T09:30:15.123Z',
      '2026-04-03T09:30:00+02:00': '2026-04-03T07:30:00.000Z',
      '2026-04-03T23:30:00-0530': '2026-04-04T05:00:00.000Z',
    },
    [
      '03/04/2026',
      '3.4.2026',
      '3 Apr 2026',
      '46115',
      '1',
      '2026-02-29',
      '2026-04-31',
      '2026-13-01',
      '2026-04-03T25:00',
    ],
  ],
};

describe.each(WAYS)('by %s', (way) => {
  test.each(Object.keys(TEXTS))('%s takes its own forms of text and guesses at no others', async (reader) => {
    const [taken, refused] = TEXTS[reader];
    const values = await eachOf(way, [...Object.keys(taken), ...refused], (value) => value[reader]());
    expect(values).toEqual([...Object.values(taken), ...refused.map(() => null)]);
  });

  test('a refusal names the key and the accepted form, and not the value', async () => {
    const { refused: number } = await by(way, { price: '7,25' }, (input) => input.price.asNum());
    const { refused: date } = await by(way, { day: '03/04/2027' }, (input) => input.day.asDate());
    expect(number).toMatch(/price must be a number such as 1\.5, with a decimal point/);
    expect(date).toMatch(/day must be an ISO 8601 date such as 2026-04-03/);
    expect(number + date).not.toMatch(/7,25|2027/);
  });

  test.each(READERS)('%s requires its key', async (reader) => {
    expect(await by(way, {}, (input) => input.a.b[reader]())).toEqual({ refused: 'a.b is required' });
  });

  test('a default serves for an absent key, whatever it is, and is not validated', async () => {
    const read = (input) => [
      ...READERS.map((reader) => input.a.min(5)[reader](0)),
      input.a.asInt(null),
      input.a.asInt(undefined) === undefined,
    ];
    expect(await by(way, {}, read)).toEqual({ value: [...READERS.map(() => 0), null, true] });
  });

  test('a default serves for empty text, except in asStr', async () => {
    const read = (input) => [...READERS, 'raw'].map((reader) => input.a[reader]('default'));
    expect(await by(way, { a: '' }, read)).toEqual({ value: ['', ...READERS.map(() => 'default')] });
    expect(await by(way, { a: '' }, (input) => input.a.asInt())).toEqual({ refused: 'a is required' });
  });

  test('a default does not excuse a wrong value', async () => {
    expect(await by(way, { a: 'x' }, (input) => input.a.asInt(1))).toEqual({ refused: 'a must be a whole number' });
    expect(await by(way, { a: '0' }, (input) => input.a.min(1).asInt(1))).toEqual({ refused: 'a must be at least 1' });
  });

  test('asArray wraps a single value', async () => {
    expect(await by(way, { a: 'x,y' }, (input) => input.a.asArray())).toEqual({ value: ['x,y'] });
  });

  test('raw gives the data as it came, and undefined for none', async () => {
    const read = (input) => [input.raw(), input.a.raw(), input.b.raw() === undefined];
    expect(await by(way, { a: ['1', '2'] }, read)).toEqual({ value: [{ a: ['1', '2'] }, ['1', '2'], true] });
  });
});

test.each(TEXT_WAYS)(
  'of a key repeated in %s, asArray gives all values and the other readers the last',
  async (way) => {
    const read = ({ id }) => [id.asArray(), id.asStr(), id.asInt(), id.asNum(), id.asBool(), id[0].asInt()];
    expect(await by(way, { id: ['5', '1'] }, read)).toEqual({ value: [['5', '1'], '1', 1, 1, true, 5] });
  },
);

describe.each(JSON_WAYS)('JSON values by %s', (way) => {
  const VALUES = [12, 1.5, 0, true, false, 2 ** 53, {}, ['1'], []];
  const _ = null;

  test.each([
    ['asStr', ['12', '1.5', '0', 'true', 'false', _, _, _, _]],
    ['asInt', [12, _, 0, _, _, _, _, _, _]],
    ['asNum', [12, 1.5, 0, _, _, 2 ** 53, _, _, _]],
    ['asBool', [_, _, false, true, false, _, _, _, _]],
    ['asDate', [_, _, _, _, _, _, _, _, _]],
    ['asArray', [[12], [1.5], [0], [true], [false], [2 ** 53], [{}], ['1'], []]],
  ])('%s takes only those that lose nothing', async (reader, expected) => {
    expect(await eachOf(way, VALUES, (value) => value[reader]())).toEqual(expected);
  });

  test('null is absent, and zero and false are not', async () => {
    const data = { a: null, b: 0, c: false };
    const read = (input) => [input.a.asStr('none'), input.a.deeper.asInt(3), input.b.asInt(9), input.c.asBool(true)];
    expect(await by(way, data, read)).toEqual({ value: ['none', 3, 0, false] });
    expect(await by(way, data, (input) => input.a.asStr())).toEqual({ refused: 'a is required' });
  });

  test.each([['text'], [7], [null], [[1]]])('a body that is %j has no keys', async (data) => {
    expect(await by(way, data, (input) => input.raw())).toEqual({ value: data });
    expect(await by(way, data, (input) => input.length.asInt())).toEqual({ refused: 'length is required' });
    expect(await by(way, data, (input) => input.user('name').asStr())).toEqual({ refused: 'user.name is required' });
  });
});
