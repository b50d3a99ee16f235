import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { program, project, repository } from '../support/project.js';
import { APP, LAUNCHER, printed, sample } from './sample.js';

const SHOW = { 'handlers/show.ts': `export default (): string => 'hi';` };

test.for([
  ['a path', `import.meta.dirname + '/../app.ts'`],
  ['a URL as text', `import.meta.resolve('../app.ts')`],
])('launch takes %s', async ([, argument]) => {
  const app = sample({ ...SHOW, 'bin/app.mjs': `import { launch } from 'amphi';\nawait launch(${argument});` });
  expect(await app.show()).toEqual(printed('hi'));
});

test('app.ts and its imports may use top-level await', async () => {
  const app = sample({ ...SHOW, 'app.ts': `import './slow.ts';\nawait 1;\n${APP}`, 'slow.ts': 'await (1 as number);' });
  expect(await app.show()).toEqual(printed('hi'));
});

test.for([`${APP}\napp.run();`, APP.replace('default app', 'default app.run()')])(
  'an app that runs itself runs once (%#)',
  async (source) => {
    expect(await sample({ ...SHOW, 'app.ts': source }).show()).toEqual(printed('hi'));
  },
);

test.for([
  ['a syntax error in app.ts', { 'app.ts': '\nconst = 1;' }, /app\.ts:2: SyntaxError/],
  ['a syntax error in configs.ts', { 'configs.ts': '\nexport default {,};' }, /configs\.ts:2: SyntaxError/],
  ['top-level await in configs.ts', { 'configs.ts': 'export default await {};' }, /configs\.ts.*top-level await/],
  ['a rejection in app.ts', { 'app.ts': `await 1;\nthrow new Error('no luck');` }, /app\.ts:2: no luck/],
  ['no default export', { 'app.ts': 'export const a = 1;' }, /app\.ts exports no app/],
])('%s gives one line and exit 1', async ([, files, message]) => {
  const { stdout, stderr, code } = await sample({ ...SHOW, ...files }).show();
  expect({ stdout, code }).toEqual({ stdout: '', code: 1 });
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(message)]);
});

test.for(['bin/app.js', 'bin/serve.js', 'bin/amphi.js'])(
  '%s says to run npm install in a fresh clone',
  async (entry) => {
    const copy = (name) => [name, readFileSync(path.join(repository, name))];
    const clone = project(Object.fromEntries([copy(entry), copy('package.json')]));
    const { stderr, code } = await program(path.join(clone.root, entry)).cli('');
    expect(code).toBe(1);
    expect(stderr).toMatch(/^.*`npm install`.*\n$/);
  },
);

const FROM_ENV = {
  '.env': 'WORD=hi\nnonsense',
  'word.ts': 'export const word = process.env.WORD as string;',
  'app.ts': `import { App } from 'amphi';\nimport { word } from './word';\nexport default new App().cmd('show', () => word);`,
};
const IN_SRC = {
  '.env': FROM_ENV['.env'],
  'src/word.ts': FROM_ENV['word.ts'],
  'src/app.ts': FROM_ENV['app.ts'],
  'bin/app.mjs': LAUNCHER.replace('../', '../src/'),
};

test.for([
  ['launch', FROM_ENV, (app) => app.show()],
  ['launch, for an app in src', IN_SRC, (app) => app.show()],
  ['amphi run', FROM_ENV, (app) => program(path.join(repository, 'bin/amphi.js')).cli('run show', { cwd: app.root })],
])("under %s, .env is read once, before the app's imports", async ([, files, run]) => {
  const { stdout, stderr } = await run(sample(files));
  expect([stdout, stderr.match(/line 2 is not/g)]).toEqual(['hi\n', ['line 2 is not']]);
});
