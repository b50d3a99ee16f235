import { Router } from 'amphi';
import { describe, expect, test } from 'vitest';
import { newApp, thrownBy } from './support.js';

const ok = () => 'ok';

describe('a bad pattern fails when it is declared, with a caret at the place', () => {
  test.each([
    ['/a/{id', '{id', 'never closed'],
    ['/a/<id:int', '<id:int', 'never closed'],
    ['/a[/b', '[/b', 'never closed'],
    ['/a/b]', ']', 'write \\]'],
    ['/a[]', '[]', 'empty'],
    ['/a[/b]/c', '[/b]/c', 'must come last'],
    ['/a[/b][/c]', '[/b][/c]', 'must come last'],
    ['/a/:x?/b', ':x?/b', 'must come last'],
    ['/a/{?:x}/b', '{?:x}/b', 'must come last'],
    ['/a/{id:integer}', '{id:integer}', '"integer" is not a type (int, float'],
    ['/a/{int:id}', '{int:id}', '"id" is not a type'],
    ['/a/{id:}', '{id:}', 'not a type'],
    ['/a/{id: int}', '{id: int}', 'no spaces'],
    ['/a/{id:(}', '{id:(}', 'Invalid regular expression'],
    ['/a/{}', '{}', 'not a valid name'],
    ['/a/{user-id}', '{user-id}', 'not a valid name'],
    ['/a/:', ':', 'a name'],
    ['/a/:id(\\d+)', '(\\d+)', 'write {id:…}'],
    ['/a/:café', 'é', 'ASCII'],
    ['/:id/b/:id', ':id', 'used twice'],
    ['/:id/b/{id:int}', '{id:int}', 'used twice'],
    ['/:a:b', ':b', 'text between'],
    ['/:__proto__', ':__proto__', '__proto__'],
    ['/search?q=:q', '?q=:q', 'write \\?'],
    ['^/a/(\\d+', '^/a/(\\d+', 'Invalid regular expression'],
    [['/a/*', ['x', 'y']], '/a/*', 'more capture names than wildcards'],
    [['/a', '/b'], '/a', 'names of its captures'],
  ])('%s', (pattern, fromCaret, reason) => {
    for (const holder of [newApp(), new Router()]) {
      const { code, message } = thrownBy(() => holder.get(pattern, ok));
      const [first, shown, caret] = message.split('\n');
      expect([code, shown.slice(caret.indexOf('^'))]).toEqual(['BAD_PATTERN', fromCaret]);
      expect(first).toContain(reason);
    }
  });

  test.each([
    ['a name that the prefix has too', (app) => app.group('/:id', (g) => g.get('/:id', ok))],
    ['an optional prefix', (app) => app.mount('/:lang?', new Router().get('/a', ok))],
    ['a host', (app) => app.get('/', { host: '{tenant.example.com' }, ok)],
    ["a redirect's destination", (app) => app.redirect('/a/:id', '/b/{id')],
    ['a command', (app) => app.group({ cmd: 'db [name]' }, (g) => g.cmd('drop', ok))],
    ['no text at all', (app) => app.get(undefined, ok)],
  ])('%s', (_what, declare) => expect(thrownBy(() => declare(newApp())).code).toBe('BAD_PATTERN'));
});

describe('the same method, pattern and host twice', () => {
  test.each([
    ['word for word', (app) => app.get('/a/:x', ok).get('/a/:x', ok)],
    ['but for slashes', (app) => app.get('/a', ok).get('a/', ok)],
    ['but for brackets', (app) => app.get('/a/:x/{y}', ok).get('/a/<x>/:y', ok)],
    ['with one method in common', (app) => app.route(['GET', 'POST'], '/a', ok).post('/a', ok)],
    ['for all methods', (app) => app.all('/a', ok).route('*', '/a', ok)],
    ['through a group', (app) => app.get('/a/b', ok).group('/a', (g) => g.get('/b', ok))],
    ['through a mount', (app) => app.get('/a', ok).mount('/a', new Router().get('', ok))],
    ['through a resource', (app) => app.delete('/a/:id', ok).resource('/a', 'a')],
    ['on one host', (app) => app.get('/a', { host: 'a.test' }, ok).get('/a', { host: 'A.test' }, ok)],
    ['as a regular expression', (app) => app.get(/^\/a/, ok).get('^/a', ok)],
    ['as a command', (app) => app.cmd('a b', ok).group({ cmd: 'a' }, (g) => g.cmd('b', ok))],
    ['as a redirect', (app) => app.redirect('/a', '/b').redirect('/a', '/c')],
    ['as a fallback', (app) => app.fallback(ok).fallback(ok)],
  ])('is an error %s', (_how, declare) => expect(thrownBy(() => declare(newApp())).code).toBe('DUPLICATE_ROUTE'));

  test('is named in the error', () => {
    expect(() => newApp().put('/a/:x', ok).put('/a/:x', ok)).toThrow('PUT /a/:x is already declared');
  });

  test.each([
    ['the method', {}, (app) => app.get('/a', ok).head('/a', ok)],
    ['the host', {}, (app) => app.get('/a', ok).get('/a', { host: 'a.test' }, ok)],
    ['when', {}, (app) => app.get('/a', { when: ok }, ok).get('/a', ok)],
    ['routeOrder', { routeOrder: 'last' }, (app) => app.get('/a', ok).get('/a', ok)],
  ])('is allowed where %s tells them apart', (_what, settings, declare) => {
    expect(declare(newApp(settings)).routes()).toHaveLength(2);
  });
});

