import { beforeAll, describe, expect, it } from 'vitest';
import { withLoadedScripts } from '../support/loaded-scripts.js';
import { appWith, project } from '../support/project.js';

const lazyApp = project({
  'app.js': `import { launch } from 'amphi'; launch(new URL('main.ts', import.meta.url));`,
  'main.ts': `import { App, Mongo, Redis } from 'amphi';
    export default new App({ root: import.meta.dirname })
      .register('redis', Redis, 'redis://127.0.0.1:1')
      .register('mongo', Mongo, 'mongodb://127.0.0.1:1/none')
      .get('/hello/:name', 'hello')
      .cmd('hello <name>', 'hello')
      .cmd('other [--*]', 'other');`,
  'configs.ts': `export default { greeting: 'hello' as string };`,
  'handlers/hello.ts': `import { handler } from 'amphi';
    export default handler((c) => ({ [c.config.greeting as string]: c.input.name.minlen(2).asStr() }));`,
  'handlers/other.ts': `import { z } from 'zod';
    export default async (c: any) => {
      await (await c.app.listen({ port: 0, host: '127.0.0.1' })).close();
      return c.renderAsString('page', { name: z.string().parse('Jan') });
    };`,
  'views/page.eta': '<%= it.name %>',
});

async function scriptsOf(line, app = lazyApp) {
  const { scripts, ...outcome } = await withLoadedScripts(app, line);
  expect(outcome).toMatchObject({ stdout: expect.stringContaining('Jan'), code: 0 });
  return scripts;
}

let warm;
let everything;

beforeAll(async () => {
  everything = await scriptsOf('other --colour red');
  await scriptsOf('hello Jan');
  warm = await scriptsOf('hello Jan');
});

// Each pattern is first shown to find its part in a run that does load it.
it.each([
  ['HTTP server', /^NativeModule _http_server$/],
  ['transformer', /node_modules\/(sucrase|es-module-lexer)\/|amaro/],
  ['schema library', /node_modules\/zod\//],
  ['template engine', /node_modules\/eta\//],
  ['parser of open options', /node_modules\/yargs-parser\//],
  ['other handler', /handlers\/other/],
])('a warm `hello Jan` loads no %s', (_, pattern) => {
  expect(everything).toContainEqual(expect.stringMatching(pattern));
  expect(warm.filter((script) => pattern.test(script))).toEqual([]);
});

it('a warm `hello Jan` loads no package at all', () => {
  expect(warm.filter((script) => /node_modules\/(?!amphi|\.cache)/.test(script))).toEqual([]);
});

describe('a server that declares only routes', () => {
  const serving = (declarations, use) =>
    appWith(`${declarations}.get('/hello', () => 'Jan').cmd('try', async () => {
      const server = await app.listen({ port: 0, host: '127.0.0.1' });
      ${use}
      const greeting = await (await fetch(server.url + '/hello')).text();
      await server.close();
      return greeting;
    })`);
  const plain = serving('', '');
  const full = serving(
    `.tool('one', () => 1).mcp('/mcp').job('nightly', { schedule: '0 3 * * *' }, () => {}).ws('/live', () => 1)`,
    `await fetch(server.url + '/mcp', { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' });
    const { get } = await import('node:http');
    const headers = { connection: 'upgrade', upgrade: 'websocket', 'sec-websocket-version': 13, 'sec-websocket-key': btoa('k'.repeat(16)) };
    await new Promise((done) => get(server.url + '/live', { headers }).on('upgrade', (_, socket) => done(socket.destroy())));`,
  );
  let loaded;
  beforeAll(async () => {
    loaded = { plain: await scriptsOf('try', plain), full: await scriptsOf('try', full) };
  });

  it.each([
    ["amphi's tools", /dist\/mcp-/],
    ['the MCP SDK', /node_modules\/@modelcontextprotocol\//],
    ["amphi's jobs", /dist\/jobs-/],
    ['croner', /node_modules\/croner\//],
    ["amphi's sockets", /dist\/sockets-/],
    ['ws', /node_modules\/ws\//],
  ])('does not load %s', (_, pattern) => {
    expect(loaded.full).toContainEqual(expect.stringMatching(pattern));
    expect(loaded.plain.filter((script) => pattern.test(script))).toEqual([]);
  });
});
