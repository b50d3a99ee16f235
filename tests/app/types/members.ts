import { App } from 'amphi';
import { expectTypeOf } from 'vitest';

class Counter {
  count: number;
  constructor(start: number) {
    this.count = start;
  }
}

const app = new App()
  .register('counter', Counter, 7)
  .register('answer', () => 42)
  .register('later', async (name: string) => ({ name }), 'a')
  .register('fromModule', 'store')
  .set('pretty')
  .helper('twice', (value: number) => value * 2)
  .helper('surfaceName', function () {
    expectTypeOf(this.counter).toEqualTypeOf<Counter>();
    return this.surface;
  })
  .scoped('started', () => new Date())
  .on('tick', (_data, c) => expectTypeOf(c.answer).toEqualTypeOf<number>())
  .sigint((c) => expectTypeOf(c.counter).toEqualTypeOf<Counter>())
  .cmd('go', (c) => {
    expectTypeOf(c.counter).toEqualTypeOf<Counter>();
    expectTypeOf(c.later).toEqualTypeOf<Promise<{ name: string }>>();
    expectTypeOf(c.fromModule).toBeUnknown();
    expectTypeOf(c.started).toEqualTypeOf<Date>();
    expectTypeOf(c.twice).toEqualTypeOf<(value: number) => number>();
    expectTypeOf(c.surfaceName()).toEqualTypeOf<'http' | 'cli'>();
    expectTypeOf(c.helper.fromAFile(1)).toBeUnknown();
    // @ts-expect-error: the helper takes a number
    c.twice('2');
    // @ts-expect-error: nothing of that name is registered
    c.countre;
  })
  .get('/', ({ answer, twice }) => twice(answer));

expectTypeOf(app.counter).toEqualTypeOf<Counter>();
expectTypeOf(app.twice(2)).toEqualTypeOf<number>();
expectTypeOf(app.run()).toEqualTypeOf<Promise<void>>();

// @ts-expect-error: a scoped service exists only in a call
app.started;
// @ts-expect-error: one app's components are not another's
new App().counter;
// @ts-expect-error: a component comes from a class, a factory or a module
app.register('ready', { count: 1 });
// @ts-expect-error: no such signal
app.signal('SIGNOPE', () => {});
