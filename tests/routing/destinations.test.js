import { HttpError, Router } from 'amphi';
import { describe, expect, test } from 'vitest';
import { appsWith, open, showParams } from './support.js';

const newApp = appsWith({
  'handlers/users.ts': `export const show = (c: any) => 'user ' + c.params.id;\nexport const limit = 5;`,
  'handlers/admin/orders.ts': `class Base { inherited() { return 'base'; } }
    export default class extends Base {
      c: any;
      constructor(c: any) { super(); this.c = c; }
      invoke() { return 'invoked on ' + this.c.surface; }
      show(c: any) { return [this.c === c, c.params.id]; }
    }`,
  'views/about.eta': `About <%= it.who %>`,
});
const wrap = (name) => async (_c, next) => `${name}(${await next()})`;
const fail = () => {
  throw new HttpError(409);
};

describe("a handler's name", () => {
  test.each([
    ['users#show', 'user 7'],
    ['admin/orders#show', '[true,"7"]'],
    ['admin/orders#inherited', 'base'],
  ])("%s is an export, or a method of the module's class, on both surfaces", async (name, expected) => {
    const web = await open(newApp().get('/:id', name).cmd('show <id>', name));
    expect([await web.seeOne('/7'), (await web.cli('show 7')).stdout]).toEqual([expected, `${expected}\n`]);
  });

  test("with no # is a class's invoke, and the class is built for each call", async () => {
    const web = await open(newApp().get('/', 'admin/orders').cmd('go', 'admin/orders'));
    expect([await web.seeOne('/'), (await web.cli('go')).stdout]).toEqual(['invoked on http', 'invoked on cli\n']);
  });

  test('with @ renders a view with the params', async () => {
    const { text, headers } = await (await open(newApp().get('/:who', '@about'))).get('/%3Cus%3E');
    expect([text, headers['content-type']]).toEqual(['About &lt;us&gt;', 'text/html; charset=utf-8']);
  });

  test.each([
    ['users#absent', 'MODULE_EXPORT'],
    ['users#limit', 'MODULE_EXPORT'],
    ['users', 'MODULE_EXPORT'],
    ['admin/orders#constructor', 'MODULE_EXPORT'],
    ['admin/orders#toString', 'MODULE_EXPORT'],
    ['absent#show', 'MODULE_NOT_FOUND'],
    ['../handlers/users#show', 'MODULE_NOT_FOUND'],
  ])('%s is the error %s', async (name, code) => {
    const app = newApp().get('/', name);
    expect(await (await open(app)).see('/')).toEqual([500]);
    expect(app.errors).toMatchObject([{ code }]);
  });
});

describe("a route's name as a handler", () => {
  test('forwards through the middleware that the call has not been through, on both surfaces', async () => {
    const app = newApp()
      .use(wrap('app'))
      .get('/short/:id', { use: wrap('short') }, 'user')
      .cmd('user <id>', 'user')
      .group('/users', (g) => g.use(wrap('group')).get('/:id', { name: 'user', use: wrap('own') }, 'users#show'));
    const web = await open(app);
    expect(await web.see('/short/3')).toEqual(['app(short(group(own(user 3))))']);
    expect((await web.cli('user 4')).stdout).toBe('app(group(own(user 4)))\n');
  });

  test("meets the target's guard and takes its defaults", async () => {
    const options = { name: 'list', guard: (c) => c.params.key === 'ok', defaults: { page: 1 } };
    const web = await open(newApp().get('/list', options, showParams).get('/via/:key', 'list'));
    expect(await web.see('/via/no', '/via/ok')).toEqual([403, '{"key":"ok","page":1}']);
  });

  test("has the target's mountpoint, and its onError and afters when it throws", async () => {
    const router = new Router()
      .onError(() => 'caught')
      .get('/fail', { name: 'fail', after: (c) => c.header('x-after', 'ran') }, fail)
      .get('/where', { name: 'where' }, (c) => c.mountpoint);
    const web = await open(newApp().mount('/r', router).get('/a', 'fail').get('/b', 'where'));
    const { status, text, headers } = await web.get('/a');
    expect([status, text, headers['x-after']]).toEqual([409, 'caught', 'ran']);
    expect(await web.see('/b')).toEqual(['/r']);
  });

  test('gives way to a handler of that name', async () => {
    const app = newApp().handler('same', () => 'handler');
    app.get('/a', { name: 'same' }, () => 'route').get('/b', 'same');
    expect(await (await open(app)).see('/b')).toEqual(['handler']);
  });

  test('in a loop is an error that shows the loop', async () => {
    const app = newApp().get('/a', { name: 'a' }, 'b').get('/b', { name: 'b' }, 'a');
    expect(await (await open(app)).see('/a')).toEqual([500]);
    expect(app.errors).toMatchObject([
      { code: 'FORWARD_LOOP', message: expect.stringContaining('/a → GET /b → GET /a') },
    ]);
  });
});