test('a name belongs to one route or link', () => {
  const named = () => newApp().get('/a', { name: 'a' }, ok);
  expect(() => named().get('/b', { name: 'a' }, ok)).toThrow('"a" already belongs to GET /a');
  expect(() => named().link('a', '/b')).toThrow('"a" already belongs to GET /a');
});

describe('an unknown option', () => {
  test('is named, with the route and what is close', () => {
    const { code, message } = thrownBy(() => newApp().get('/a', { gaurd: ok }, ok));
    expect(code).toBe('UNKNOWN_ROUTE_OPTION');
    expect(message).toMatch(/"gaurd" on GET \/a.*guard/);
  });

  test.each([
    ['a command', (app) => app.cmd('a', { cache: 1 }, ok)],
    ['a group', (app) => app.group({ prefix: '/a' }, ok)],
    ['a resource', (app) => app.resource('/a', 'a', { exept: ['list'] })],
    ['a route given as data', (app) => app.add([{ method: 'GET', pattern: '/a', handler: ok }])],
    ['a router, once it is mounted', (app) => app.mount('/a', new Router().get('/', { cache: 1 }, ok))],
    ['a router, once it is asked', () => new Router().get('/', { cache: 1 }, ok).match('GET', '/')],
  ])('fails on %s', (_what, declare) => expect(thrownBy(() => declare(newApp())).code).toBe('UNKNOWN_ROUTE_OPTION'));
});

test.each([
  ['no handler', (app) => app.get('/a', { name: 'a' })],
  ['a handler that is neither a function nor a name', (app) => app.get('/a', undefined)],
  ['an option of the wrong type', (app) => app.get('/a', { when: true }, ok)],
  ['the same on a router', () => new Router().get('/a', { when: true }, ok)],
  ['no formats', (app) => app.get('/a', { formats: [] }, ok)],
  ['a view that is no name', (app) => app.get('/a', { view: true }, ok)],
  ['a guard that is no function', (app) => app.get('/a', { guard: 'admin' }, ok)],
  ['a class as middleware', (app) => app.use(class {})],
  ['a path given to use()', (app) => app.use('/admin', ok)],
  ['a method that is no word', (app) => app.route('GET|POST', '/a', ok)],
  ['defaults with no route', (app) => app.defaults({ a: 1 })],
  ['a group with no function', (app) => app.group('/a')],
  ['a group under a regular expression', (app) => app.group(/a/, ok)],
  ['a mount of something else', (app) => app.mount('/a', {})],
  ['a redirect with the status 200', (app) => app.redirect('/a', '/b', 200)],
  ['a resource with an unknown action', (app) => app.resource('/a', 'a', { only: ['edit'] })],
  ['a link with no URL', (app) => app.link('a')],
  ['a router inside itself', (_app, router = new Router().get('/a', ok)) => router.mount('/b', router)],
])('%s is refused when it is declared', (_what, declare) => {
  expect(thrownBy(() => declare(newApp())).code).toBe('BAD_DECLARATION');
});

test("the stack of a mistake reaches the app's own line, however deep the groups", () => {
  function mistakenLine(group) {
    group.get('/{id', ok);
  }
  const { stack } = thrownBy(() => newApp().group('/a', (a) => a.group('/b', (b) => b.group('/c', mistakenLine))));
  expect(stack.split('\n').filter((line) => /^\s+at /.test(line))[1]).toContain('mistakenLine');
});
