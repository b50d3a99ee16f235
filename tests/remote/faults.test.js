import net from 'node:net';
import { App, handler } from 'amphi';
import { bearer } from 'amphi/middleware';
import { testApp } from 'amphi/testing';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { freePort } from '../support/processes.js';
import { tempFolder } from '../support/project.js';
import { serving } from './servers.js';

const root = tempFolder();
const write = () => 'ran';
const read = () => [];
const load = (c) => c.stdin.text();
const login = handler({ input: z.object({ password: z.string().meta({ format: 'password' }) }) }, () => 'in');
const build = () =>
  new App({ root })
    .post('/write', write)
    .get('/read', { formats: ['json'] }, read)
    .post('/load', { stream: true }, load)
    .post('/login', login)
    .cmd('write', write)
    .cmd('read', read)
    .cmd('load', load)
    .cmd('login', login);
const t = testApp(build().onError(() => 'the local error handler ran'));

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

const answering = (status, headers, body) => (_, response) => response.writeHead(status, headers).end(body);
const cutAfter = (type, text) => (_, response) =>
  response.writeHead(200, { 'content-type': type }).write(text, () => response.socket.end());
const HTML = { 'content-type': 'text/html' };
const PAGE = '<html>\n<h1>Oh</h1>\n</html>';
const oneLine = (cause) => expect.stringMatching(new RegExp(`^.*${cause.source}.*\n$`));

it.each([
  ['write', answering(502, HTML, PAGE), /POST http.*\/write answered 502 Bad Gateway with an HTML page/],
  ['read', answering(200, HTML, PAGE), /200 OK with an HTML page/],
  [
    'write',
    answering(503, { 'content-type': 'text/plain' }, 'no upstream\nmore'),
    /503 Service Unavailable: no upstream/,
  ],
  ['write', answering(307, { location: '/write?key=1' }), /307 .*a redirect to \/write, which is not followed/],
  ['write', answering(200, { 'content-type': 'application/json' }, '{oops'), /is not JSON/],
  ['write', (request) => request.socket.destroy(), /lost before it responded.*may have run/],
  ['write', cutAfter('application/json', '{"a":'), /lost before the end/],
  ['write', new App({ root }).requestListener, /answered 404 Not Found: No route matches POST \/write/],
  ['write', build().use(bearer('right')).requestListener, /401 Unauthorized.*Set AMPHI_REMOTE_TOKEN/],
  ['load', build().use(bearer('right')).requestListener, /401 Unauthorized/],
])('%s fails in one line, and is sent once: %#', async (name, listener, cause) => {
  const server = await serving(listener);
  const result = await t.cli([name, '--remote', server.url], { stdin: Buffer.alloc(4_000_000) });
  expect(result).toEqual({ stdout: '', stderr: oneLine(cause), code: 1 });
  expect(server.seen).toHaveLength(1);
});

it.each([
  ['application/x-ndjson', '{"a":1}\n{"a":2}\n{"a', [], '{"a":1}\n{"a":2}\n'],
  ['application/json', '[{"a":1},\n{"a":2}', [], '{"a":1}\n{"a":2}\n'],
  ['application/x-ndjson', '{"a":1}\n', ['--format', 'json'], '[{"a":1}'],
  ['application/x-ndjson', '{"a', [], ''],
  ['application/octet-stream', 'abc', [], 'abc'],
])('prints what came of a cut stream of %s, and then fails', async (type, sent, more, stdout) => {
  const { url } = await serving(cutAfter(type, sent));
  expect(await t.cli(['read', '--remote', url, ...more])).toEqual({ stdout, stderr: oneLine(/was lost/), code: 1 });
});

it('names a server that cannot be reached, or has no TLS', async () => {
  const host = `127.0.0.1:${await freePort()}`;
  const { stderr, code } = await t.cli(['write', '--remote', `http://jan:hunter2@${host}`]);
  expect([stderr, code]).toEqual([`Cannot reach http://${host}: connect ECONNREFUSED ${host}\n`, 1]);
  const { url } = await serving(answering(200));
  expect((await t.cli(['write', '--remote', url.replace('http', 'https')])).stderr).toEqual(oneLine(/speak HTTPS/));
});

describe('credentials', () => {
  it('are sent from the variable, the URL or a header, each overruling the last', async () => {
    const { url, seen } = await serving(answering(204));
    const withLogin = url.replace('//', '//jan:p%40ss@');
    vi.stubEnv('AMPHI_REMOTE_TOKEN', 'right\n');
    for (const more of [[url], [withLogin], [withLogin, '--remote-header', 'Authorization: Own 1']])
      await t.cli(['write', '--remote', ...more]);
    expect(seen.map(({ headers }) => headers.authorization)).toEqual([
      'Bearer right',
      `Basic ${btoa('jan:p@ss')}`,
      'Own 1',
    ]);
  });

  it('are never printed', async () => {
    const { url } = await serving(({ headers }, response) =>
      response.writeHead(403, { 'content-type': 'text/plain' }).end(`Bad ${headers.authorization} ${headers['x-key']}`),
    );
    vi.stubEnv('AMPHI_REMOTE_TOKEN', 'hunter2');
    for (const words of [
      ['write', '--remote', url, '--remote-header', 'X-Key: hunter2b'],
      ['request', 'GET', '/', '--remote', url],
      ['write', '--remote', url, '--remote-header', 'X-Key hunter2'],
      ['write', '--remote', url, '--remote-header', 'X-Key:', 'hunter2'],
      ['write', '--remote', url, '--remote-header', 'X-Key: hunter2\nHost: b'],
      ['write', '--remote', 'jan:hunter2@127.0.0.1'],
      ['wirte', '--remote', url, '--remote-header', 'X-Key: hunter2'],
    ]) {
      const { stdout, stderr, code } = await t.cli(words);
      expect([stdout, stderr.includes('hunter2'), code > 0], words.join(' ')).toEqual(['', false, true]);
    }
  });

  describe('over plain HTTP', () => {
    /** No socket connects, or looks up a name, whatever the code under test does. */
    const blockConnections = () =>
      vi.spyOn(net.Socket.prototype, 'connect').mockImplementation(function () {
        process.nextTick(() => this.destroy(new Error('blocked')));
        return this;
      });

    it.each([
      ['write --remote http://shop.test', 'token'],
      ['write --remote http://127.0.0.1.shop.test', 'token'],
      ['write --remote http://localhost.shop.test', 'token'],
      ['write --remote http://192.0.2.1', 'token'],
      ['write --remote http://jan:pw@shop.test', ''],
      ['write --remote http://shop.test --remote-header X-Key:1', ''],
      ['login --password pw --remote http://shop.test', ''],
      ['request GET / -H Cookie:a=1 --remote http://shop.test', ''],
    ])('are refused: %s', async (line, token) => {
      const connect = blockConnections();
      vi.stubEnv('AMPHI_REMOTE_TOKEN', token);
      expect(await t.cli(line)).toEqual({ stdout: '', stderr: oneLine(/not sent over plain HTTP/), code: 1 });
      expect(connect).not.toHaveBeenCalled();
    });

    it.each([
      ['http://localhost:1', 'token'],
      ['http://[::1]:1', 'token'],
      ['http://127.8.0.1:1', 'token'],
      ['http://shop.test', ''],
    ])('%s is tried with the token %j', async (url, token) => {
      const connect = blockConnections();
      vi.stubEnv('AMPHI_REMOTE_TOKEN', token);
      expect((await t.cli(['write', '--remote', url])).stderr).toEqual(oneLine(/Cannot reach .*blocked/));
      expect(connect).toHaveBeenCalledOnce();
    });
  });
});
