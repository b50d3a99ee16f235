// What every runtime must do. `npm run test:runtimes` runs it on Bun and Deno.
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { program, project, repository } from '../support/project.js';
import { runtime } from '../support/runtime.js';

const site = project({
  'app.js': `import { launch } from 'amphi';\nlaunch(new URL('main.ts', import.meta.url));`,
  '.env': 'GREETING=hello',
  'main.ts': `import { App } from 'amphi';
    import { greeting } from './lib/greeting.ts';
    const name: string = await Promise.resolve('page');
    export default new App({ root: import.meta.dirname })
      .cmd('greeting', () => greeting)
      .cmd('add <name>', 'add').post('/add', 'add')
      .cmd('broken', 'broken').cmd('waiting', 'waiting').cmd('loose', 'loose')
      .cmd('page <name>', '@' + name).get('/page/:name', '@page')
      .post('/upload', 'upload').get('/feed', 'feed').get('/ip', (c) => c.req.ip)
      .static('/assets', 'public')
      .cmd('fetch', async (c) => {
        const { fetch } = c.app;
        return (await fetch(new Request('http://localhost/add', { method: 'POST', body: '{"name":"jan"}' }))).json();
      });`,
  'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }',
  'deno.json': '{ "unstable": ["sloppy-imports"], "imports": { "@/": "./lib/" } }',
  'lib/greeting.ts': 'export const greeting = process.env.GREETING as string;',
  'lib/a.ts': `export { greeting as a } from './greeting';`,
  'lib/b/index.ts': `import { z } from 'zod';\nexport const b: number = z.number().parse(2);`,
  'helpers/shout.ts': 'export default (text: string): string => text.toUpperCase();',
  'handlers/add.ts': `import { handler } from 'amphi';
    import { z } from 'zod';
    const input = z.object({ name: z.string(), age: z.int().default(18) });
    export default handler({ input }, (c) => [{ name: c.helper.shout(c.data.name), age: c.data.age }]);`,
  'handlers/loose.ts': `import { a } from '../lib/a.js';\nimport { b } from '@/b';\nexport default () => [a, b];`,
  'handlers/broken.ts': '\nconst = 1;',
  'handlers/waiting.ts': 'await 1;\nexport default () => 1;',
  'handlers/upload.ts': `export default (c: any) => {
      const file = c.body.photo.asFile();
      return [c.body.title.asStr(), file.name, String(file.content)];
    };`,
  'handlers/feed.ts': `export default async function* (c: any) {
      try {
        yield 'first';
        await new Promise((resolve) => c.signal.addEventListener('abort', resolve));
      } finally {
        console.error('feed closed');
      }
    }`,
  'views/page.eta': '<p><%= it.name %></p>',
  'public/a.txt': 'a file',
  'host.js': `import app from './main.ts';
    const address = { hostname: '127.0.0.1', port: 0 };
    const port = globalThis.Bun
      ? Bun.serve(Object.assign(app, address)).port
      : Deno.serve({ ...address, onListen() {} }, app.fetch).addr.port;
    console.log('http://127.0.0.1:' + port);`,
});

const printed = (stdout) => ({ stdout, stderr: '', code: 0 });

test.for([
  ['a handler with a schema and a helper', 'add jan --age 3 --format csv', 'name,age\nJAN,3\n'],
  ['a view', 'page a&b', '<p>a&amp;b</p>\n'],
  ['.env before the imports', 'greeting', 'hello\n'],
  ['imports without extensions, and aliases', 'loose', '["hello",2]\n'],
  ['app.fetch', 'fetch', '[{"name":"JAN","age":18}]\n'],
])('a command runs with %s', async ([, line, output]) => {
  expect(await site.cli(line)).toEqual(printed(output));
});

test('a command needs no temp folder', async () => {
  expect(await site.cli('greeting', { env: { TMPDIR: '/dev/null' } })).toEqual(printed('hello\n'));
});

test('amphi run starts the app', async () => {
  const amphi = program(path.join(repository, 'bin/amphi.js'));
  expect(await amphi.cli('run main.ts greeting', { cwd: site.root })).toEqual(printed('hello\n'));
});

test('help names the runtime', async () => {
  const command = { node: 'node', bun: 'bun', deno: 'deno run -A' }[runtime.name];
  expect((await site.cli('--help', { cwd: site.root })).stdout).toContain(`Usage: ${command} app.js <command>`);
});

test.for([
  ['broken', /broken\.ts:2/],
  ['waiting', /waiting\.ts.*top-level await/],
])('the module %s fails with its place and cause', async ([line, message]) => {
  expect(await site.cli(line)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});

const SERVERS = [['serve', site]];
if (runtime.name !== 'node') SERVERS.push(["the runtime's own server", program(path.join(site.root, 'host.js'))]);

describe.for(SERVERS)('%s', ([, app]) => {
  test('answers with views, files, JSON and errors', async () => {
    const web = await app.serve();
    expect((await web.get('/page/a&b')).text).toBe('<p>a&amp;b</p>');
    expect((await web.get('/assets/a.txt')).text).toBe('a file');
    expect((await web.get('/ip')).text).toBe('127.0.0.1');
    expect((await web.post('/add', { form: 'name=jan&age=3' })).json).toEqual([{ name: 'JAN', age: 3 }]);
    expect([(await web.post('/add', { json: {} })).status, (await web.get('/none')).status]).toEqual([400, 404]);
  });

  test('takes a form with an upload', async () => {
    const web = await app.serve();
    const body = new FormData();
    const text = 'é'.repeat(200_000);
    body.set('title', 'Holiday');
    body.set('photo', new File([text], 'résumé.txt'));
    const response = await fetch(`${web.url}/upload`, { method: 'POST', body });
    expect(await response.json()).toEqual(['Holiday', 'résumé.txt', text]);
  });

  test('sends a stream item by item, and closes it when the client leaves', async () => {
    const web = await app.serve();
    const reader = (await fetch(`${web.url}/feed`)).body.getReader();
    expect(Buffer.from((await reader.read()).value).toString()).toBe('first\n');
    await reader.cancel();
    await web.run.printed(/feed closed/);
  });
});
