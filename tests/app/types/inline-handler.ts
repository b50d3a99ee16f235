import { App, handler } from 'amphi';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

const input = z.object({ count: z.number() });

new App()
  .register('base', () => 21)
  .get(
    '/plain/:name',
    handler((c) => c.params.name.repeat(c.base)),
  )
  .post(
    '/schema/{id:int}',
    handler({ input }, (c) => {
      expectTypeOf(c.data).toEqualTypeOf<{ count: number }>();
      return c.params.id + c.base;
    }),
  )
  .cmd(
    'options <id:int>',
    { describe: 'With options' },
    handler({ input }, (c) => c.params.id + c.base + c.data.count),
  );
