import { App, Router } from 'amphi';
import { bearer, cors, session } from 'amphi/middleware';
import { describe, expect, onTestFinished, test } from 'vitest';
import { client, serve } from '../support/http.js';
import { coded, deferred } from '../support/run.js';
import { toolBehaviour } from './behaviour.js';
import sample from './sample-app.js';
import { callOf, connect, ERAS, overFetch, overHttp, post, textOf } from './support.js';

/** Connects on first use in each test, and again after a close. */
function clientOf(era, transport) {
  let connected;
  return async () => {
    if (!(await connected)?.transport) connected = transport().then((each) => connect(each, era));
    return connected;
  };
}

sample.log.level = 'silent';

describe.for(ERAS)('protocol %s', (era) => {
  const common = { era, surface: 'http', cancels: era === '2026-07-28' };
  describe('on a port', () => {
    toolBehaviour({ ...common, client: clientOf(era, async () => overHttp((await serve(sample)).port)) });
  });
  describe('through app.fetch', () => {
    toolBehaviour({ ...common, client: clientOf(era, async () => overFetch(sample)) });
  });

  test('middleware around the endpoint and the tool runs once, around the tool, and shares its state', async () => {
    const steps = [];
    const app = new App()
      .use(async (c, next) => {
        c.state.user = c.req.header('x-user');
        steps.push('in');
        await next();
        steps.push('out');
      })
      .tool('me', async (c) => {
        await new Promise((resolve) => setTimeout(resolve, 5));
        steps.push('tool');
        return c.state.user;
      })
      .mcp('/mcp');
    const mcp = await connect(overHttp((await serve(app)).port, { headers: { 'x-user': 'Jan' } }), era);
    await mcp.listTools();
    steps.length = 0;
    expect(textOf(await mcp.callTool({ name: 'me' }))).toBe('Jan');
    expect(steps).toEqual(['in', 'tool', 'out']);
  });
});

const appWithTool = (settings, options) => new App(settings).tool('hi', () => 'hello').mcp('/mcp', options);
const statusOf = async (web, headers, path) => (await post(web, callOf('hi'), headers, path)).status;

test("the endpoint's options and its groups protect it, on a router too", async () => {
  const router = new Router().tool('hi', () => 'hello').mcp('/mcp', { use: bearer('right') });
  const web = await serve(new App().mount('/v1', router).group('/v2', (v2) => v2.guard(() => false).mcp('/mcp')));
  expect(await statusOf(web, {}, '/v1/mcp')).toBe(401);
  expect(await statusOf(web, { authorization: 'Bearer right' }, '/v1/mcp')).toBe(200);
  expect(await statusOf(web, {}, '/v2/mcp')).toBe(403);
});

test('what a tool puts in the session is saved', async () => {
  const app = new App().use(session({ secret: 'x'.repeat(32) })).mcp('/mcp');
  app.tool('visit', async (c) => {
    await new Promise((resolve) => setTimeout(resolve, 5));
    c.session.set('visits', (c.session.get('visits') ?? 0) + 1);
    return { visits: c.session.get('visits') };
  });
  const web = await serve(app);
  const cookie = (await post(web, callOf('visit'))).headers['set-cookie'][0].split(';')[0];
  expect((await post(web, callOf('visit'), { cookie })).text).toContain('"structuredContent":{"visits":2}');
});

test('a foreign Origin is refused, unless cors() names it', async () => {
  const web = await serve(
    appWithTool()
      .mcp('/named', { use: cors({ origin: 'https://example.org' }) })
      .mcp('/any', { use: cors({ origin: '*' }) }),
  );
  const origin = 'https://example.org';
  expect(await statusOf(web, { origin: `http://127.0.0.1:${web.port}` })).toBe(200);
  for (const each of [origin, 'null', 'http://127.0.0.1:1']) expect(await statusOf(web, { origin: each })).toBe(403);
  expect([await statusOf(web, { origin }, '/named'), await statusOf(web, { origin }, '/any')]).toEqual([200, 403]);
});

