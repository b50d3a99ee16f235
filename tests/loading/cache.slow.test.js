import { chmodSync, existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { cacheEntries, cacheOf, isBytecode, printed, sample } from './sample.js';

const saying = (word) => `export default (): string => '${word}';`;
const entriesOf = (app) => cacheEntries(app).filter((entry) => !isBytecode(entry));

function rewriteEntries(app, change) {
  for (const entry of entriesOf(app)) writeFileSync(entry, change(readFileSync(entry, 'utf8')));
}

test('only the first run loads the transformer', async () => {
  const app = sample({
    'handlers/show.ts': `import { createRequire } from 'node:module';
      const files: string[] = Object.keys(createRequire(import.meta.url).cache);
      export default () => files.some((file) => file.includes('sucrase'));`,
  });
  expect([await app.show(), await app.show()]).toEqual([printed('true'), printed('false')]);
});

test('an edit shows although the size and time are the same, and takes no new entry', async () => {
  const app = sample({});
  for (const word of ['one', 'two']) {
    app.write('handlers/show.ts', saying(word));
    utimesSync(path.join(app.root, 'handlers/show.ts'), 1000, 1000);
    expect(await app.show()).toEqual(printed(word));
    expect(entriesOf(app)).toHaveLength(2);
  }
});

test('first runs at once all work', async () => {
  const app = sample({ 'handlers/show.ts': saying('one') });
  expect(await Promise.all([app.show(), app.show(), app.show()])).toEqual(Array(3).fill(printed('one')));
  expect(entriesOf(app)).toHaveLength(2);
});

test.for([
  ['emptied', () => ''],
  ['cut short', (text) => text.slice(0, -9)],
  ['changed in one place', (text) => text.replace(/(?<="code".*)'one'/, "'two'")],
])('an entry that was %s is made again', async ([, damage]) => {
  const app = sample({ 'handlers/show.ts': saying('one') });
  await app.show();
  const texts = () => entriesOf(app).map((entry) => readFileSync(entry, 'utf8'));
  const sound = texts();
  rewriteEntries(app, damage);
  expect(texts()).not.toEqual(sound);
  expect(await app.show()).toEqual(printed('one'));
  expect(texts()).toEqual(sound);
});

test.skipIf(!process.getuid)('the cache is private, and is ignored once others could write to it', async () => {
  const app = sample({ 'handlers/show.ts': saying('one') });
  await app.show();
  expect(statSync(cacheOf(app)).mode & 0o777).toBe(0o700);

  rewriteEntries(app, (text) => text.replace(/(?<="code".*)'one'/g, "'two'"));
  expect(await app.show()).toEqual(printed('two'));
  chmodSync(cacheOf(app), 0o777);
  expect(await app.show()).toEqual(printed('one'));
});

test.skipIf(!process.getuid)('a folder that is opened under a running server is neither read nor written', async () => {
  const app = sample({ 'handlers/show.ts': saying('one') });
  await app.show();
  rewriteEntries(app, (text) => text.replace(/(?<="code".*)'one'/g, "'two'"));
  const server = await app.serve();
  chmodSync(cacheOf(app), 0o777);
  const inodes = () => cacheEntries(app).map((entry) => statSync(entry).ino);
  const before = inodes();
  expect((await server.get('/show')).text).toBe('one');
  await server.stop();
  expect(inodes()).toEqual(before);
});

test.for([
  ['a translation', (app) => app.write('handlers/show.ts', saying('two')), 'show'],
  ['bytecode', () => {}, '--version'],
])('writing %s removes the entries that were unused for a week', async ([, change, line]) => {
  const app = sample({ 'handlers/show.ts': saying('one') });
  await app.show();
  const entries = [6, 8].map((days) => {
    const [entry, time] = [path.join(cacheOf(app), `${days}`), Date.now() / 1000 - days * 86_400];
    writeFileSync(entry, '');
    utimesSync(entry, time, time);
    return entry;
  });
  change(app);
  await app.cli(line);
  expect(entries.map(existsSync)).toEqual([true, false]);
});

test("nothing is written in the app's folder, so it may be read-only", async () => {
  const app = sample({ 'handlers/show.ts': saying('one') });
  const listing = () => ['', 'handlers', 'node_modules'].map((name) => readdirSync(path.join(app.root, name)));
  const before = listing();
  expect(await app.show()).toEqual(printed('one'));
  expect(listing()).toEqual(before);
});

test('an app runs with nowhere to keep a cache', async () => {
  const app = sample({ 'handlers/show.ts': saying('one') });
  const notAFolder = path.join(app.root, 'app.ts');
  expect(await app.show({ env: { TMPDIR: notAFolder, TEMP: notAFolder } })).toEqual(printed('one'));
});
