import { readFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { project } from '../support/project.js';

const { cli, root } = project({
  // The inspector knows every script that was compiled, whichever loader read it.
  'scripts.cjs': `process.on('exit', () => {
    const scripts = [...process.moduleLoadList];
    const session = new (require('node:inspector').Session)();
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => params.url.startsWith('node:') || scripts.push(params.url));
    session.post('Debugger.enable');
    require('node:fs').writeFileSync(process.env.SCRIPTS, scripts.join('\\n').replaceAll('\\\\', '/'));
  });`,
  'app.js': `import { launch } from 'amphi'; launch(new URL('main.ts', import.meta.url));`,
  'main.ts': `import { App, Mongo, Redis } from 'amphi';
    export default new App({ root: import.meta.dirname })
      .register('redis', Redis, 'redis://127.0.0.1:1')
      .register('mongo', Mongo, 'mongodb://127.0.0.1:1/none')
      .get('/hello/:name', 'hello')
      .cmd('hello <name>', 'hello')
      .cmd('other', 'other');`,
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

async function scriptsOf(line) {
  const file = path.join(root, 'scripts.txt');
  const outcome = await cli(line, { node: ['--require', path.join(root, 'scripts.cjs')], env: { SCRIPTS: file } });
  expect(outcome).toMatchObject({ stdout: expect.stringContaining('Jan'), code: 0 });
  return readFileSync(file, 'utf8').split('\n');
}

let warm;
let everything;

beforeAll(async () => {
  everything = await scriptsOf('other');
  await scriptsOf('hello Jan');
  warm = await scriptsOf('hello Jan');
});

// Each pattern is first shown to find its part in a run that does load it.
it.each([
  ['HTTP server', /^NativeModule _http_server$/],
  ['transformer', /node_modules\/(sucrase|es-module-lexer)\/|amaro/],
  ['schema library', /node_modules\/zod\//],
  ['template engine', /node_modules\/eta\//],
  ['other handler', /handlers\/other/],
])('a warm `hello Jan` loads no %s', (_, pattern) => {
  expect(everything).toContainEqual(expect.stringMatching(pattern));
  expect(warm.filter((script) => pattern.test(script))).toEqual([]);
});

it('a warm `hello Jan` loads no package at all', () => {
  expect(warm.filter((script) => /node_modules\/(?!amphi|\.cache)/.test(script))).toEqual([]);
});
