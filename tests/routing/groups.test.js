import { Router } from 'amphi';
import { describe, expect, test } from 'vitest';
import { appsWith, newApp, open, showParams, thrownBy } from './support.js';

const withModules = appsWith({
  'handlers/shop.ts': `export default class Shop {
    static routes(r: any) {
      r.get('/cart/:id', { name: 'cart' }, 'cart').cmd('cart <id>', 'cart');
      r.group('/admin', (g: any) => g.get('', 'where'));
    }
    cart(c: any) { return 'cart ' + c.params.id; }
    where(c: any) { return c.mountpoint; }
  }`,
  'handlers/blog.ts': `import { Router } from 'amphi';
    export default new Router().get('', () => 'blog').mount('/shop', 'shop');`,
  'handlers/broken.ts': `throw new Error('broken was loaded');`,
  'handlers/plain.ts': `export default () => 'no routes';`,
});

describe('a group', () => {
  test("nests prefixes, with placeholders, and '' is its own path", async () => {
    const app = newApp().group('api/:v/', (api) => {
      api.get('', showParams);
      api.group('/users/{id:int}', (user) => user.get('posts/:post?', showParams).get('*', showParams));
    });
    expect(await (await open(app)).see('/api/1', '/api/1/users/2/posts', '/api/1/users/2/a/b', '/api/1/x')).toEqual([
      '{"v":"1"}',
      '{"v":"1","id":2}',
      '{"0":"a/b","v":"1","id":2}',
      404,
    ]);
  });

  test('prefixes paths with path and commands with cmd', async () => {
    const app = newApp().group({ path: '/db', cmd: 'db' }, (db) =>
      db.group({ path: '/:table', cmd: 'table <table>' }, (g) =>
        g.get('/count', showParams).cmd('count', showParams).cmd('', showParams),
      ),
    );
    const web = await open(app);
    expect(await web.see('/db/users/count')).toEqual(['{"table":"users"}']);
    expect((await web.cli('db table users count')).stdout).toBe('{"table":"users"}\n');
    expect((await web.cli('db table orders')).stdout).toBe('{"table":"orders"}\n');
  });

  test('gives defaults, which an inner group or a route overrules', async () => {
    const app = newApp().group({ defaults: { a: 1, b: 1, c: 1 } }, (outer) =>
      outer.group({ defaults: { b: 2, c: 2 } }, (g) =>
        g.get('/x/:a', showParams).defaults({ c: 3 }).cmd('x --a <a>', showParams),
      ),
    );
    const web = await open(app);
    expect((await web.get('/x')).json).toEqual({ a: 1, b: 2, c: 3 });
    expect(JSON.parse((await web.cli('x')).stdout)).toEqual({ a: 1, b: 2, c: 2 });
  });

  test('returns the app, and is declared at once', () => {
    const app = newApp();
    expect(app.group('/a', () => {})).toBe(app);
    expect(thrownBy(() => app.group('/a', async () => {})).code).toBe('ASYNC_NOT_ALLOWED');
  });
});

describe('a Router on its own', () => {
  const show = (c) => `user ${c.params.id}`;

  test('matches, and gives null for another path or method', () => {
    const router = new Router().get('/users/{id:int}', { name: 'user' }, show);
    expect(router.match('get', '/users/7?tab=1')).toEqual({
      route: { type: 'route', methods: ['GET'], pattern: '/users/{id:int}', name: 'user', destination: show },
      params: { id: 7 },
    });
    expect([router.match('GET', '/users/x'), router.match('POST', '/users/7')]).toEqual([null, null]);
  });

  test('dispatches a match through its middleware, at once unless something waits', async () => {
    const router = new Router()
      .use((_c, next) => next())
      .get('/users/:id', show)
      .get('/later', async (c) => c.query.n.asInt());
    expect(router.dispatch(router.match('GET', '/users/7'))).toBe('user 7');
    expect(router.dispatch({ ...router.match('GET', '/users/7'), params: { id: 8 } })).toBe('user 8');
    await expect(router.dispatch(router.match('GET', '/later?n=2'))).resolves.toBe(2);
  });

  test("throws a handler's error, a guard's refusal, and for no match", () => {
    const router = new Router().get('/guarded', { guard: () => false }, show).get('/broken', () => JSON.parse('{'));
    expect(() => router.dispatch(router.match('GET', '/broken'))).toThrow(SyntaxError);
    expect(thrownBy(() => router.dispatch(router.match('GET', '/guarded'))).status).toBe(403);
    expect(thrownBy(() => router.dispatch(null)).code).toBe('BAD_ARGUMENT');
  });

  test.each([
    ['a router', () => new Router()],
    ['an app', newApp],
  ])('%s takes routes as data', (_what, make) => {
    const holder = make().add([
      { methods: ['get', 'POST'], pattern: '/a', handler: show, name: 'a' },
      { methods: '*', pattern: '/b', handler: [show, 'b#last'] },
    ]);
    expect(holder.routes()).toEqual([
      { type: 'route', methods: ['GET', 'POST'], pattern: '/a', name: 'a', destination: show },
      { type: 'route', methods: ['*'], pattern: '/b', name: undefined, destination: 'b#last' },
    ]);
  });
});

