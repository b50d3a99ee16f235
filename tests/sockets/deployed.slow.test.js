import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Redis } from 'amphi';
import { session } from 'amphi/middleware';
import { expect, it, vi } from 'vitest';
import { appSource, develop, returning } from '../dev-server/site.js';
import { head, connect as wire } from '../production/sockets.js';
import { newApp } from '../routing/support.js';
import { storeApp } from '../stores/support.js';
import { chromiumProgram, openPage } from '../support/browser.js';
import { serve } from '../support/http.js';
import { appWith, tempFolder } from '../support/project.js';
import { redisProgram, startRedis } from '../support/redis.js';
import { needs } from '../support/requirements.js';
import { connect, shout } from './client.js';

const openssl = needs('openssl');
const H2C = head('POST /echo', { connection: 'Upgrade', upgrade: 'h2c', 'content-length': 7 });

it.skipIf(!chromiumProgram)("a browser's socket carries its session, and another site's page is refused", async () => {
  const app = newApp()
    .use(session({ secret: 'x'.repeat(40) }))
    .get('/', () => 'home')
    .get('/login', (c) => c.session.set('user', 'jan') ?? 'in')
    .ws('/shout', { guard: (c) => c.session.get('user') }, shout);
  const [web, other] = [await serve(app), await serve(newApp().get('/', () => 'other'))];
  const page = await openPage();
  const shoutFrom = async (url) => {
    await page.goto(url);
    return page.evaluate(
      (port) =>
        new Promise((resolve) => {
          const socket = new WebSocket(`ws://127.0.0.1:${port}/shout`);
          socket.onopen = () => socket.send('hé');
          socket.onmessage = ({ data }) => resolve(data);
          socket.onerror = () => resolve('refused');
        }),
      web.port,
    );
  };
  const answers = [await shoutFrom(web.url), await shoutFrom(`${web.url}/login`), await shoutFrom(other.url)];
  expect(answers).toEqual(['refused', 'HÉ', 'refused']);
});

it('works under --workers, and SIGTERM closes each socket with 1001', async () => {
  const web = await appWith(
    `.ws('/', async function* (c) { for await (const _ of c.stdin) yield process.pid; })`,
  ).serve(['--workers', '2']);
  const sockets = [];
  for (let count = 0; count < 4; count++) sockets.push(await connect(web, '/'));
  expect(new Set(await Promise.all(sockets.map(({ ask }) => ask('pid')))).size).toBe(2);
  expect(await web.stop()).toMatchObject({ code: 0, stderr: `Listening on ${web.url}\n` });
  for (const { closed } of sockets) expect((await closed)[0]).toBe(1001);
});

it('a client that never answers the close does not hold up a shutdown', async () => {
  const web = await appWith(`.set('shutdownTimeout', 600_000).ws('/', (c) => c.stdin)`).serve();
  (await connect(web, '/')).ws.pause();
  expect(await web.stop()).toMatchObject({ code: 0, stderr: `Listening on ${web.url}\n` });
});

it('works through the dev server, where a reload closes it', async () => {
  const chain = `.ws('/live', async function* (c) { for await (const _ of c.stdin) yield c.pass('home'); }).post('/echo', (c) => c.body.raw())`;
  const site = await develop({ 'app.ts': appSource(chain), 'handlers/home.ts': returning(`'old'`) });
  const socket = await connect(site, '/live');
  expect(await socket.ask('a')).toBe('old');
  site.write('handlers/home.ts', returning(`'newer'`));
  expect(await (await connect(site, '/live')).ask('a')).toBe('newer');
  expect((await socket.closed)[0]).toBe(1001);
  await (await wire(site.port, `${H2C}{"a":1}`)).until(/ 200 .*\{"a":1\}/s);
});

it.skipIf(!openssl)('works over TLS', async () => {
  const cwd = tempFolder();
  const key = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key';
  execFileSync(openssl, `req -x509 ${key} -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1`.split(' '), {
    cwd,
    stdio: 'ignore',
  });
  const tls = Object.fromEntries(['key', 'cert'].map((name) => [name, readFileSync(path.join(cwd, name), 'utf8')]));
  const web = await serve(newApp({ tls }).ws('/', shout));
  const options = { scheme: 'wss', ca: tls.cert };
  expect(await (await connect(web, '/', options)).ask('a')).toBe('A');
  expect((await connect(web, '/nowhere', options)).status).toBe(404);
});

it.skipIf(!redisProgram)("a command's broadcast reaches the clients of two servers, and a terminal", async () => {
  const redis = await startRedis();
  const chain = `.ws('/', (c) => c.events('news')).cmd('follow', (c) => c.events('news'))
    .on('news', () => console.error('a listener ran')).cmd('tell', (c) => c.broadcast('news', { n: 1 }))`;
  const app = storeApp(Redis, redis.url, chain);
  const servers = await Promise.all([app.serve(), app.serve()]);
  const sockets = await Promise.all(servers.map((server) => connect(server, '/')));
  const terminal = app.begin('follow');
  await vi.waitUntil(async () => (await redis.call('pubsub', 'numsub', 'amphi:broadcast:shop:0'))[1] === 3, 20_000);
  await app.cli('tell');
  for (const { next } of sockets) expect(await next()).toBe('{"n":1}');
  await terminal.printed(/\{"n":1\}/);
  terminal.child.kill('SIGINT');
  expect(await terminal.done).toEqual({ stdout: '{"n":1}\n', stderr: '', code: 130 });
  for (const server of servers) expect((await server.stop()).code).toBe(0);
});
