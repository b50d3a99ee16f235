import { App, type Context, env, type InputFile, type InputRecord } from 'amphi';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

declare const c: Context;
const value = c.body('user.name');

expectTypeOf(value.minlen(2).maxlen(9).matches(/a/).asStr()).toEqualTypeOf<string>();
expectTypeOf(value.between(1, 9).min(1).max(9).in(1, 2).in([3]).asInt(1)).toEqualTypeOf<number>();
expectTypeOf(value.asNum()).toEqualTypeOf<number>();
expectTypeOf(value.asBool(false)).toEqualTypeOf<boolean>();
expectTypeOf(value.min(new Date()).asDate()).toEqualTypeOf<Date>();
expectTypeOf(value.asArray([])).toEqualTypeOf<unknown[]>();
expectTypeOf(value.asFile()).toEqualTypeOf<InputFile>();
expectTypeOf(value.asFile().content).toEqualTypeOf<Buffer>();
expectTypeOf(value.raw()).toEqualTypeOf<unknown>();
expectTypeOf(c.query('rows')(0)('id').asInt()).toEqualTypeOf<number>();

expectTypeOf(value.asStr(null)).toEqualTypeOf<string | null>();
expectTypeOf(value.asInt(undefined)).toEqualTypeOf<number | undefined>();
expectTypeOf(value.orNull().min(1).asInt()).toEqualTypeOf<number | null>();
expectTypeOf(c.input.orNull()('a').asStr('')).toEqualTypeOf<string | null>();

const order = z.object({ count: z.string().transform(Number) });
expectTypeOf(c.body.as(order)).toEqualTypeOf<{ count: number }>();
expectTypeOf(c.body.as(order, null)).toEqualTypeOf<{ count: number } | null>();
expectTypeOf(c.body.orNull().as(order)).toEqualTypeOf<{ count: number } | null>();

expectTypeOf(await c.getstdin()).toEqualTypeOf<string>();
expectTypeOf(await c.stdin.json()).toEqualTypeOf<unknown>();
for await (const line of c.stdin.lines()) expectTypeOf(line).toEqualTypeOf<string>();
for await (const record of value.asFile().records()) expectTypeOf(record).toEqualTypeOf<InputRecord>();

// @ts-expect-error a length is a number
value.minlen('2');
// @ts-expect-error between takes two bounds
value.between(1);
// @ts-expect-error as takes a Standard Schema
value.as({});
// @ts-expect-error a Fancy is not its value
export const text: string = value;

const orderRow = z.object({ qty: z.int().default(1), due: z.string().transform((text) => new Date(text)) });
for (const source of [c.stdin, value.asFile()]) {
  const records = source.records({ schema: orderRow, encoding: 'utf-8', onInvalid: (error) => error.errors });
  for await (const record of records) expectTypeOf(record).toEqualTypeOf<{ qty: number; due: Date }>();
  for await (const record of source.records({ trim: false })) expectTypeOf(record).toEqualTypeOf<InputRecord>();
  // @ts-expect-error There is no such option.
  source.records({ schema: orderRow, onInvalide: () => {} });
}

expectTypeOf(c.query.asObject()).toEqualTypeOf<Record<string, unknown>>();
expectTypeOf(value.asObject(null)).toEqualTypeOf<Record<string, unknown> | null>();
expectTypeOf(env('PORT').asInt(5000)).toEqualTypeOf<number>();

// An app's own names keep their types.
const own = new App({ exactOutput: 'strict', keepAliveTimeout: '5s' })
  .set({ unit: 'kg' })
  .map('Object', () => 'mine')
  .helper({
    twice: (n: number) => n * 2,
    where() {
      return this.surface;
    },
  })
  .get('/', (c) => {
    expectTypeOf(c.query.asObject()).toEqualTypeOf<string>();
    expectTypeOf(c.twice).toEqualTypeOf<(n: number) => number>();
    expectTypeOf(c.where()).toEqualTypeOf<'http' | 'cli'>();
  });
expectTypeOf(own.twice(2)).toEqualTypeOf<number>();