test('on loopback a foreign Host is refused, unless a proxy is trusted or baseUrl names it', async () => {
  const web = await serve(appWithTool({ baseUrl: 'https://api.example.com' }));
  for (const host of ['localhost:5000', '[::1]:80', 'app.localhost', '127.0.0.2', 'api.example.com'])
    expect(await statusOf(web, { host }), host).toBe(200);
  for (const host of ['example.org', 'localhost.example.org', '127.0.0.1.example.org', 'notlocalhost'])
    expect(await statusOf(web, { host, origin: `http://${host}` }), host).toBe(403);
  expect(await statusOf(await serve(appWithTool({ trustProxy: true })), { host: 'example.org' })).toBe(200);
});

test('a server that listens on every address takes any Host', async () => {
  const server = await appWithTool().listen({ port: 0, host: '0.0.0.0' });
  onTestFinished(() => server.close());
  expect(await statusOf(client(server.port), { host: 'example.org' })).toBe(200);
});

test('under a host such as Deno, a client on loopback must name a local Host', async () => {
  const app = appWithTool();
  const from = async (hostname) =>
    (await app.fetch(new Request('http://example.org/mcp'), { remoteAddr: { hostname } })).status;
  expect([await from('127.0.0.1'), await from('192.0.2.1')]).toEqual([403, 405]);
});

test('the limits on a body apply, and may be raised', async () => {
  const web = await serve(appWithTool({ bodyLimit: 2000 }).mcp('/large', { bodyLimit: 6e6 }));
  const large = callOf('hi', { text: 'x'.repeat(5e6) });
  expect((await post(web, callOf('hi', { text: 'x'.repeat(2000) }))).status).toBe(413);
  expect((await post(web, large, {}, '/large')).status).toBe(200);
  const deep = JSON.parse(`${'['.repeat(500)}${']'.repeat(500)}`);
  expect((await post(web, callOf('hi', { deep }))).text).toContain('TOO_DEEP');
});

test('what is no MCP request is refused with the cause', async () => {
  const web = await serve(appWithTool().get('/**', () => 'page'));
  const headers = { accept: 'application/json, text/event-stream', 'content-type': 'application/json' };
  expect(await web.get('/mcp')).toMatchObject({ status: 405, headers: { allow: 'POST' } });
  for (const body of ['{', ''])
    expect(await web.post('/mcp', { body, headers })).toMatchObject({
      status: 400,
      text: expect.stringMatching(/-32(700|600)/),
    });
  expect((await web.post('/mcp', { form: 'a=1' })).status).toBe(415);
});

test('a call that is under way at shutdown is answered', async () => {
  const [began, release] = [deferred(), deferred()];
  const app = new App().mcp('/mcp').tool('slow', () => {
    began.resolve();
    return release.promise;
  });
  const server = await app.listen({ port: 0 });
  const response = post(client(server.port), callOf('slow'));
  await began.promise;
  const closing = server.close();
  setTimeout(release.resolve, 100, 'finished');
  expect((await response).text).toContain('finished');
  await closing;
});

test('a tool whose module is missing is reported and left out, and its path is not sent', async () => {
  const errors = [];
  const app = appWithTool()
    .tool('broken', 'nowhere')
    .tool('quiet', { hidden: true }, () => 1);
  app.on('error', (error) => errors.push(error.code));
  const mcp = await connect(overFetch(app));
  expect((await mcp.listTools()).tools.map(({ name }) => name)).toEqual(['hi']);
  expect(textOf(await mcp.callTool({ name: 'broken' }))).toBe('MODULE_NOT_FOUND: Internal Server Error');
  expect(errors).toEqual(['MODULE_NOT_FOUND', 'MODULE_NOT_FOUND']);
});

test("the endpoint is not in OpenAPI, and the name mcp gives way to an app's own", () => {
  expect(appWithTool().openapi().paths).toEqual({});
  expect(new App().register('mcp', () => 'mine').mcp).toBe('mine');
  expect(() => new App().mcp('/mcp', () => {})).toThrow(coded('BAD_DECLARATION', /route options/));
});
