import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { expect, it } from 'vitest';
import { serving } from '../remote/servers.js';
import { appWith, tempFolder } from '../support/project.js';

const root = tempFolder();
const file = path.join(root, 'body.json');
writeFileSync(file, '{"from":"file"}\n');

const t = testApp(
  new App({ root })
    .use((c, next) => c.header('x-through', 'middleware') && next())
    .all('/echo', ({ req, body, query }) => ({ method: req.method, type: req.contentType, body, query }))
    .get('/headers', (c) => c.req.headers)
    .get('/rows', { formats: ['csv', 'json'] }, () => [{ id: 1 }])
    .get('/items', () => [{ id: 1 }, { id: 2 }].values())
    .get('/bytes', () => Buffer.from('raw'))
    .get('/denied', (c) => c.send(403))
    .get('/', { host: 'api.example.com' }, () => 'api'),
);

it.each([
  [['get', 'echo?q=a b'], { method: 'GET', query: { q: 'a b' } }],
  [['TRACE', '/echo'], { method: 'TRACE' }],
  [['POST', '/echo', '-d', '{"name":"Zoë"}'], { type: 'application/json', body: { name: 'Zoë' } }],
  [['PUT', '/echo', '-d', 'a=1&b[]=2'], { type: 'application/x-www-form-urlencoded', body: { a: '1', b: ['2'] } }],
  [['POST', '/echo', '-d', '7', '-H', 'Content-Type: application/json'], { body: 7 }],
  [['POST', '/echo', '-d', `@${file}`], { body: { from: 'file' } }],
  [['POST', '/echo', '-d', '@-'], { body: { from: 'stdin' } }],
  [['GET', '/headers', '-H', 'X-A: 1: 2', '-H', 'x-b:3'], { 'x-a': '1: 2', 'x-b': '3' }],
])('sends %j', async (words, seen) => {
  const { stdout, code } = await t.cli(['request', ...words], { stdin: '{"from":"stdin"}' });
  expect([code, JSON.parse(stdout)]).toMatchObject([0, seen]);
});

it('takes the host from a header or a whole URL', async () => {
  expect((await t.cli(['request', 'GET', '/', '-H', 'Host: api.example.com'])).stdout).toBe('api\n');
  expect((await t.cli('request GET http://api.example.com/')).stdout).toBe('api\n');
});

it('prints the head with -i, and bytes as they are', async () => {
  expect((await t.cli('request GET /bytes -i')).stdout).toMatch(/^HTTP\/1.1 200 OK\n.*x-through: middleware\n\nraw$/s);
});

it.each([
  ['GET /nowhere', 1, /^$/, /"status":404/],
  ['GET /nowhere -i', 1, /^HTTP\/1.1 404 .*"status":404/s, /^$/],
  ['GET /denied', 1, /^$/, /^403 Forbidden\n$/],
  ['POST /echo -d {oops', 2, /^$/, /BAD_JSON/],
  ['GET /echo -H oops', 2, /^$/, /Name: value/],
  ['/echo GET', 2, /^$/, /not a method/],
  ['POST /echo -d @nowhere', 2, /^$/, /cannot be read/],
])('%s exits %i', async (line, code, stdout, stderr) => {
  expect(await t.cli(`request ${line}`)).toEqual({
    code,
    stdout: expect.stringMatching(stdout),
    stderr: expect.stringMatching(stderr),
  });
});

it('finishes the listeners and cleanups of the request, then closes components and exits', async () => {
  const app = appWith(`.register('store', () => ({ close: () => console.error('store') }))
    .scoped('unit', () => ({ close: () => sleep(20).then(() => console.error('unit')) }))
    .on('seen', () => sleep(20).then(() => console.error('listener')))
    .get('/', function* (c) { c.store; c.unit; c.emit('seen'); yield 1; yield 2; })`);
  expect(await app.cli('request GET /')).toEqual({ stdout: '1\n2\n', stderr: 'listener\nunit\nstore\n', code: 0 });
});

it('says that it answered a whole URL locally', async () => {
  expect((await t.cli('request GET https://api.example.com/')).stderr).toMatch(
    /^Warning: Handled locally.* --remote https:\/\/api.example.com\n$/,
  );
});

it.each([
  ['/rows --format yaml', /^- id: 1\n$/],
  ['/items --format csv', /^id\n1\n2\n$/],
  ['/rows --format tsv -i', /^HTTP\/1.1 200 OK\n.*\n\nid\n1\n$/s],
  ['/bytes --format json', /^raw$/],
])('prints GET %s', async (line, stdout) => {
  expect(await t.cli(`request GET ${line}`)).toEqual({ stdout: expect.stringMatching(stdout), stderr: '', code: 0 });
});

it('sends its request to the server of --remote', async () => {
  const there = new App({ root }).put('/base/there', ({ req, body, query }) => [req.header('x-a'), body, query]);
  const { url, seen } = await serving(there.requestListener);
  const send = (...words) => t.cli(['request', ...words, '--remote', `${url}/base`], { stdin: '{"b":2}' });
  expect(await send('PUT', '/there?q=1', '-H', 'X-A: 1', '-d', '@-')).toEqual({
    stdout: '["1",{"b":2},{"q":"1"}]\n',
    stderr: '',
    code: 0,
  });
  expect(await send('GET', 'https://api.example.com/rows')).toMatchObject({ stdout: '', code: 1 });
  expect(seen.at(-1)).toMatchObject({ url: '/rows', headers: { host: 'api.example.com' } });
});
