import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { client } from '../support/http.js';
import { start } from '../support/processes.js';
import { program, repository, tempFolder } from '../support/project.js';
import { needs } from '../support/requirements.js';
import { freshCopy, npm, outputOf, startNpm, tool } from './npm.js';

vi.setConfig({ testTimeout: 300_000, hookTimeout: 600_000 });

const git = needs('git');

const USERS_APP = {
  'package.json': '{"name":"theirs","type":"module"}',
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      strict: true,
      target: 'es2022',
      module: 'nodenext',
      noEmit: true,
      types: ['node'],
      typeRoots: [path.join(repository, 'node_modules/@types')],
    },
  }),
  'bin/app.js': `import { launch } from 'amphi';\nlaunch(new URL('../app.ts', import.meta.url));`,
  'app.ts': `import { App, Redis } from 'amphi';
    import { cors } from 'amphi/middleware';
    export type { TestApp } from 'amphi/testing';
    export default new App()
      .register('redis', Redis, 'redis://127.0.0.1:1')
      .use(cors({ origin: '*' }))
      .get('/hello/:name', 'hello')
      .cmd('hello <name>', 'hello')
      .cmd('store', (c) => c.pass('store'))
      // @ts-expect-error: the pattern has no such param.
      .get('/typo/:name', (c) => c.params.nmae);`,
  'handlers/hello.ts': `import { handler } from 'amphi';
    export default handler((c): { hello: string } => ({ hello: c.input.name.asStr() }));`,
  'handlers/store.js': `export default (c) => c.redis.default.ping();`,
};

/** What npm wrote to stderr, by the folder that it installed in. */
const installLogs = new Map();

async function installedFrom(source) {
  const root = tempFolder();
  for (const [name, text] of Object.entries(USERS_APP)) {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), text);
  }
  const install = startNpm(root, ['install', source]);
  await outputOf(install);
  installLogs.set(root, install.stderr);
  return root;
}

async function pack() {
  const copy = freshCopy();
  symlinkSync(path.join(repository, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  await npm(copy, 'pack');
  return path.join(copy, `amphi-${manifest.version}.tgz`);
}

async function commit() {
  const cwd = freshCopy();
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'].flatMap((each) => [
    '-c',
    each,
  ]);
  for (const words of [['init'], ['add', '.'], ['commit', '--message', 'All']]) {
    await outputOf(start(git, [...settings, ...words], { cwd }));
  }
  return `git+${pathToFileURL(cwd)}`;
}

/** The same holds however the package came. `root()` is the folder of an app that installed it. */
function itWorks(root) {
  const app = () => program(path.join(root(), 'bin/app.js'));

  test('it holds the toolkit only, and brings none of the optional peers', () => {
    const modules = path.join(root(), 'node_modules');
    const held = readdirSync(path.join(modules, 'amphi'), { recursive: true }).map((name) =>
      name.replaceAll(path.sep, '/'),
    );
    expect(held.filter((name) => !/^(dist|node_modules)\//.test(name) && name !== 'node_modules').sort()).toEqual([
      'LICENSE',
      'README.md',
      'bin',
      'bin/amphi.js',
      'dist',
      'package.json',
    ]);
    expect(Object.keys(manifest.peerDependencies).filter((name) => existsSync(path.join(modules, name)))).toEqual([]);
  });

  test('npm has no script to warn of', () => {
    expect(installLogs.get(root())).not.toMatch(/warn.*script/i);
    const { scripts } = JSON.parse(readFileSync(path.join(root(), 'node_modules/amphi/package.json')));
    expect(Object.keys(scripts).filter((name) => /^(prepare|(pre|post)?install)$/.test(name))).toEqual([]);
  });

  test('a TypeScript handler answers a command and a request', async () => {
    expect(await app().cli('hello Jan')).toEqual({ stdout: '{"hello":"Jan"}\n', stderr: '', code: 0 });
    const server = await app().serve();
    expect((await server.get('/hello/Jan')).json).toEqual({ hello: 'Jan' });
    expect((await server.stop()).code).toBe(0);
  });

  test('using a peer that is not there says how to install it', async () => {
    expect(await app().cli('store')).toMatchObject({ stderr: expect.stringContaining('npm install ioredis'), code: 1 });
  });

  test("the app type-checks, and so do the package's own declarations", async () => {
    expect(await tool(root(), 'typescript/bin/tsc')).toBe('');
  });
}

describe('from a tarball', () => {
  let tarball;
  let root;
  beforeAll(async () => {
    tarball = await pack();
    root = await installedFrom(tarball);
  });

  itWorks(() => root);

  test('an installed copy can be linked to, as an app from a global `amphi init` does', async () => {
    const linked = await installedFrom(path.join(root, 'node_modules/amphi'));
    expect((await program(path.join(linked, 'bin/app.js')).cli('hello Jan')).stdout).toBe('{"hello":"Jan"}\n');
  });

  test('publint finds no fault', async () => {
    expect(await tool(root, 'publint/src/cli.js', 'run', tarball, '--strict')).toContain('All good');
  });

  test('its types resolve wherever an ES module does', async () => {
    const report = await tool(root, '@arethetypeswrong/cli/dist/index.js', tarball, '--profile', 'esm-only');
    expect(report).toContain('amphi/testing');
  });

  test('the app that `amphi init` writes installs, runs its command, serves, type-checks and passes its tests', async () => {
    const folder = path.join(tempFolder(), 'new app');
    const amphi = program(path.join(root, 'node_modules/amphi/bin/amphi.js'));
    expect((await amphi.cli(['init', folder])).code).toBe(0);
    // Before anything is installed, since a bare version would be looked up in the registry.
    expect(JSON.parse(readFileSync(path.join(folder, 'package.json'))).dependencies.amphi).toMatch(/^file:.*\.tgz$/);
    await npm(folder, 'install');

    expect((await program(path.join(folder, 'bin/app.js')).cli('hello Jan')).stdout).toBe('{"hello":"Jan"}\n');
    for (const script of [['start'], ['run', 'dev', '--', '-S', '127.0.0.1:0']]) {
      const [, port] = await startNpm(folder, script, { PORT: '0' }).printed(/http:\/\/127\.0\.0\.1:(\d+)/);
      expect((await client(Number(port)).get('/hello/Jan')).json).toEqual({ hello: 'Jan' });
    }
    await npm(folder, 'run', 'typecheck');
    expect(await npm(folder, 'test')).toMatch(/pass 3\n.*fail 0\n/);
  });
});

describe.skipIf(!git)('from a git URL', () => {
  let root;
  beforeAll(async () => {
    root = await installedFrom(await commit());
  });

  itWorks(() => root);
});
