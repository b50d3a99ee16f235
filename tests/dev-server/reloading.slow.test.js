import { renameSync, rmSync, utimesSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { appSource, develop, returning } from './site.js';

const HOME = { 'app.ts': appSource(), 'handlers/home.ts': returning(`'one'`) };

describe('the very next request sees a save of', () => {
  const fromJson = returning('data', `import data from '../word.json' with { type: 'json' };`);
  const ownEngine = `.engine('.txt', (file) => (globalThis.kept ??= process.getBuiltinModule('fs').readFileSync(file, 'utf8')))`;

  test.for([
    ['a handler', 'handlers/home.ts', returning(`'one'`), {}],
    ['app.ts', 'app.ts', appSource(`.handler('home', () => 'one')`), {}],
    ['configs.ts', 'configs.ts', `export default { word: 'one' };`, { 'handlers/home.ts': returning('c.config.word') }],
    ['.env', '.env', 'WORD=one', { 'handlers/home.ts': returning('process.env.WORD') }],
    [
      '.env, in an import of app.ts',
      '.env',
      'WORD=one',
      {
        'app.ts': `import { word } from './word';\n${appSource(`.handler('home', () => word)`)}`,
        'word.ts': 'export const word = process.env.WORD;',
      },
    ],
    [
      'tsconfig.json',
      'tsconfig.json',
      '{ "compilerOptions": { "paths": { "@home": ["./one"] } } }',
      {
        'handlers/home.ts': `export { default } from '@home';`,
        'one.ts': returning(`'one'`),
        'two.ts': returning(`'two'`),
      },
    ],
    ['imported JSON', 'word.json', '"one"', { 'handlers/home.ts': fromJson }],
    ['a view', 'views/page.eta', 'one', { 'handlers/home.ts': returning(`c.render('page')`) }],
    [
      "another engine's view in a moved folder",
      'pages/page.txt',
      'one',
      { 'app.ts': appSource(`.set('views', 'pages')${ownEngine}`), 'handlers/home.ts': returning(`c.render('page')`) },
    ],
  ])('%s', async ([, name, source, others]) => {
    const site = await develop({ ...HOME, ...others, [name]: source });
    expect(await site.text()).toBe('one');
    site.write(name, source.replace('one', 'two'));
    expect(await site.text()).toBe('two');
  });

  test.for(['../../common/home.ts', '../../common/home.js', '../../common/home', '@common/home'])(
    "a file outside the app's folder, imported as %s",
    async (specifier) => {
      const files = {
        'tsconfig.json': '{ "compilerOptions": { "paths": { "@common/*": ["./common/*"] } } }',
        'web/app.ts': appSource(),
        'web/handlers/home.ts': `export { default } from '${specifier}';`,
        'common/home.ts': returning(`'one'`),
      };
      const site = await develop(files, { args: ['web/app.ts'] });
      expect(await site.text()).toBe('one');
      site.write('common/home.ts', returning(`'two'`));
      expect(await site.text()).toBe('two');
    },
  );

  test('a linked workspace package, and one that it links to', async () => {
    const files = {
      'web/app.ts': appSource(),
      'web/handlers/home.ts': `export { default } from 'pages';`,
      'packages/pages/package.json': '{ "type": "module", "exports": "./index.ts" }',
      'packages/pages/index.ts': returning('word', `import { word } from 'words';`),
      'packages/words/package.json': '{ "type": "module", "exports": "./dist/index.js" }',
      'packages/words/dist/index.js': `export const word = 'one';`,
    };
    const links = { 'node_modules/pages': 'packages/pages', 'node_modules/words': 'packages/words' };
    const site = await develop(files, { folder: 'web', links });
    expect(await site.text()).toBe('one');
    site.write('packages/words/dist/index.js', `export const word = 'two';`);
    expect(await site.text()).toBe('two');
    site.write('packages/pages/index.ts', returning(`'six'`));
    expect(await site.text()).toBe('six');
  });

  test('the same size at the same time', async () => {
    const site = await develop(HOME);
    for (const word of ['two', 'six']) {
      site.write('handlers/home.ts', returning(`'${word}'`));
      utimesSync(path.join(site.root, 'handlers/home.ts'), 1000, 1000);
      expect(await site.text()).toBe(word);
    }
  });
});

test('new, renamed and deleted modules are noticed', async () => {
  const site = await develop({ 'app.ts': appSource(`.get('/item/:id', (c) => c.params.id)`) });
  const file = (name) => path.join(site.root, 'params', name);
  expect(await site.text('/item/a')).toBe('a');
  site.write('params/id.ts', `export default () => 'mapped';`);
  expect(await site.text('/item/a')).toBe('mapped');
  renameSync(file('id.ts'), file('other.ts'));
  expect(await site.text('/item/a')).toBe('a');
  const before = await site.text('/pid');
  rmSync(file('other.ts'));
  expect(await site.text('/pid')).not.toBe(before);
});

test('data files, public files and a save that changes nothing leave the app running', async () => {
  const site = await develop(HOME);
  const before = await site.text('/pid');
  for (const name of ['users.json', 'app.db', 'app.log', 'data/a.json', 'handlers/notes.txt', 'public/main.js']) {
    site.write(name, '{}');
  }
  site.write('app.ts', HOME['app.ts']);
  expect(await site.text('/pid')).toBe(before);
});

test('no request is refused during a run of saves', async () => {
  const site = await develop(HOME);
  const answers = [];
  for (let version = 0; version < 4; version++) {
    site.write('handlers/home.ts', returning(version));
    answers.push(site.text(), site.text(), site.text());
    await Promise.race(answers.slice(-3));
  }
  for (const [index, text] of (await Promise.all(answers)).entries()) {
    expect(Number(text)).toBeGreaterThanOrEqual(Math.floor(index / 3));
  }
});

test('a call in flight finishes on the old code, whose components then close', async () => {
  const site = await develop({
    ...HOME,
    'app.ts': appSource(`.register('store', () => ({ close: () => console.error('store closed') }))
      .get('/slow', (c) => new Promise((resolve) => {
        process.once('SIGUSR2', () => resolve('old'));
        console.error('waiting in', process.pid, typeof c.store);
      }))`),
  });
  const slow = site.text('/slow');
  const [, pid] = await site.run.printed(/waiting in (\d+)/);
  site.write('handlers/home.ts', returning(`'two'`));
  expect(await site.text()).toBe('two');
  process.kill(Number(pid), 'SIGUSR2');
  expect(await slow).toBe('old');
  await site.run.printed(/store closed/);
});

describe('a mistake shows in the browser and the terminal, and fixing it is enough', () => {
  test.for(['app.ts', 'handlers/home.ts'])('in %s', async (name) => {
    const site = await develop({ ...HOME, [name]: '\nconst = 1;' });
    const place = new RegExp(`${path.basename(name)}:2: SyntaxError`);
    const page = await site.get('/', { headers: { accept: 'text/html' } });
    expect(page).toMatchObject({ status: 500, text: expect.stringMatching(place) });
    await site.run.printed(place);
    site.write(name, HOME[name]);
    expect(await site.text()).toBe('one');
  });

  test('though the app handles errors itself', async () => {
    const handling = `.get('/fail', () => missing).on('error', () => {}).onError((error, c) => c.send(error.status ?? 500, 'Sorry'))`;
    const site = await develop({ 'app.ts': appSource(handling), 'handlers/home.ts': '\nconst = 1;' });
    expect(await site.get('/')).toMatchObject({ status: 500, text: expect.stringMatching(/home\.ts:2: SyntaxError/) });
    await site.run.printed(/home\.ts:2: SyntaxError/);
    expect(await site.text('/fail')).toBe('Sorry');
  });

  test('as text, never as markup', async () => {
    const site = await develop({ 'app.ts': `throw new Error('<script>alert(1)</script>');` });
    const { text } = await site.get('/', { headers: { accept: 'text/html' } });
    expect(text).toContain('alert(1)');
    expect(text).not.toContain('<script');
  });

  test('in an app that never finishes starting', async () => {
    const site = await develop({ ...HOME, 'app.ts': `console.error('stuck');\nfor (;;);` });
    await site.run.printed(/stuck/);
    const held = site.text();
    site.write('app.ts', HOME['app.ts']);
    expect([await site.text(), await held]).toEqual(['one', 'one']);
  });
});

test('an app that crashes is started again', async () => {
  const site = await develop({ ...HOME, 'app.ts': appSource(`.get('/crash', () => process.exit(3))`) });
  expect((await site.get('/crash')).status).toBe(502);
  expect(await site.text()).toBe('one');
});

test('an endless stream on the old code does not hold up the new', async () => {
  const site = await develop({
    ...HOME,
    'app.ts': appSource(`.get('/feed', async function* () { yield 'first'; await new Promise(() => {}); })`),
  });
  const feed = (await fetch(`${site.url}/feed`)).body.getReader();
  await feed.read();
  site.write('handlers/home.ts', returning(`'two'`));
  expect(await site.text()).toBe('two');
  await feed.cancel();
});
