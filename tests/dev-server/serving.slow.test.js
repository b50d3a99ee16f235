import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import os from 'node:os';
import { expect, test } from 'vitest';
import { appSource, develop, returning } from './site.js';

const hasIpv6 = Object.values(os.networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');

test('files in the document root are served, and all else goes to the app', async () => {
  const site = await develop({
    'app.ts': appSource(`.fallback(() => 'app')`),
    'public/é 1.css': 'b{}',
    'public/docs/index.html': 'index',
    'public/.secret': 'hidden',
    'public/.git/config': 'hidden',
  });
  const file = await site.get('/%C3%A9%201.css?v=2');
  expect([file.text, file.headers['content-type']]).toEqual(['b{}', expect.stringContaining('text/css')]);
  expect(await site.text('/docs/')).toBe('index');
  for (const url of ['/none.css', '/.secret', '/%2Esecret', '/.git/config', '/../app.ts', '/..%2Fapp.ts']) {
    expect(await site.text(url), url).toBe('app');
  }
  expect((await site.post('/%C3%A9%201.css')).text).toBe('app');
  expect((await site.get('/50%')).status).toBe(400);
});

test('-t names another document root, which is served while the app is broken', async () => {
  const site = await develop({ 'app.ts': 'const = 1;', 'www/a.txt': 'a' }, { args: ['-t', 'www'] });
  expect(await site.text('/a.txt')).toBe('a');
});

test('each request is logged in a line', async () => {
  const site = await develop({ 'app.ts': appSource(), 'public/a.txt': 'a' });
  await site.get('/a.txt');
  await site.delete('/none?x=1');
  await site.run.printed(/DELETE/);
  expect(site.run.stderr).toMatch(/ 200 GET \/a\.txt \d+ ms\n.* 404 DELETE \/none\?x=1 \d+ ms\n/);
});

test.for([
  ['app.js', `new App().get('/', 'home').cmd('other', () => 1).run();`],
  ['app.js', `await new App().set('nobuiltins').get('/', 'home').run();`],
  ['app.ts', `export default new App().get('/', 'home').run();`],
])('%s may run itself: %s', async ([name, source]) => {
  const site = await develop({
    [name]: `import { App } from 'amphi';\n${source}`,
    'handlers/home.ts': returning(`'one'`),
  });
  expect(await site.text()).toBe('one');
});

test('the Host, the body and both cookies pass through', async () => {
  const answer = `(c.cookie('a', '1'), c.cookie('b', '2'), [c.req.header('host'), c.body.raw()])`;
  const site = await develop({ 'app.ts': appSource(), 'handlers/home.ts': returning(answer) });
  const response = await site.post('/', { json: { a: 1 }, headers: { host: 'shop.test:81' } });
  expect(response.json).toEqual(['shop.test:81', { a: 1 }]);
  expect(response.headers['set-cookie']).toHaveLength(2);
});

test('an HTTP/1.0 request needs no Host', async () => {
  const site = await develop({ 'app.ts': appSource(), 'handlers/home.ts': returning(`'one'`) });
  const socket = net.connect(site.port, '127.0.0.1');
  socket.write('GET / HTTP/1.0\r\n\r\n');
  expect((await socket.toArray()).join('')).toMatch(/^HTTP\/1\.1 200 .*\r\n\r\none$/s);
});

test('a refusal of a large body reaches the client', async () => {
  const site = await develop({ 'app.ts': appSource(), 'handlers/home.ts': returning('1') });
  const response = await site.post('/', { json: 'x'.repeat(3_000_000), agent: new http.Agent({ keepAlive: true }) });
  expect(response.status).toBe(413);
});

test('bodies stream both ways, and the app learns when the client leaves', async () => {
  const site = await develop({
    'app.ts': appSource(`.post('/echo', { stream: true }, async function* (c) {
      try { yield* c.stdin.lines(); } finally { console.error('cleaned up'); }
    })`),
  });
  const request = http.request(`${site.url}/echo`, { method: 'POST' }).on('error', () => {});
  request.write('first line\n');
  const [response] = await once(request, 'response');
  expect(String(await once(response, 'data'))).toBe('first line\n');
  request.destroy();
  await site.run.printed(/cleaned up/);
});

test('a CONNECT request reaches its route', async () => {
  const site = await develop({ 'app.ts': appSource(`.connect('*', (c) => c.send(202))`) });
  const request = http.request({ host: '127.0.0.1', port: site.port, method: 'CONNECT', path: '/tunnel' }).end();
  const [response, socket] = await once(request, 'connect');
  socket.destroy();
  expect(response.statusCode).toBe(202);
});

test('localhost answers on each loopback address', async () => {
  const site = await develop({ 'app.ts': appSource(), 'public/a.txt': 'a' }, { address: 'localhost:0' });
  for (const host of hasIpv6 ? ['127.0.0.1', '[::1]'] : ['127.0.0.1']) {
    expect(await (await fetch(`http://${host}:${site.port}/a.txt`)).text()).toBe('a');
  }
});

test("by default the document root is the app's public folder, wherever that is", async () => {
  const site = await develop({ 'app.ts': appSource(`.set('public', 'www')`), 'www/a.txt': 'abc' });
  expect(await site.get('/a.txt', { headers: { range: 'bytes=1-' } })).toMatchObject({ status: 206, text: 'bc' });
});

test('a script among the public files is served, never run', async () => {
  const script = `throw new Error('for browsers');`;
  const site = await develop({ 'app.ts': appSource(), 'public/configs.js': script });
  expect(await site.text('/configs.js')).toBe(script);
});

test('a promise that nobody awaits, or a message for a process manager, leaves the app running', async () => {
  const site = await develop({
    'app.ts': `process.send('ready');\n${appSource(`.get('/stray', () => void Promise.reject(new Error('stray')))`)}`,
  });
  const before = await site.text('/pid');
  await site.get('/stray');
  await site.run.printed(/Unhandled promise rejection/);
  expect(await site.text('/pid')).toBe(before);
});

test("-t names a folder of the app's when the working directory has none", async () => {
  const files = { 'site/app.ts': appSource(), 'site/www/a.txt': 'from www' };
  const site = await develop(files, { args: ['-t', 'www', 'site/app.ts'] });
  expect(await site.text('/a.txt')).toBe('from www');
});
