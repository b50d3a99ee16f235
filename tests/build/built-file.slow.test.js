import { cpSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { start } from '../support/processes.js';
import { program, tempFolder } from '../support/project.js';
import { needs } from '../support/requirements.js';
import { deployed, NO_TEMP, source } from './build.js';

const FILES = {
  'app.ts': `import { App } from 'amphi';
    import { early } from '@/early';
    const { EOL } = await import('node:os');
    export default new App({ root: import.meta.dirname })
      .register('counter', 'counter')
      .cmd('add <name>', 'users#add').cmd('broken', 'broken').cmd('old', 'old').cmd('later', 'later')
      .cmd('count', 'count').cmd('throw', 'throw').cmd('where', 'where').cmd('text', 'text')
      .cmd('settings', (c) => [early, c.config.token, c.config.greeting, EOL])
      .cmd('do <name>', (c) => c.pass(c.params.name))
      .cmd('sum', async (c) => { let count = 0; await c.stdin.records().forEach(() => count++); return count; })
      .get('/page/:name', '@pages/one').get('/pid', () => process.pid).get('/own', '@own.txt')
      .post('/users/:id', 'users#mixed')
      .engine('txt', (file) => process.getBuiltinModule('node:fs').readFileSync(file, 'utf8'))
      .static('/assets', 'public').static('/media', 'media').docs('/docs');`,
  '.env': 'TOKEN=not-for-the-build\n',
  'configs.ts':
    "export default { token: process.env.TOKEN ?? null, greeting: 'Hei' as string, debug: !!process.env.DEBUG_APP };",
  'tsconfig.json': '{ // a comment\n"compilerOptions": { "paths": { "@/*": ["./lib/*"] }, } }',
  'lib/early.ts': 'export const early = process.env.TOKEN ?? null;',
  'lib/state.ts': 'export let count = 0; export function raise() { count++; }',
  'lib/late.ts': "export const late = 'late';",
  'handlers/users.ts': `import { handler } from 'amphi'; import { z } from 'zod';
    const input = z.object({ name: z.string().min(2), age: z.int().default(18) });
    export const add = handler({ input }, (c) => [{ name: c.helper.shout(c.data.name), age: c.data.age }]);
    export const mixed = (c) => [c.params.id, c.body.word.short().asTwice(), c.counter.start];`,
  'handlers/broken.ts': "throw new Error('evaluated');\nexport default () => 1;",
  'handlers/old.cjs': "module.exports = () => require('node:path').basename('a/cjs');",
  'handlers/later.js': `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
    export default async () => [(await import('../lib/late.ts')).late, require('../package.json').version];`,
  'handlers/count.ts': `import { count } from '../lib/state.js';
    export default async (c) => { await c.emit('count:up'); return count; };`,
  'handlers/throw.ts': "export default () => { throw new Error('from here'); };",
  'handlers/where.ts': 'export default () => import.meta.dirname;',
  'handlers/text.ts': "export default () => String.raw`å\\n'😀\u2028*/` + /é/.source;",
  'lib/prepare.ts': "process.env.PREPARED = 'first';",
  'lib/shared.ts': 'export const prepared = process.env.PREPARED;',
  'handlers/a-sharer.ts': "import { prepared } from '../lib/shared.ts'; export default () => prepared;",
  'handlers/ordered.ts': `import '../lib/prepare.ts'; import { prepared } from '../lib/shared.ts'; import app from '../app.ts';
    export default () => [prepared, app.config.greeting];`,
  'handlers/users.test.ts': "import 'no-such-runner';",
  'events/count/up.ts': "import { raise } from '../../lib/state.ts'; export default () => raise();",
  'helpers/shout.ts': 'export default (text: string) => text.toUpperCase();',
  'params/id.ts': 'export default (id: string) => Number(id) + 1;',
  'validators/short.ts': 'export default () => (text: string) => text.length < 3;',
  'mappers/Twice.ts': 'export default (text: string) => text + text;',
  'components/counter.ts': 'export default class { start = 5; }',
  'views/layout.eta': '<main><%~ it.body %></main>',
  'views/pages/one.eta': "<% layout('layout') %><%~ include('name', it) %>",
  'views/pages/name.eta': 'Ærlig <%= it.name %>',
  'views/own.txt': 'by its own engine',
  'public/a.txt': 'file',
  'public/.env': 'TOKEN=not-for-the-build',
  'media/b.txt': 'media',
};

let app;

beforeAll(async () => {
  const site = source('', FILES);
  app = await deployed(site);
  rmSync(site.root, { recursive: true });
});

const output = async (line, options) => {
  const { stdout, stderr } = await app.cli(line, options);
  return stdout + stderr;
};

test('the build has nothing to warn of, and its output holds no .env', () => {
  expect(app.report.stderr).toBe('');
  expect(readdirSync(app.root)).toEqual(['amphi-assets', 'app.js', 'media', 'public', 'views']);
  expect(readdirSync(path.join(app.root, 'public'))).toEqual(['a.txt']);
  expect(readFileSync(app.file, 'utf8')).not.toContain('not-for-the-build');
});

test.for([
  ['add jan --age 3 --format csv', 'name,age\nJAN,3\n'],
  ['add jan --format yaml', '- name: JAN\n  age: 18\n'],
  ['old', 'cjs\n'],
  ['later', '["late","1.2.3"]\n'],
  ['count', '1\n'],
  ['do ordered', '["first","Hei"]\n'],
  ['do old', 'cjs\n'],
  ['text', "å\\n'😀\u2028*/é\n"],
  ['settings', '[null,null,"Hei","\\n"]\n'],
  ['--version', '1.2.3\n'],
  ['add --help', expect.stringContaining('--age')],
  ['routes', expect.stringContaining('users#add')],
  ['openapi', expect.stringContaining('"title": "sample"')],
  ['request GET /page/Jan', expect.stringContaining('<main>Ærlig Jan</main>')],
  ['completion bash', expect.stringContaining('app.js')],
  ['check', expect.stringMatching(/found 1 problem.*evaluated.*needed by.*broken/s)],
  ['types', expect.stringContaining('needs the source files')],
])('the built file answers "%s"', async ([line, expected]) => {
  expect(await output(line)).toEqual(expected);
});

test('it reads a pipe, refuses bad input, and evaluates a broken module only for its own command', async () => {
  expect(await output('sum', { stdin: 'a,b\n1,2\n3,4\n' })).toBe('2\n');
  expect((await app.cli('add j')).code).toBe(2);
  expect(await app.cli('broken')).toMatchObject({ code: 1, stderr: expect.stringContaining('evaluated') });
});

test('a module stands where it would under the folder of the built file', async () => {
  expect(await output('where')).toBe(`${path.join(app.root, 'handlers')}\n`);
});

test('a stack trace gives the line of the built file', async () => {
  const [, line] = /app\.js:(\d+)/.exec(await output('throw', { env: { DEBUG_APP: '1' } }));
  expect(readFileSync(app.file, 'utf8').split('\n')[line - 1]).toContain('from here');
});

test("the .env beside it is read at run time, before the app's imports", async () => {
  const root = tempFolder();
  cpSync(app.file, path.join(root, 'app.js'));
  writeFileSync(path.join(root, '.env'), 'TOKEN=deployed\n');
  const { stdout } = await program(path.join(root, 'app.js'), NO_TEMP).cli('settings');
  expect(JSON.parse(stdout).slice(0, 2)).toEqual(['deployed', 'deployed']);
});

test('it serves views, files, docs and every kind of module, from workers', async () => {
  const server = await app.serve(['--workers', '2']);
  const texts = await Promise.all(
    ['/page/a&b', '/assets/a.txt', '/media/b.txt', '/own'].map(async (url) => (await server.get(url)).text),
  );
  expect(texts).toEqual(['<main>Ærlig a&amp;b</main>', 'file', 'media', 'by its own engine']);
  expect((await server.post('/users/1', { json: { word: 'ab' } })).json).toEqual([2, 'abab', 5]);
  expect((await server.get('/docs/swagger-ui.css')).text).toContain('.swagger-ui');
  expect(Number((await server.get('/pid')).text)).not.toBe(server.run.child.pid);
  expect((await server.stop()).code).toBe(0);
});

test('imported, it exports the app and runs nothing', async () => {
  const code = `const { default: app } = await import(process.argv[1]);
    console.log(await (await app.fetch(new Request('http://localhost/page/Jan'))).text());`;
  const run = start(process.execPath, ['--input-type=module', '-e', code, app.file], { env: NO_TEMP });
  expect(await run.done).toEqual({ stdout: '<main>Ærlig Jan</main>\n', stderr: '', code: 0 });
});

test('it runs through a link, and with no extension typed', async () => {
  const link = path.join(tempFolder(), 'shop');
  symlinkSync(app.file, link);
  for (const entry of [link, app.file.slice(0, -3)]) expect((await program(entry).cli('old')).stdout).toBe('cjs\n');
});

describe.for([
  ['bun', []],
  ['deno', ['run', '--allow-all']],
])('under %s', ([name, flags]) => {
  const runtime = needs(name);
  test.skipIf(!runtime)('it runs a command', async () => {
    const { stdout, code } = await start(runtime, [...flags, app.file, 'add', 'jan', '--format', 'csv']).done;
    expect([stdout, code]).toEqual(['name,age\nJAN,18\n', 0]);
  });
});
