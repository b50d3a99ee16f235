import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { program, project, repository, tempFolder } from '../support/project.js';

const amphi = program(path.join(repository, 'bin/amphi.js'));
const manifestIn = (...folder) => JSON.parse(readFileSync(path.join(...folder, 'package.json')));

test('init writes an app whose command runs, and says what to do next', async () => {
  const site = project({});
  const { stdout, code } = await amphi.cli(['init', "apps/Zoë's Café"], { cwd: site.root });
  const folder = path.join(site.root, "apps/Zoë's Café");
  expect([stdout, code]).toEqual([expect.stringMatching(/cd ['"]apps.*\n {2}npm install\n/), 0]);
  expect(manifestIn(folder).name).toBe('zoe-s-cafe');
  expect((await program(path.join(folder, 'bin/app.js')).cli('hello Jan')).stdout).toBe('{"hello":"Jan"}\n');
});

test('the tests that init writes still end once the app holds a connection', async () => {
  const site = project({});
  await amphi.cli('init shop', { cwd: site.root });
  const file = path.join(site.root, 'shop/app.ts');
  const connected = `.register('db', () => {
    const timer = setInterval(() => {}, 1000);
    return { close: () => clearInterval(timer) };
  }).use((c, next) => c.db && next()).get(`;
  site.write('shop/app.ts', readFileSync(file, 'utf8').replace('.get(', connected));
  const { stdout, code } = await program(path.join(site.root, 'shop/tests/app.test.js')).cli([]);
  expect([stdout, code]).toEqual([expect.stringContaining('pass 3'), 0]);
});

test('init writes nothing when one of its files is there already', async () => {
  const site = project({ 'mine/handlers/hello.ts': 'precious' });
  const { stderr, code } = await amphi.cli('init mine', { cwd: site.root });
  expect([stderr, code]).toEqual([expect.stringMatching(/^Refusing to overwrite handlers\/hello\.ts in .*\n$/), 1]);
  expect(readdirSync(path.join(site.root, 'mine'))).toEqual(['handlers']);
  expect(readFileSync(path.join(site.root, 'mine/handlers/hello.ts'), 'utf8')).toBe('precious');
});

test('init uses a folder that holds only other files', async () => {
  const site = project({ 'amphi/notes.txt': '' });
  const { stdout, code } = await amphi.cli('init .', { cwd: path.join(site.root, 'amphi') });
  expect([stdout.includes('cd '), code, manifestIn(site.root, 'amphi').name]).toEqual([false, 0, 'amphi-app']);
});

test.for([
  ['init', /Name the folder/],
  ['init a b', /Unexpected argument "b"/],
  ['init --force a', /Unexpected argument "--force"/],
  ['init package.json', /Cannot write the app in .*package\.json/],
])('"%s" names its mistake and exits 1', async ([line, message]) => {
  const site = project({});
  const { stderr, code } = await amphi.cli(line, { cwd: site.root });
  expect([stderr.split('\n')[0], code]).toEqual([expect.stringMatching(message), 1]);
  expect(existsSync(path.join(site.root, 'a'))).toBe(false);
});

test.for([
  ['git+https://example.com/amphi.git#v1', 'git+https://example.com/amphi.git#v1'],
  ['^0.1.0', '^0.1.0'],
  ['file:amphi.tgz', 'file:../amphi.tgz'],
  ['file:gone.tgz', 'file:../node_modules/amphi'],
])('a copy that was installed as %s gives the new app %s', async ([installed, expected]) => {
  const root = tempFolder();
  const site = project({ 'package.json': JSON.stringify({ devDependencies: { amphi: installed } }), 'amphi.tgz': '' });
  for (const name of ['package.json', 'amphi.tgz']) cpSync(path.join(site.root, name), path.join(root, name));
  const copy = path.join(root, 'node_modules/amphi');
  for (const name of ['bin', 'dist', 'package.json'])
    cpSync(path.join(repository, name), path.join(copy, name), { recursive: true });
  symlinkSync(path.join(repository, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  await program(path.join(copy, 'bin/amphi.js')).cli('init new', { cwd: root });
  expect(manifestIn(root, 'new').dependencies.amphi).toBe(expected);
});
