import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { program, repository, tempFolder } from '../support/project.js';
import { deployed, source } from './build.js';

const read = (site, name) => readFileSync(path.join(site.root, name), 'utf8');

describe('what cannot be built', () => {
  test('every missing name is listed, and the last output stays whole', async () => {
    const site = source(".cmd('a', 'a')", { 'handlers/a.ts': 'export default () => 1;', 'public/a.txt': 'old' });
    await site.build();
    const before = read(site, 'dist/app.js');
    site.write('public/a.txt', 'new');
    site.write('handlers/users.ts', 'export const list = () => [];');
    site.write('handlers/router.ts', "import { Router } from 'amphi'; export default new Router().get('/', 'inner');");
    site.write('handlers/a.ts', "import 'no-such-package';\nexport default (c) => import('../lib/' + c.params.name);");
    site.write('views/page.eta', "<% layout('frame') %>");
    site.write(
      'app.ts',
      `import { App } from 'amphi'; export default new App({ root: import.meta.dirname })
        .cmd('a', 'nope').get('/v', '@gone').get('/u', 'users#lsit').mount('/r', 'router').mount('/m', 'lost').register('db', 'db');`,
    );
    const { stderr, code } = await site.build();
    expect(code).toBe(1);
    for (const part of [
      '"nope" in handlers',
      '"gone" in views',
      '"frame" in views',
      '"inner" in handlers',
      '"lost" in handlers',
      '"db" in components',
      'users.ts has no export "lsit"',
      'npm install no-such-package',
    ])
      expect(stderr).toContain(part);
    expect(stderr).toMatch(/a\.ts:2: import\(.* only known at run time/);
    expect([read(site, 'dist/app.js'), read(site, 'dist/public/a.txt')]).toEqual([before, 'old']);
    expect(readdirSync(path.join(site.root, 'dist'))).toEqual(['app.js', 'public']);
  });

  test.for([
    ['a syntax error', { 'handlers/a.ts': 'export default (;' }, /handlers\/a\.ts:1/],
    ['a missing import', { 'handlers/a.ts': "export { default } from '../lib/gone.ts';" }, /lib\/gone\.ts/],
    [
      'top-level await in a module',
      { 'handlers/a.ts': 'await fetch; export default () => 1;' },
      /a\.ts uses top-level await/,
    ],
    ['an app that throws', { 'app.ts': "throw new Error('no luck');" }, /app\.ts:1: no luck/],
    ['an app that exits', { 'app.ts': "console.error('bye'); process.exit(0);" }, /ended the process.*bye/s],
    ['a file with no app', { 'app.ts': 'export default 1;' }, /exports no app/],
    ['an entry script', { 'app.ts': "import { launch } from 'amphi';\nlaunch('main.ts');" }, /only launches the app/],
  ])('%s fails the build', async ([, files, message]) => {
    const site = source('', files);
    expect(await site.build()).toEqual({ stdout: '', stderr: expect.stringMatching(message), code: 1 });
    expect(existsSync(path.join(site.root, 'dist'))).toBe(false);
  });

  test('a missing name inside a handler is reported with its line', async () => {
    const lines = [
      "export const a = (c) => c.pass('nope');",
      'export const b = (ctx) => ctx.render(`gone`);',
      "export function d() { return this.pass('@lost'); }",
      "export const e = (c) => [c.pass('a#b'), c.pass('home'), c.pass('inline'), c.render('page'), c.pass(c.params.name)];",
      "export const f = (chart) => chart.render('svg'); // c.pass('comment')",
      "export class G { render(kind) {} invoke() { return this.render('own'); } }",
    ];
    const routes =
      ".get('/', { name: 'home' }, 'a#a').handler('inline', () => 1).cmd('x', (c) => c.renderAsString('no'))";
    const { stderr, code } = await source(routes, { 'handlers/a.ts': lines.join('\n'), 'views/page.eta': '' }).build();
    expect([stderr.trim().split('\n'), code]).toEqual([
      [
        expect.stringMatching(/^Warning: app\.ts:\d+: renderAsString\('no'\) will fail/),
        expect.stringMatching(/a\.ts:1: pass\('nope'\) will fail.*"nope" in handlers/),
        expect.stringMatching(/a\.ts:2: render\('gone'\) will fail.*"gone" in views/),
        expect.stringMatching(/a\.ts:3: pass\('@lost'\) will fail.*"lost" in views/),
      ],
      0,
    ]);
  });

  test('what may be there at run time is only a warning', async () => {
    const handler = "new URL('../words.txt', import.meta.url);\nexport default (c) => import(c.params.name);";
    const reader = {
      'handlers/b.ts': "export { default } from 'reader';",
      'node_modules/reader/index.js': 'module.exports = () => __dirname;',
    };
    const { stderr, code } = await source('', { 'handlers/a.ts': handler, 'words.txt': '', ...reader }).build();
    expect(stderr).toContain('add --external reader');
    expect([stderr, code]).toEqual([expect.stringMatching(/a\.ts:1: .*words\.txt.*\n.*a\.ts:2: .*run time/), 0]);
  });

  test.for([
    ['--out dist', /name of a \.js or \.mjs file/],
    ['--out', /--out/],
    ['--minify', /--minify/],
    ['--external amphi', /other than amphi/],
    ['app.ts more.ts', /Unexpected argument "more\.ts"/],
    ['gone.ts', /no app at/],
  ])('"%s" names its mistake', async ([options, message]) => {
    const { stderr, code } = await source('').build(options);
    expect([stderr.split('\n')[0], code]).toEqual([expect.stringMatching(message), 1]);
  });

  test('without rolldown it gives the install command', async () => {
    const copy = path.join(tempFolder(), 'amphi');
    for (const name of ['bin', 'dist', 'package.json'])
      cpSync(path.join(repository, name), path.join(copy, name), { recursive: true });
    mkdirSync(path.join(copy, 'node_modules'));
    for (const name of readdirSync(path.join(repository, 'node_modules')).filter((each) => each !== 'rolldown'))
      symlinkSync(path.join(repository, 'node_modules', name), path.join(copy, 'node_modules', name));
    const site = source('');
    rmSync(path.join(site.root, 'node_modules'), { recursive: true });
    const { stderr, code } = await program(path.join(copy, 'bin/amphi.js')).cli('build', { cwd: site.root });
    expect([stderr, code]).toEqual(['The package rolldown is not installed. Run: npm install rolldown\n', 1]);
  });
});

describe('the sources are safe', () => {
  test.for(['bin/app.js', 'handlers/new.js', 'public/app.js', 'bin/app.js/app.js', 'other/app.js'])(
    '--out %s is refused',
    async (out) => {
      const files = { 'bin/app.js': 'mine', 'public/a.txt': 'new', 'other/public/a.txt': 'theirs' };
      const site = source('', files);
      const { stderr, code } = await site.build(`--out ${out}`);
      expect([stderr, code]).toEqual([expect.stringMatching(/^(Refusing|Cannot write)/), 1]);
      for (const [name, text] of Object.entries(files)) expect(read(site, name)).toBe(text);
      expect(readdirSync(path.join(site.root, 'other'))).toEqual(['public']);
    },
  );

  test('a build replaces and removes its own copies, and leaves all else in its folder', async () => {
    const site = source('', { 'public/a.txt': 'old', 'public/gone.txt': '', 'dist/index.js': 'theirs' });
    await site.build();
    site.write('dist/public/upload.txt', 'theirs');
    site.write('public/a.txt', 'new');
    rmSync(path.join(site.root, 'public/gone.txt'));
    expect((await site.build()).code).toBe(0);
    const kept = readdirSync(path.join(site.root, 'dist'), { recursive: true }).sort();
    expect(kept).toEqual(['app.js', 'index.js', 'public', 'public/a.txt', 'public/upload.txt']);
    expect(read(site, 'dist/public/a.txt')).toBe('new');
  });

  test('a build beside the sources, twice, leaves public/ alone', async () => {
    const site = source('', { 'public/a.txt': 'mine' });
    for (const _ of [1, 2]) expect((await site.build('--out built.mjs')).code).toBe(0);
    expect(read(site, 'public/a.txt')).toBe('mine');
  });
});

describe('what stays out', () => {
  test('native and --external packages are listed, and load from beside the file', async () => {
    const site = source(".cmd('x', 'x')", {
      'handlers/x.ts':
        "import a, { b } from 'addon'; import c from 'esm'; import d from 'plain'; export default () => [a.b, b, c, d];",
      'node_modules/addon/package.json': '{"name":"addon","version":"1.0.0"}',
      'node_modules/addon/index.js': "exports.b = 'addon';",
      'node_modules/addon/build/addon.node': '',
      'node_modules/esm/package.json': '{"name":"esm","version":"2.0.0","type":"module","exports":{"import":"./a.js"}}',
      'node_modules/esm/a.js': "export default 'esm';",
      'node_modules/plain/index.js': "try { require('optional-extra'); } catch {} module.exports = 'plain';",
    });
    const app = await deployed(site, '--external esm');
    expect(app.report.stdout).toMatch(
      /beside it:\n {2}addon@1\.0\.0 \(native code\)\n {2}esm@2\.0\.0 \(--external\)\n$/,
    );
    for (const name of ['node_modules/addon', 'node_modules/esm'])
      cpSync(path.join(site.root, name), path.join(app.root, name), { recursive: true });
    expect((await app.cli('x')).stdout).toBe('["addon","addon","esm","plain"]\n');
  });

  test('installed packages that the app cannot reach are left out, and so is the TypeScript loader', async () => {
    const { file, root } = await deployed(source(".cmd('x', () => 1) // no Redis here"));
    const text = readFileSync(file, 'utf8');
    const classes = [
      'YAMLError',
      'RedisError',
      'MongoError',
      'UnrecoverableError',
      'McpServer',
      'WebSocketServer',
      'RootTransformer',
    ];
    expect(classes.filter((name) => text.includes(`${name} = class`))).toEqual(['YAMLError']);
    expect([text.length < 2_000_000, readdirSync(root)]).toEqual([true, ['app.js']]);
  });
});

test('an app in src/ with no root, whose folders have moved, keeps them', async () => {
  const site = source('', {
    'src/main.ts': "import { App } from 'amphi'; export default new App({ handlers: '../actions' }).cmd('x', 'x');",
    'actions/x.ts': "export default () => 'moved';",
  });
  expect((await (await deployed(site, 'src/main.ts')).cli('x')).stdout).toBe('moved\n');
});

test('an app that runs itself is built without being run', async () => {
  const site = source('', { 'app.ts': "import { App } from 'amphi'; new App().cmd('', () => 'ran').run();" });
  const app = await deployed(site);
  expect([app.report.stdout, app.report.stderr]).toEqual([
    expect.stringMatching(/^Wrote/),
    expect.stringContaining('calls run()'),
  ]);
  expect((await app.cli('')).stdout).toBe('ran\n');
});

test('a bad setting at run time is one line', async () => {
  const app = await deployed(source('', { 'configs.ts': 'export default { bodyLimit: process.env.LIMIT };' }));
  const { stderr, code } = await app.cli('routes', { env: { LIMIT: 'x' } });
  expect([stderr, code]).toEqual([expect.stringMatching(/^The setting bodyLimit.*\n$/), 1]);
});

describe('variables that env requires', () => {
  const configs = "import { env } from 'amphi'; export default { secret: env.SHOP_SECRET.minlen(3).asStr() };";

  test('are needed at run time, and not by the build', async () => {
    const app = await deployed(source(".cmd('x', (c) => c.config.secret)", { 'configs.ts': configs }));
    expect(await app.cli('x')).toEqual({ stdout: '', stderr: expect.stringMatching(/^.*SHOP_SECRET.*\n$/), code: 1 });
    expect((await app.cli('x', { env: { SHOP_SECRET: 'abc' } })).stdout).toBe('abc\n');
  });

  test('may be the secrets of bearer and session', async () => {
    const routes = `import { env, Router } from 'amphi'; import { bearer, session } from 'amphi/middleware';
      export default new Router().use(bearer(env.SHOP_SECRET.asStr()), session({ secret: env.SHOP_SECRET.asStr() })).get('/', () => 'in');`;
    const app = await deployed(source(".mount('/', 'web')", { 'handlers/web.ts': routes }));
    const ask = async (token) =>
      (await app.cli(['request', 'GET', '/', '-H', `Authorization: Bearer ${token}`], { env: { SHOP_SECRET: 'abc' } }))
        .code;
    expect([await ask('abc'), await ask('wrong')]).toEqual([0, 1]);
  });

  test('are named if the app cannot load without them', async () => {
    const { stderr, code } = await source('', { 'configs.ts': configs.replace('asStr()', 'asStr().trim()') }).build();
    expect([stderr, code]).toEqual([expect.stringContaining('may need SHOP_SECRET to load'), 1]);
  });
});
