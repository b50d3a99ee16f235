import { App, type CommandParams, type PathParams } from 'amphi';
import { expectTypeOf } from 'vitest';

// Each spelling of a placeholder.
expectTypeOf<PathParams<'/a/:one/{two}/<three>'>>().toEqualTypeOf<{ one: string; two: string; three: string }>();
expectTypeOf<PathParams<'/files/:name.:ext'>>().toEqualTypeOf<{ name: string; ext: string }>();
expectTypeOf<PathParams<'/{a:int}/<b:float>/<c:numeric>'>>().toEqualTypeOf<{ a: number; b: number; c: number }>();
expectTypeOf<PathParams<'/{a:alpha}/<b:alphanum>/{c:uuid}'>>().toEqualTypeOf<{ a: string; b: string; c: string }>();
expectTypeOf<PathParams<'/{a:\\d{2,4}}/<b:[a-z]+>/{(\\d+):c}'>>().toEqualTypeOf<{ a: string; b: string; c: string }>();
expectTypeOf<PathParams<'/{num:a}/{*:b}/{**:c}'>>().toEqualTypeOf<{ a: string; b: string; c: string }>();
expectTypeOf<PathParams<'/{alpha:int}'>>().toEqualTypeOf<{ alpha: number }>();
expectTypeOf<PathParams<'/{speed:fast|slow}'>>().toEqualTypeOf<{ speed: 'fast' | 'slow' }>();
expectTypeOf<keyof PathParams<'/users\\:search'>>().toBeNever();

// Optional parts.
expectTypeOf<PathParams<'/a/:one/:two?'>>().toEqualTypeOf<{ one: string; two?: string }>();
expectTypeOf<PathParams<'/a/{?:last}'>>().toEqualTypeOf<{ last?: string }>();
expectTypeOf<PathParams<'/search[/{id:int}[/{page}]]'>>().toEqualTypeOf<{ id?: number; page?: string }>();

expectTypeOf<CommandParams<'ls <kind> --limit <max:int> [--dry-run] [names...]'>>().toEqualTypeOf<{
  kind: string;
  max: number;
  dryRun: boolean;
  names: string[];
}>();

new App()
  .get('/users/{id:int}', (c) => expectTypeOf(c.params).toEqualTypeOf<{ id: number }>())
  .route(['PUT', 'PATCH'], '/users/:id', ({ params }) => expectTypeOf(params.id).toBeString())
  .get('/from/*/to/**', (c) => expectTypeOf(c.params[1]).toBeString())
  .get(['/repo/*/tree/**', ['owner', 'path']], (c) => expectTypeOf(c.params.owner).toBeString())
  .get(/^\/year\/(?<year>\d{4})/, (c) => expectTypeOf(c.params.year).toBeString())
  .get('/this/:id', function () {
    expectTypeOf(this.params.id).toBeString();
  })
  // @ts-expect-error the pattern has no such param
  .get('/users/:id', (c) => c.params.name);

// A group's placeholders, host, words and defaults reach the routes and the middleware inside it.
new App()
  .group('/shops/{shop:int}', (shop) => {
    shop.guard((c) => expectTypeOf(c.params.shop).toBeNumber());
    shop.group('/orders/:order', (order) =>
      order.get('/:line?', (c) =>
        expectTypeOf(c.params).toEqualTypeOf<{ shop: number; order: string; line?: string }>(),
      ),
    );
  })
  .group({ host: ':tenant.example.com', defaults: { theme: 'dark' } }, (g) =>
    g.get('/', (c) => expectTypeOf(c.params).toEqualTypeOf<{ tenant: string; theme: string }>()),
  )
  .group({ cmd: 'user <id:int>' }, (g) =>
    g.cmd('rename <name>', (c) => expectTypeOf(c.params).toEqualTypeOf<{ id: number; name: string }>()),
  );
