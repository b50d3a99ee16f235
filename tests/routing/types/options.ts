import { App, type Context, type ControllerRoutes, type Middleware, type RouteOptions, Router } from 'amphi';
import { expectTypeOf } from 'vitest';

const timed: Middleware = async (_c, next) => next();
const shared: RouteOptions = { use: timed, describe: 'Shared by several routes' };

new App()
  .get('/a/{id:int}', { guard: (c) => expectTypeOf(c.params.id).toBeNumber() }, () => 'ok')
  .get('/b/{id:int}', { when: (_c, params) => expectTypeOf(params.id).toBeNumber() }, () => 'ok')
  .get('/c', { host: ':tenant.example.com' }, (c) => expectTypeOf(c.params.tenant).toBeString())
  .get('/d[/{page:int}]', { defaults: { page: 1 } }, (c) => expectTypeOf(c.params).toEqualTypeOf<{ page: number }>())
  .get('/e/:slug', { when: (_c, { slug }) => slug !== 'new' && { size: slug.length } }, (c) =>
    expectTypeOf(c.params).toEqualTypeOf<{ slug: string; size: number }>(),
  )
  .get('/f/:id', shared, (c) => expectTypeOf(c.params.id).toBeString())
  .get('/g/*', { name: 'g' }, (c) => expectTypeOf(c.params[0]).toBeString())
  .get('/h', { use: [timed, { handle: (_c, next) => next() }], cache: 60 }, 'pages#show')
  .cmd('ls [--limit <max:int>]', { defaults: { max: 10 } }, (c) => expectTypeOf(c.params.max).toBeNumber())
  .resource('/users', 'users', { only: ['list', 'view'], cmd: 'users' });

// @ts-expect-error a name is text
new App().get('/', { name: 1 }, () => 'ok');
// @ts-expect-error a guard is a function
new App().get('/', { guard: true }, () => 'ok');
// @ts-expect-error a resource has no such action
new App().resource('/users', 'users', { only: ['edit'] });
// @ts-expect-error a group has no such option
new App().group({ prefix: '/api' }, () => {});

// Services are typed in whatever is declared after them, groups included.
new App()
  .scoped('cart', () => ({ items: [1] }))
  .inject('count', (c) => c.cart.items.length)
  .use((c, next) => expectTypeOf(c.count).toBeNumber() && next())
  .get('/cart', ({ cart }) => expectTypeOf(cart).toEqualTypeOf<{ items: number[] }>())
  .group('/api', (g) => g.get('/count', { before: (c) => c.cart.items.push(2) }, (c) => c.count.toFixed()))
  // @ts-expect-error nothing of that name was declared
  .get('/basket', (c) => c.basket);

class Shop {
  static routes(r: ControllerRoutes): void {
    r.use(timed).get('/cart/:id', 'cart');
  }

  cart(c: Context): unknown {
    return c.params.id;
  }
}

const router = new Router().get('/ping/{times:int}', (c) => expectTypeOf(c.params.times).toBeNumber());
expectTypeOf(router.match('GET', '/ping/1')?.route.pattern).toEqualTypeOf<string | undefined>();
new App().mount('/shop', Shop).mount('/v2', router).mount('/admin', 'admin');

class User {
  name = '';
}
new App().post('/users', (c) => expectTypeOf(c.body.asModel(User)).toEqualTypeOf<User>());
