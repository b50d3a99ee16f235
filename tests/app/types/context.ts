import { App, type Context, type Fancy, type Log } from 'amphi';
import type { Logger } from 'pino';
import { expectTypeOf } from 'vitest';

declare const c: Context;

expectTypeOf(c.surface).toEqualTypeOf<'http' | 'cli'>();
expectTypeOf(c.params).toEqualTypeOf<Record<string, unknown>>();
expectTypeOf(c.app).toExtend<App>();
expectTypeOf(c.signal).toEqualTypeOf<AbortSignal>();
expectTypeOf(c.query).toEqualTypeOf<Fancy>();
expectTypeOf(c.config.shutdownTimeout).toEqualTypeOf<number>();
expectTypeOf(c.config.anythingElse).toBeUnknown();
expectTypeOf(c.emit('done')).toEqualTypeOf<Promise<void>>();
expectTypeOf(c.getstdin()).toEqualTypeOf<Promise<string>>();
expectTypeOf(c.exit).returns.toBeNever();
expectTypeOf(c.set('pretty').status(201).header('a', 'b').echo('c').send('d')).toEqualTypeOf<Context>();
expectTypeOf<Logger>().toExtend<Log>();

type AnyMembers<Type> = { [Key in keyof Type]: 0 extends 1 & Type[Key] ? Key : never }[keyof Type];
expectTypeOf<AnyMembers<Context> | AnyMembers<App>>().toBeNever();

// @ts-expect-error: the context has no such member
c.sned('typo');
// @ts-expect-error: an exit code is a number
c.exit('1');
// @ts-expect-error: a built-in setting keeps its type
new App({ shutdownTimeout: '10s' });
