import { describe, expect, test } from 'vitest';
import { appsWith, open } from './support.js';

const ACTIONS = ['list', 'create', 'view', 'update', 'delete'];
const never = `throw new Error('out of reach');`;
const newApp = appsWith({
  'handlers/users.ts': `export default class {
    ${ACTIONS.map((name) => `${name}(c: any) { return ['${name}', ...Object.values(c.params)].join(' '); }`).join('\n')}
  }`,
  'handlers/secret.ts': never,
  'handlers/pages/home.ts': `export const index = () => 'home';`,
  'handlers/pages/orders.ts': `export const index = () => 'orders';
    export const show = (c: any) => c.req.method + ' ' + JSON.stringify(c.params);
    export const _private = () => 'no';
    export const limit = 5;
    export class Model {}
    export default () => 'no';`,
  'handlers/pages/people.ts': `class Base { inherited() { return 'no'; } }
    export default class extends Base {
      static make() { return 'no'; }
      field = () => 'no';
      get lazy() { ${never} }
      edit(c: any) { return 'edit ' + c.params.id + this._mark(); }
      toString() { return 'no'; }
      _mark() { return '!'; }
    }`,
  'handlers/pages/legacy.cjs': `module.exports = { index: () => 'legacy' };`,
  'handlers/pages/_layout.ts': never,
  'handlers/pages/orders.test.ts': never,
  'handlers/pages/lib/db.ts': never,
});

describe('a resource', () => {
  const requests = ['/users', 'POST /users', '/users/1', 'PUT /users/1', 'PATCH /users/1', 'DELETE /users/1'];

  test('has five actions, each a named route', async () => {
    const app = newApp().resource('/users', 'users');
    const answers = await (await open(app)).see(...requests);
    expect(answers).toEqual(['list', 'create', 'view 1', 'update 1', 'update 1', 'delete 1']);
    expect(app.routes().map(({ name }) => name)).toEqual(ACTIONS.map((action) => `users.${action}`));
    expect(app.url('users.view', { id: 2 })).toBe('/users/2');
  });

  test.each([
    [{ only: ['list', 'view'] }, ['list', 405, 'view 1', 405, 405, 405]],
    [{ except: ['view', 'update', 'delete'] }, ['list', 'create', 404, 404, 404, 404]],
  ])('with %j has fewer', async (options, expected) => {
    expect(await (await open(newApp().resource('/users', 'users', options))).see(...requests)).toEqual(expected);
  });

  test('with cmd has the same actions as commands', async () => {
    const { cli } = await open(newApp().resource('/users', 'users', { cmd: 'people', except: ['delete'] }));
    for (const words of ['list', 'create', 'view 4', 'update 4']) {
      expect((await cli(`people ${words}`)).stdout).toBe(`${words}\n`);
    }
    expect((await cli('people delete 4')).code).toBe(1);
  });

  test('gives its other options to every route and command', async () => {
    const web = await open(newApp().resource('/users', 'users', { cmd: 'users', guard: (c) => !c.params.id }));
    expect(await web.see('/users', '/users/1', 'DELETE /users/1')).toEqual(['list', 403, 403]);
    expect((await web.cli('users delete 1')).code).toBe(1);
  });

  test('may stand in a group, and share its module with another', async () => {
    const app = newApp()
      .resource('/users', 'users')
      .resource('/staff', 'users', { name: 'staff' })
      .group('/teams/:team', (g) => g.resource('users', 'users'));
    expect(await (await open(app)).see('/teams/a/users/1')).toEqual(['view a 1']);
    expect([app.url('users.list'), app.url('staff.list')]).toEqual(['/users', '/staff']);
  });
});

describe('an automap', () => {
  test('calls an action of a module with an id, for any method; the defaults are home and index', async () => {
    const web = await open(newApp().automap('/app', 'pages'));
    expect(await web.see('/app', '/app/orders/', '/app/people/edit/5', '/app/legacy')).toEqual([
      'home',
      'orders',
      'edit 5!',
      'legacy',
    ]);
    expect(await web.see('DELETE /app/orders/show/a%2Fb', '/app/orders/show')).toEqual([
      'DELETE {"id":"a/b"}',
      'GET {}',
    ]);
  });

  test.each([
    ...['_private', 'limit', 'Model', 'default', '__esModule', '__proto__', 'constructor', 'toString', 'show/1/2'].map(
      (action) => `orders/${action}`,
    ),
    ...['inherited', 'make', 'field', 'lazy', '_mark', 'constructor', 'toString', 'prototype', 'name', 'call'].map(
      (action) => `people/${action}`,
    ),
    ...['_layout', '%5Flayout', 'orders.test', 'orders.ts', 'Orders', 'lib', 'lib/db', 'lib%2Fdb', 'lib%5Cdb'],
    ...['../secret', '..%2Fsecret', '%2E%2E/secret', 'orders%2Fshow', 'orders%23show', 'orders%00', '/index', 'nobody'],
  ])('keeps %s out of reach', async (path) => {
    const app = newApp().automap('/app', 'pages');
    expect(await (await open(app)).see(`/app/${path}`)).toEqual([404]);
    expect(app.errors).toEqual([]);
  });

  test('comes after the routes and before the fallback, and runs the middleware of its group', async () => {
    const app = newApp()
      .group('/:lang', (g) => g.use((c, next) => `${c.params.lang}: ${next()}`).automap('/', 'pages'))
      .get('/:lang/orders', () => 'route')
      .fallback((c) => c.send(200, 'fallback'));
    expect(await (await open(app)).see('/en', '/en/orders', '/en/nobody')).toEqual(['en: home', 'route', 'fallback']);
  });
});
