import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { tempFolder } from '../support/project.js';
import { serving } from './servers.js';

const root = tempFolder();
const server = await serving((request, response) => response.end(`${request.method} ${request.url}`));
const run = (declare, line) => testApp(declare(new App({ root }))).cli(`${line} --remote ${server.url}`);
const fn = () => 'ran locally';
const other = () => 'other';
beforeEach(() => void server.reset());

describe('the route', () => {
  it.each([
    ['with no view', (app) => app.get('/page', { view: 'page' }, fn).get('/data', fn).cmd('go', fn), 'GET /data'],
    [
      'with JSON',
      (app) =>
        app
          .get('/a', { formats: ['csv'] }, fn)
          .put('/b', fn)
          .cmd('go', fn),
      'PUT /b',
    ],
    [
      'that is named',
      (app) => app.get('/a', fn).get('/b', { name: 'b' }, other).cmd('go', { remote: 'b' }, fn),
      'GET /b',
    ],
    ['that it forwards to', (app) => app.delete('/a', { name: 'a' }, fn).cmd('go', 'a'), 'DELETE /a'],
    ['that names its function', (app) => app.handler('h', fn).all('/a', 'h').cmd('go', fn), 'POST /a'],
    ['behind other handlers', (app) => app.get('/a', other, fn).cmd('go', fn), 'GET /a'],
    ['with defaults', (app) => app.get('/a', fn).cmd('go [n]', { defaults: { n: 4 } }, fn), 'GET /a?n=4'],
  ])('is the one %s', async (_, declare, stdout) => {
    expect(await run(declare, 'go')).toEqual({ stdout, stderr: '', code: 0 });
  });

  it.each([
    [/no HTTP route has its handler/, (app) => app.get('/a', other).cmd('go <id>', fn)],
    [
      /several routes .*GET \/a; GET \/b.*remote: 'route.name'/,
      (app) => app.get('/a', fn).get('/b', fn).cmd('go <id>', fn),
    ],
    [/responds with JSON/, (app) => app.get('/a', { view: 'page' }, fn).cmd('go <id>', fn)],
    [/remote is false/, (app) => app.get('/a', fn).cmd('go <id>', { remote: false }, fn)],
    [/named "usr".*user/, (app) => app.get('/a', { name: 'user' }, fn).cmd('go <id>', { remote: 'usr' }, fn)],
    [/no value for "slug"/, (app) => app.get('/:slug', fn).cmd('go <id>', fn)],
    [/\/all belongs to DELETE \/all/, (app) => app.delete('/:id', fn).delete('/all', other).cmd('go <id>', fn)],
    [/its host is not/, (app) => app.get('/a', { host: 'api.example.com' }, fn).cmd('go <id>', fn)],
    [/not a plain path/, (app) => app.get(/^\/a$/, fn).cmd('go <id>', fn)],
    [/no HTTP route has its handler/, (app) => app.get('/a', () => 1, fn).cmd('go <id>', other, fn)],
  ])('is refused, and nothing runs: %s', async (cause, declare) => {
    expect(await run(declare, 'go all')).toEqual({ stdout: '', stderr: expect.stringMatching(cause), code: 1 });
    expect(server.seen).toEqual([]);
  });
});

it('runs nothing of the app locally, whether it succeeds or not', async () => {
  const ran = [];
  const note = (name) => () => void ran.push(name);
  const own = handler({ input: z.object({ id: z.string().refine(note('schema')) }) }, note('handler'));
  const declare = (app) =>
    app
      .use(note('middleware'))
      .onError(note('onError'))
      .register('store', note('component'))
      .param('id', note('param'))
      .get('/:id', { when: note('when') }, own)
      .cmd('go <id>', { before: note('before'), after: note('after') }, own)
      .cmd('lost', note('lost'));
  expect([(await run(declare, 'go 1')).stdout, (await run(declare, 'lost')).code, ran]).toEqual(['GET /1', 1, []]);
});

it('asks for confirmation before it sends', async () => {
  const declare = (app) => app.delete('/a', fn).cmd('go', { confirm: 'Sure?' }, fn);
  expect([(await run(declare, 'go')).code, server.seen]).toEqual([2, []]);
  expect((await run(declare, 'go -y')).stdout).toBe('DELETE /a');
});

describe('--remote gives way', () => {
  const own = handler({ input: z.object({ remote: z.string() }) }, (c) => c.data.remote);

  it.each([
    ["a command's own option", (app) => app.cmd('go --remote <to>', (c) => c.params.to)],
    ['a field of its schema', (app) => app.get('/', own).cmd('go', own)],
    [
      'a twin that declares it',
      (app) =>
        app
          .get('/', fn)
          .cmd('go', fn)
          .cmd('go --remote <to>', (c) => c.params.to),
    ],
  ])('to %s', async (_, declare) => {
    expect(await run(declare, 'go')).toEqual({ stdout: `${server.url}\n`, stderr: '', code: 0 });
  });

  it('to an open command, which says that it ran locally', async () => {
    const { stdout, stderr } = await run((app) => app.cmd('go [--*]', (c) => c.query.remote.asStr()), 'go');
    expect([stdout, stderr]).toEqual([`${server.url}\n`, expect.stringMatching(/runs locally/)]);
  });

  it('where it is the value of an option', async () => {
    const t = testApp(new App({ root }).cmd('go --flag <flag>', (c) => c.params.flag));
    expect((await t.cli('go --flag --remote')).stdout).toBe('--remote\n');
  });
});

it.each([
  ['go --remote-header A:b', 2, /needs --remote/],
  ['go --remote=', 2, /takes the URL/],
  ['go --remote', 1, /needs a value/],
  ['routes --remote http://127.0.0.1:1', 1, /Unknown option --remote/],
])('%s does not run locally', async (line, code, cause) => {
  const t = testApp(new App({ root }).get('/', fn).cmd('go', fn));
  expect(await t.cli(line)).toEqual({ stdout: '', stderr: expect.stringMatching(cause), code });
});

it('is in the help of an app that has routes', async () => {
  const t = testApp(new App({ root }).get('/', fn).cmd('go', fn).cmd('stay', { remote: false }, fn));
  expect((await t.cli('go --help')).stdout).toContain('--remote <url>');
  expect((await t.cli('stay --help')).stdout).not.toContain('--remote');
});