describe('a mounted router', () => {
  const where = (c) => `at ${c.mountpoint}`;

  test('answers under its prefix, which is c.mountpoint', async () => {
    const inner = new Router().group('/g', (g) => g.get('/x', where).cmd('inner', where));
    const outer = new Router().get('', where).mount('/:shop/', inner);
    const web = await open(
      newApp()
        .get('/own', where)
        .group('/api', (g) => g.mount('v1', outer)),
    );
    expect(await web.see('/own', '/api/v1', '/api/v1/a%20b/g/x')).toEqual(['at ', 'at /api/v1', 'at /api/v1/a%20b']);
    expect((await web.cli('inner')).stdout).toBe('at /api/v1/:shop\n');
  });

  test('may be mounted twice, and grow afterwards; the first place has the names', async () => {
    const router = new Router().get('/a', { name: 'a' }, where);
    const app = newApp().mount('/v1', router).mount('/v2', router);
    router.get('/b', where);
    expect(await (await open(app)).see('/v1/a', '/v2/b')).toEqual(['at /v1', 'at /v2']);
    expect(app.url('a')).toBe('/v1/a');
  });

  test("uses the app's handlers, annotations and services", async () => {
    const app = newApp()
      .scoped('who', () => 'ada')
      .handler('hello', ({ who }) => who)
      .annotation('suffix', (text) => (_c, next) => next() + text)
      .mount('/r', new Router().get('', { suffix: '!' }, 'hello'));
    expect(await (await open(app)).see('/r')).toEqual(['ada!']);
  });
});

describe('a mounted class', () => {
  class Counter {
    static routes(r) {
      r.get('/twice', 'add', 'add').get('/passed', 'relay').get('/other', 'elsewhere').cmd('twice', 'add', 'add');
    }
    #count = 0;
    constructor(c) {
      this.surface = c.surface;
    }
    add() {
      return `${this.surface} ${++this.#count}`;
    }
    relay(c) {
      return c.pass('add');
    }
  }

  test('is built once a call, with the context, and its methods keep their own this', async () => {
    const web = await open(newApp().mount('/c', Counter));
    expect(await web.see('/c/twice', '/c/twice', '/c/passed')).toEqual(['http 2', 'http 2', 'http 1']);
    expect((await web.cli('twice')).stdout).toBe('cli 2\n');
  });

  test('exposes no method that its routes do not name', async () => {
    const web = await open(newApp().mount('/c', Counter));
    expect(await web.see('/c/add', '/c/routes', '/c/constructor', '/c')).toEqual([404, 404, 404, 404]);
  });

  test('may name any handler, and is named in the error when there is none', async () => {
    const app = newApp().mount('/c', Counter);
    expect(await (await open(app)).see('/c/other')).toEqual([500]);
    expect(app.errors[0].message).toMatch(/"elsewhere".*The class Counter/);
    const fixed = newApp().handler('elsewhere', () => 'found');
    expect(await (await open(fixed.mount('/c', Counter))).see('/c/other')).toEqual(['found']);
  });

  test('may be given by the name that app.handler gave it', async () => {
    const app = newApp().handler('counter', Counter).mount('/c', 'counter');
    expect(await (await open(app)).see('/c/twice')).toEqual(['http 2']);
  });
});

describe('a mounted module', () => {
  test('loads on the first request under its prefix, and not before', async () => {
    const app = withModules()
      .cmd('hello', () => 'hi')
      .mount('/broken', 'broken')
      .mount('/shop', 'shop');
    const web = await open(app);
    expect(await web.see('/shop/cart/1', '/brokenx', '/')).toEqual(['cart 1', 404, 404]);
    expect((await web.cli('hello')).code).toBe(0);
    expect(app.errors).toEqual([]);
    expect(await web.see('/broken/x', '/broken')).toEqual([500, 500]);
    expect(app.errors[1].message).toContain('broken was loaded');
  });

  test('does not load for another host', async () => {
    const app = withModules().group({ host: 'a.test' }, (g) => g.mount('/x', 'broken'));
    const web = await open(app.get('/x', () => 'mine'));
    expect(await web.seeOne('/x', { headers: { host: 'b.test' } })).toBe('mine');
    expect(await web.seeOne('/x', { headers: { host: 'a.test' } })).toBe(500);
  });

  test.each(['/', '', '/at/', 'at'])('may hold a Router and mounts of its own, at %j', async (prefix) => {
    const base = prefix.includes('at') ? '/at' : '';
    const web = await open(withModules().mount(prefix, 'blog'));
    expect(await web.see(`${base}/shop/admin`, `${base}/`, `PUT ${base}/`)).toEqual([`${base}/shop`, 'blog', 405]);
  });

  test('keeps its place in the order of declaration', async () => {
    const app = withModules({ routeOrder: 'first' }).mount('/shop', 'shop');
    expect(await (await open(app.get('*', () => 'later'))).see('/shop/cart/1')).toEqual(['cart 1']);
  });

  test('is loaded for a name or a command that nothing else has', async () => {
    const mounted = () => withModules().mount('/shop', 'shop');
    expect(mounted().url('cart', { id: 1 })).toBe('/shop/cart/1');
    expect((await (await open(mounted())).cli('cart 2')).stdout).toBe('cart 2\n');
    expect(await (await open(mounted().get('/c/:id', 'cart'))).see('/c/3')).toEqual(['cart 3']);
  });

  test('that is missing, or declares no routes, says so', async () => {
    const app = withModules().mount('/a', 'absent').mount('/b', 'plain');
    const web = await open(app);
    expect([await web.seeOne('/a'), await web.seeOne('/b')]).toEqual([500, 500]);
    expect(app.errors).toMatchObject([{ code: 'MODULE_NOT_FOUND' }, { message: expect.stringContaining('"plain"') }]);
  });
});
