import type { Context } from 'amphi';
import { expectTypeOf } from 'vitest';

declare module 'amphi' {
  interface Registry {
    validators: { multipleOf: (step: number) => (value: number) => boolean };
    mappers: { Money: (value: string) => bigint };
  }
}

declare const c: Context;

expectTypeOf(c.body('count').multipleOf(5).asInt()).toEqualTypeOf<number>();
expectTypeOf(c.body('total').asMoney()).toEqualTypeOf<bigint>();
expectTypeOf(c.body('total').orNull().asMoney(0n)).toEqualTypeOf<bigint | null>();

// @ts-expect-error the step is a number
c.body('count').multipleOf('5');
// @ts-expect-error there is no such mapper
c.body('total').asMony();
