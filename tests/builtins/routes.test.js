import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { expect, it } from 'vitest';
import { project, tempFolder } from '../support/project.js';

const { root } = project({
  'handlers/shop.js': "import { Router } from 'amphi';\nexport default new Router().get('/cart', 'cart');",
});

it('lists both surfaces in tables that fit 80 columns', async () => {
  const app = new App({ root })
    .route(['PUT', 'PATCH'], '/users/:id', { name: 'user' }, 'load', 'users#update')
    .get('/', { host: 'api.example.com' }, () => 1)
    .redirect('/old', '/new', 301)
    .mount('/shop', 'shop')
    .mount('/gone', 'gone')
    .link('docs', 'https://example.com/docs')
    .cmd('hello <name> [--loud]', 'hello');
  expect((await testApp(app).cli('routes', { columns: 80 })).stdout).toBe(`\
Method     Path                      Handler             Name
─────────  ────────────────────────  ──────────────────  ────
PUT,PATCH  /users/:id                load, users#update  user
GET        api.example.com/          (inline)
ALL        /old                      301 → /new
GET        /shop/cart                cart
ALL        /gone/**                  (mount) gone
           https://example.com/docs  (link)              docs

Command                Handler
─────────────────────  ───────
hello <name> [--loud]  hello
`);
});

it('gives records with --format, under the prefix of the app', async () => {
  const app = new App({ root, prefix: '/v1' }).get('/a', 'a').cmd('b', 'b');
  expect(JSON.parse((await testApp(app).cli('routes --format json')).stdout)).toEqual([
    { type: 'route', method: 'GET', pattern: '/v1/a', handler: 'a', name: '' },
    { type: 'command', method: '', pattern: 'b', handler: 'b', name: '' },
  ]);
});

it('says so when there is nothing to list', async () => {
  expect((await testApp(new App({ root: tempFolder() })).cli('routes')).stdout).toMatch(/no routes/);
});