describe('c.pass', () => {
  test.each([
    ['users#show', 'user 9'],
    ['admin/orders', 'invoked on http'],
    ['@about', 'About us'],
    ['named', 'own(user 9)'],
    [(c) => c.params.who, 'us'],
  ])('takes %s, with params', async (destination, expected) => {
    const app = newApp()
      .get('/users/:id', { name: 'named', use: wrap('own') }, 'users#show')
      .get('/:id', (c) => c.pass(destination, { id: 9, who: 'us' }));
    expect(await (await open(app)).see('/1')).toEqual([expected]);
  });

  test('gives the result to its caller, as often as it is called', async () => {
    const app = newApp()
      .get('/users/:id', { name: 'named' }, 'users#show')
      .get('/both', (c) => [1, 2].map((id) => c.pass('named', { id })));
    expect(await (await open(app)).see('/both')).toEqual(['["user 1","user 2"]']);
  });

  test.each([
    ['at once', (c) => c.pass('again')],
    ['after waiting', async (c) => c.pass(await 'again')],
  ])('that never ends, %s, is an error', async (_when, again) => {
    const app = newApp().handler('again', again).get('/', 'again');
    expect(await (await open(app)).see('/')).toEqual([500]);
    expect(app.errors).toMatchObject([{ code: 'FORWARD_LOOP' }]);
  });
});

describe('c.notFound', () => {
  const declining = () =>
    newApp()
      .get('/a/:x', (c) => c.notFound())
      .cmd('a', (c) => c.notFound());

  test('is a plain 404, or exit 1, where there is no fallback', async () => {
    const web = await open(declining());
    expect((await web.get('/a/1')).json).toMatchObject({ status: 404, code: 'NOT_FOUND' });
    expect(await web.cli('a')).toMatchObject({ code: 1, stdout: '' });
  });

  test('passes to the fallback', async () => {
    const { status, text } = await (await open(declining().fallback(async () => 'lost'))).get('/a/1');
    expect([status, text]).toEqual([404, 'lost']);
  });

  test('in the fallback itself is a plain 404', async () => {
    const web = await open(declining().fallback((c) => c.notFound()));
    expect(await web.see('/a/1', '/b')).toEqual([404, 404]);
  });
});

test('what c.pass gets from a named route is the answer only if it is returned', async () => {
  const app = newApp()
    .get('/one', { name: 'one' }, async () => 1)
    .get('/nothing', { name: 'nothing' }, () => {})
    .get('/dropped', async (c) => void (await c.pass('one')))
    .get('/both', async (c) => [await c.pass('one'), c.pass('nothing')]);
  expect(await (await open(app)).see('/dropped', '/both')).toEqual(['', '[1,null]']);
});

describe('routes that are passed to side by side', () => {
  test('each get their own params, and may pass on', async () => {
    const app = newApp()
      .get('/twice/:n', { name: 'twice' }, async (c) => (await c.params.n) * 2)
      .get('/via/:n', { name: 'via' }, async (c) => (await true) && c.pass('twice'))
      .get('/', (c) => Promise.all([1, 2, 3].map((n) => c.pass('via', { n }))));
    expect(await (await open(app)).see('/')).toEqual(['[2,4,6]']);
  });

  test('all stay behind the guard of their group', async () => {
    const reached = [];
    const app = newApp()
      .group('/admin', (admin) => {
        admin.guard(async () => false);
        for (const name of ['a', 'b']) admin.get(name, { name }, () => reached.push(name));
      })
      .get('/', (c) => Promise.all([c.pass('a'), c.pass('b')]));
    expect([await (await open(app)).see('/'), reached]).toEqual([[403], []]);
  });
});
