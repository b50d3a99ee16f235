import { App, type Context, type Fancy, handler, type Provides } from 'amphi';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

const input = z.object({ count: z.number() });
const apart = (c: Context) => c.query.page.asInt();
const alone = handler({ input }, (c) => c.data.count);
const trimmed = (field: Fancy) => field.asStr().trim();

const app = new App()
  .register('base', () => 21)
  .register('twice', function () {
    return this.base * 2;
  })
  .helper('money', (cents: number) => (cents / 100).toFixed(2))
  .map('Tags', (value) => String(value).split(','))
  .map('upper', (value: string) => value.toUpperCase())
  .validator('multipleOf', (step: number) => (value: number) => value % step === 0)
  .validator('filled', () => (value) => typeof value === 'string' && value.length > 0)
  .param('ids', (value, c) => (value ? value.split(',').map(Number) : c.send(400)))
  .param('owner', async (name) => ({ name }), true)
  .param('later', async (name, c) => (name ? { name } : c.send(404)))
  .param('fromFile', 'user')
  .on('paid', (order: { id: number }, c) => c.money(order.id))
  .once('ticked', (data) => expectTypeOf(data).toBeUnknown())
  .on('validation:failed', (failure) => expectTypeOf(failure.key).toBeString())
  .get('/mappers', (c) => {
    expectTypeOf(c.query.tags.asTags()).toEqualTypeOf<string[]>();
    expectTypeOf(c.body.user.name.filled().maxlen(9).asUpper()).toEqualTypeOf<string>();
    expectTypeOf(c.input('a.b').orNull().multipleOf(2).asTags([])).toEqualTypeOf<string[] | null>();
    expectTypeOf(c.query.other.asFromAFile()).toBeUnknown();
    // @ts-expect-error: the step is a number
    c.query.count.multipleOf('2');
    return [apart(c), trimmed(c.body.name), trimmed(c.body.name.minlen(1))];
  })
  .get('/params/:ids/:owner/:later/:plain', ({ params }) => {
    expectTypeOf(params.ids).toEqualTypeOf<number[]>();
    expectTypeOf(params.owner).toEqualTypeOf<{ name: string }>();
    expectTypeOf(params.later).toEqualTypeOf<Promise<{ name: string }>>();
    expectTypeOf(params.plain).toEqualTypeOf<string>();
  })
  .group('/group/:ids', (group) =>
    group.cmd('tag', (c) => {
      expectTypeOf(c.params.ids).toEqualTypeOf<number[]>();
      expectTypeOf(c.input.tags.asTags()).toEqualTypeOf<string[]>();
    }),
  )
  .get('/helpers', (c) => expectTypeOf(c.helper.money(c.twice)).toEqualTypeOf<string>())
  .get('/apart/:id', apart, alone);

expectTypeOf(app.helper.money(1)).toEqualTypeOf<string>();
expectTypeOf(app).toExtend<App>();
// @ts-expect-error: this event's data is known
app.on('validation:failed', (failure: number) => failure);

const addRoutes = (to: App & Provides<{ base: number }>) => to.get('/base', (c) => c.base.toFixed());
addRoutes(app);
// @ts-expect-error: this app has no such component
addRoutes(new App());
