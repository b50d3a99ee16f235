import { cpSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { repository } from '../support/project.js';
import { cacheEntries, isBytecode, printed, sample } from './sample.js';

const HI = { 'handlers/show.js': `export default () => 'hi';` };

const entryOf = (app) => cacheEntries(app).find(isBytecode);

/** An entry is replaced by renaming, so a run that leaves the same file there has accepted it. */
async function rewrites(app, line = 'show', options = {}) {
  const before = statSync(entryOf(app)).ino;
  const { stdout, stderr } = await app.cli(line, options);
  if (line === 'show') expect([stdout, stderr]).toEqual(['hi\n', '']);
  return statSync(entryOf(app)).ino !== before;
}

test('the bytecode that one run leaves serves the next, and grows with what another command line needs', async () => {
  const app = sample(HI);
  await app.cli('--version');
  const { size } = statSync(entryOf(app));
  expect(await rewrites(app)).toBe(true);
  expect(statSync(entryOf(app)).size).toBeGreaterThan(size);
  expect([await rewrites(app), await rewrites(app, '--version')]).toEqual([false, false]);
});

test('command lines that always differ rewrite it only now and then', async () => {
  const app = sample(HI);
  const at = (time) => ({ node: ['--import', `data:text/javascript,Date.now = () => ${time}`] });
  for (let count = 0; count < 16; count++) await app.cli(`--version ${count}`, at(0));
  expect([await rewrites(app, 'show', at(59_000)), await rewrites(app, 'show', at(61_000))]).toEqual([false, true]);
});

test('a server leaves its bytecode without waiting to exit', async () => {
  const app = sample(HI);
  const server = await app.serve();
  await vi.waitUntil(() => entryOf(app), { timeout: 20_000 });
  expect((await server.get('/show')).text).toBe('hi');
});

test.for([
  ['emptied', () => ''],
  ['cut short', (bytes) => bytes.subarray(0, -1000)],
  ['changed in the middle of the code', (bytes) => bytes.fill(0xff, 20_000, 21_000)],
])('bytecode that was %s is made again', async ([, damage]) => {
  const app = sample(HI);
  await app.show();
  const entry = entryOf(app);
  writeFileSync(entry, damage(readFileSync(entry)));
  const damaged = statSync(entry).ino;
  expect(await app.show()).toEqual(printed('hi'));
  expect(statSync(entry).ino).not.toBe(damaged);
  expect(await rewrites(app)).toBe(false);
});

test('bytecode that V8 refuses, as under other flags, is replaced', async () => {
  const app = sample(HI);
  await app.show();
  const options = { node: ['--no-opt'] };
  expect([await rewrites(app, 'show', options), await rewrites(app, 'show', options)]).toEqual([true, false]);
});

test("another build of the same length does not get the last one's bytecode", async () => {
  const app = sample({
    'handlers/show.js': `import { HttpError } from 'amphi';\nexport default () => new HttpError(400, '').code;`,
  });
  // Laid out as pnpm does: the package is in a store, and a link leads to it.
  const copy = path.join(app.root, 'node_modules/.store/node_modules/amphi');
  for (const name of ['dist', 'package.json'])
    cpSync(path.join(repository, name), path.join(copy, name), { recursive: true });
  symlinkSync(path.join(repository, 'node_modules'), path.join(copy, 'node_modules'), 'junction');
  rmSync(path.join(app.root, 'node_modules/amphi'));
  symlinkSync(copy, path.join(app.root, 'node_modules/amphi'), 'junction');
  expect(await app.show()).toEqual(printed('HTTP_400'));

  const edit = (name, change) =>
    writeFileSync(path.join(copy, name), change(readFileSync(path.join(copy, name), 'utf8')));
  edit('dist/amphi.js', (code) => code.replace('`HTTP_', '`HTTQ_'));
  expect(await app.show()).toEqual(printed('HTTP_400'));
  edit('dist/index.js', (code) => code.replace(/"[\da-f]{16}"/, '"another"'));
  expect(await app.show()).toEqual(printed('HTTQ_400'));
});

test("a stack trace names amphi's file and line, with bytecode as without", async () => {
  const app = sample({
    'handlers/show.js': 'export default (c) => { try { c.app.use(1); } catch (e) { return e.stack; } };',
  });
  const [cold, warm] = [await app.show(), await app.show()];
  expect(warm).toEqual(cold);
  const [, name, line] = /at (\w+) \(file:.*\/dist\/amphi\.js:(\d+):/.exec(warm.stdout);
  const lines = readFileSync(path.join(repository, 'dist/amphi.js'), 'utf8').split('\n');
  expect([name, lines[line - 1]]).toEqual(['fault', expect.stringContaining('new Fault(')]);
});

test('NODE_DISABLE_COMPILE_CACHE turns it off', async () => {
  const app = sample(HI);
  expect(await app.show({ env: { NODE_DISABLE_COMPILE_CACHE: '1' } })).toEqual(printed('hi'));
  expect([readdirSync(app.temp).length, entryOf(app)]).toEqual([1, undefined]);
});
