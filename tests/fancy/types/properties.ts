import type { Context } from 'amphi';
import { expectTypeOf } from 'vitest';

declare const c: Context;

expectTypeOf(c.body.address.city.minlen(2).asStr()).toEqualTypeOf<string>();
expectTypeOf(c.body.items[0].count.asInt()).toEqualTypeOf<number>();
expectTypeOf(c.body.user('name').asStr()).toEqualTypeOf<string>();
expectTypeOf(c.body.orNull().user.age.asInt()).toEqualTypeOf<number | null>();

expectTypeOf(c.body.a.b.c.d[0].e.min(1).max.f.g.asInt()).toEqualTypeOf<number>();

// Keys that are named like validators, mappers or the members of a function.
expectTypeOf(c.query.min.min(1).asInt()).toEqualTypeOf<number>();
expectTypeOf(c.query.in.stock.asBool()).toEqualTypeOf<boolean>();
expectTypeOf(c.body.name.asStr()).toEqualTypeOf<string>();
expectTypeOf(c.body.length.asNum()).toEqualTypeOf<number>();
expectTypeOf(c.body.constructor.asStr()).toEqualTypeOf<string>();
expectTypeOf(c.body.assets('logo').asStr()).toEqualTypeOf<string>();
expectTypeOf(c.body.asOf.asDate()).toEqualTypeOf<Date>();

// Validators and mappers that the compiler has not been told of.
expectTypeOf(c.body.key.startsWith(':').asStr()).toEqualTypeOf<string>();
expectTypeOf(c.body.total.asMoney()).toEqualTypeOf<unknown>();
