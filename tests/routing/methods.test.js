import { once } from 'node:events';
import net from 'node:net';
import { describe, expect, test } from 'vitest';
import { overWeb } from '../support/web-host.js';
import { newApp, open } from './support.js';

const method = (c) => c.req.method;
const allowOf = ({ status, headers }) => [status, headers.allow];

test('each method has its own function, and route() and all() take several', async () => {
  const verbs = ['get', 'post', 'put', 'patch', 'delete', 'options', 'trace'];
  const app = newApp().route(['get', 'PROPFIND'], '/some', method).all('/all', method).route('*', '/star', method);
  for (const verb of verbs) expect(app[verb]('/one', () => verb)).toBe(app);
  const web = await open(app);
  expect(await web.see(...verbs.map((verb) => `${verb.toUpperCase()} /one`))).toEqual(verbs);
  expect(await web.see('/some', 'PROPFIND /some', 'PUT /some')).toEqual(['GET', 'PROPFIND', 405]);
  expect(await web.see('OPTIONS /all', 'PURGE /all', 'PUT /star')).toEqual(['OPTIONS', 'PURGE', 'PUT']);
});

// A web Request can hold neither a CONNECT nor the target `*`.
test.skipIf(overWeb)('a CONNECT request is answered like any other, and opens no tunnel', async () => {
  const { port } = await open(
    newApp()
      .connect('/here', () => 'no tunnel')
      .get('/page', method),
  );
  const ask = async (target) => {
    const socket = net.connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.write(`CONNECT ${target} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    return Buffer.concat(await socket.toArray()).toString();
  };
  expect(await ask('/here')).toMatch(/^HTTP\/1.1 200 .*\r\n\r\nno tunnel$/s);
  expect(await ask('/page')).toMatch(/^HTTP\/1.1 405 /);
  expect(await ask(`127.0.0.1:${port}`)).toMatch(/^HTTP\/1.1 404 /);
});

test.skipIf(overWeb)('OPTIONS * is answered with 204', async () => {
  const web = await open(newApp().get('/page', method));
  expect((await web.options('*')).status).toBe(204);
});

describe('HEAD', () => {
  test('is answered by GET, with its headers and no body', async () => {
    const web = await open(newApp().get('/a', (c) => c.header('x-method', c.req.method).send('hello')));
    const { status, headers, text } = await web.head('/a');
    expect([status, headers['content-length'], headers['x-method'], text]).toEqual([200, '5', 'HEAD', '']);
  });

  test.each(['specific', 'first', 'last'])(
    'goes to its own route where there is one, in %s order',
    async (routeOrder) => {
      const mark = (name) => (c) => c.header('x-route', name);
      const app = newApp({ routeOrder }).get('/a', mark('get')).head('/a', mark('head'));
      const web = await open(app.head('/b/:x', mark('head')).get('/b/:y', mark('get')));
      for (const path of ['/a', '/b/1']) expect((await web.head(path)).headers['x-route']).toBe('head');
    },
  );
});

describe('a path that has routes for other methods only', () => {
  const shop = () => newApp().get('/a/:x', method).delete('/a/{n:int}', method).post('/form', method);

  test('gives 405, and Allow lists the methods of every route that fits', async () => {
    const web = await open(shop());
    expect(allowOf(await web.put('/a/1'))).toEqual([405, 'DELETE, GET, HEAD, OPTIONS']);
    expect(allowOf(await web.delete('/a/x/'))).toEqual([405, 'GET, HEAD, OPTIONS']);
    expect(allowOf(await web.head('/form'))).toEqual([405, 'POST, OPTIONS']);
    expect((await web.get('/form')).json.code).toBe('METHOD_NOT_ALLOWED');
  });

  test('answers OPTIONS with 204 and Allow', async () => {
    const web = await open(shop());
    expect(allowOf(await web.options('/form'))).toEqual([204, 'POST, OPTIONS']);
    expect(allowOf(await web.options('/nowhere'))).toEqual([404, undefined]);
  });

  test('is no miss, so the fallback is not asked', async () => {
    expect(await (await open(shop().fallback(method))).see('PUT /form')).toEqual([405]);
  });

  test.each(['*', '/**', '/{**:rest}', '/{path:.*}', /^\/(.*)$/])(
    'does not count the catch-all %s',
    async (pattern) => {
      const web = await open(newApp().get(pattern, method).get('/page', method));
      expect(await web.see('POST /nowhere', 'POST /page')).toEqual([404, 405]);
    },
  );

  test('does not count the routes of another host', async () => {
    const web = await open(newApp().get('/a', { host: 'a.test' }, method));
    expect(await web.seeOne('POST /a', { headers: { host: 'a.test' } })).toBe(405);
    expect(await web.seeOne('POST /a', { headers: { host: 'b.test' } })).toBe(404);
  });

  test('is a 404 for a method whose route declined', async () => {
    const app = newApp().get('/a', { when: () => false }, method);
    expect(await (await open(app.post('/a', method))).see('/a')).toEqual([404]);
  });
});

describe('method override', () => {
  const thing = (settings) =>
    newApp(settings).route(['GET', 'POST', 'PUT', 'PATCH', 'DELETE'], '/thing', (c) => c.req.method);
  const header = (value) => ({ headers: { 'x-http-method-override': value } });

  test.each([
    ['a form field', 'POST /thing', { form: 'a=1&_method=put' }, 'PUT'],
    ['the query', 'POST /thing?_method=DELETE', {}, 'DELETE'],
    ['the header', 'POST /thing', header('PATCH'), 'PATCH'],
    ['the header before the form', 'POST /thing', { ...header('PATCH'), form: '_method=PUT' }, 'PATCH'],
    ['nothing but PUT, PATCH and DELETE', 'POST /thing?_method=GET', {}, 'POST'],
    ['no JSON field', 'POST /thing', { json: { _method: 'PUT', note: '_method=PUT' } }, 'POST'],
    ['no other field', 'POST /thing?pay_method=PUT', { form: 'pay_method=PUT' }, 'POST'],
    ['nothing on a GET', 'GET /thing?_method=DELETE', header('DELETE'), 'GET'],
    ['nothing on a PUT', 'PUT /thing', { form: '_method=DELETE' }, 'PUT'],
  ])('reads %s', async (_what, line, options, expected) => {
    expect(await (await open(thing({ methodOverride: true }))).seeOne(line, options)).toBe(expected);
  });

  test('leads to the route of the new method, which can still read the form', async () => {
    const app = newApp({ methodOverride: true }).put('/a/:id', (c) => c.params.id + c.body.name.asStr());
    expect(await (await open(app)).seeOne('POST /a/1', { form: '_method=PUT&name=x' })).toBe('1x');
  });

  test('is off by default, and the log says so once', async () => {
    const warnings = [];
    const web = await open(thing().register('log', () => ({ warn: (line) => warnings.push(line) })));
    expect(await web.seeOne('POST /thing', { form: '_method=PUT' })).toBe('POST');
    expect(await web.seeOne('POST /thing', header('PUT'))).toBe('POST');
    expect(warnings).toEqual([expect.stringContaining("set('methodOverride')")]);
  });
});

test('a form that overrides its method is held to the bodyLimit of the route that it reaches', async () => {
  const web = await open(newApp({ methodOverride: true }).put('/', { bodyLimit: 13 }, method));
  const sizes = ['_method=PUT&a', '_method=PUT&ab'].map((form) => web.seeOne('POST /', { form }));
  expect(await Promise.all(sizes)).toEqual(['PUT', 413]);
});
