import { Binary, Decimal128, Double, Int32, Long, MaxKey, ObjectId, Timestamp, UUID } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { printed } from './answer.js';

const BIG = '9007199254740993';
const ID = '65f0c0ffee0123456789abcd';
const big = Long.fromString(BIG);
const price = new Decimal128('19.99');
const shown = async (result, format) => (await printed(() => result, `--format ${format}`)).stdout;

class Order {
  price = price;
}

describe("MongoDB's values", () => {
  test.for(['json', 'ndjson', 'text', 'csv', 'tsv', 'table', 'yaml', 'xml', 'html'])(
    'a Long is its digits in %s, at any depth and in a stream',
    async (format) => {
      for (const result of [big, [{ big }], [{ a: { b: [big] } }], new Map([['big', big]]), [{ big }].values()]) {
        const output = await shown(result, format);
        expect(output).toContain(BIG);
        expect(output).not.toMatch(/high|low|unsigned/);
      }
    },
  );

  test('in JSON a Long is text, as a BigInt is, and a Decimal128 has its own JSON', async () => {
    expect(
      JSON.parse(await shown({ big, least: Long.MIN_VALUE, most: Long.MAX_UNSIGNED_VALUE, price }, 'json')),
    ).toEqual({
      big: BIG,
      least: '-9223372036854775808',
      most: '18446744073709551615',
      price: { $numberDecimal: '19.99' },
    });
  });

  test.for(['csv', 'tsv', 'table', 'yaml', 'xml', 'html'])('a Decimal128 is its digits in %s', async (format) => {
    for (const result of [[price], [{ price }], [new Order()], [{ lines: [{ price }] }], [{ price }].values()]) {
      const output = await shown(result, format);
      expect(output).toContain('19.99');
      expect(output).not.toContain('numberDecimal');
    }
  });

  test.for([
    [new ObjectId(ID), ID],
    [new UUID('0b5e7a3c-1d2f-4a6b-8c9d-0e1f2a3b4c5d'), '0b5e7a3c-1d2f-4a6b-8c9d-0e1f2a3b4c5d'],
    [new Binary(Buffer.from('hi')), 'aGk='],
    [new Int32(7), '7'],
    [new Double(1.5), '1.5'],
    [new Timestamp({ t: 1, i: 2 }), '4294967298'],
    [new MaxKey(), 'MaxKey'],
  ])('%o is the cell %s', async ([value, cell]) => {
    expect(await shown([{ value }], 'csv')).toBe(`value\n${cell}\n`);
  });

  test('data that only looks like them is left alone', async () => {
    const data = { _bsontype: 'Long', high: 1, low: 2, unsigned: false, price: { $numberDecimal: '1' } };
    expect(JSON.parse(await shown(data, 'json'))).toEqual(data);
    expect(await shown(data, 'yaml')).toMatch(/high: 1.*numberDecimal/s);
  });
});
