import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { program, tempFolder } from '../support/project.js';
import { printed, sample } from './sample.js';

const WORD = `export const word: string = 'hi';`;
const showing = (head, value = 'word') => `${head}\nexport default async (): Promise<unknown> => ${value};`;
const PLAIN = { 'handlers/show.ts': showing(`import { word } from '../lib/word.ts';`), 'lib/word.ts': WORD };

const DUAL = {
  'node_modules/dual/package.json': '{"exports":{"import":"./a.mjs","require":"./a.cjs"}}',
  'node_modules/dual/a.mjs': `(globalThis.copies ??= []).push('esm');`,
  'node_modules/dual/a.cjs': `(globalThis.copies ??= []).push('cjs');`,
};

const PRINTS_HI = {
  'a relative import': PLAIN,
  're-exports': {
    'handlers/show.ts': `export { default } from '../lib/all.ts';`,
    'lib/all.ts': showing(`import { word } from './star.mts';`),
    'lib/star.mts': `export * from './word.ts';`,
    'lib/word.ts': WORD,
  },
  'a cycle of type-only imports': {
    'handlers/show.ts': showing(`import { word } from '../lib/word.ts';\nexport type Word = string;`),
    'lib/word.ts': `import { type Word } from '../handlers/show.ts';\nexport const word: Word = 'hi';`,
  },
  'a cycle of JavaScript files, one of which imports TypeScript': {
    'handlers/show.js': `import { word } from '../lib/a.js';\nexport default () => word;`,
    'lib/a.js': `import '../handlers/show.js';\nexport { word } from './word.ts';`,
    'lib/word.ts': WORD,
  },
  'a computed import() of a file with top-level await': {
    'handlers/show.ts': showing(`const name = 'late';`, `(await import('../lib/' + name + '.ts')).word`),
    'lib/late.ts': `export * from './word.ts';\nawait (0 as number);`,
    'lib/word.ts': WORD,
  },
  'an import() of a built-in, and of a missing file that is caught': {
    'handlers/show.ts': showing(
      `const { basename } = { basename: 'hi' };`,
      `import('node:path').then(() => import('./none.ts')).catch((e) => e.code === 'ERR_MODULE_NOT_FOUND' && basename)`,
    ),
  },
  'JavaScript that reaches TypeScript through other JavaScript': {
    'handlers/show.js': `import { word } from '../lib/middle.mjs';\nexport default () => word;`,
    'lib/middle.mjs': `export { word } from './word.ts';`,
    'lib/word.ts': WORD,
  },
  'a # import': {
    'package.json': '{"type":"module","imports":{"#lib/*":"./lib/*.ts"}}',
    'handlers/show.ts': showing(`import { word } from '#lib/word';`),
    'lib/word.ts': WORD,
  },
  'a JSON import': {
    'handlers/show.ts': showing(`import data from '../data.json' with { type: 'json' };`, 'data.word'),
    'data.json': '{"word":"hi"}',
  },
  'an import-only package': {
    'handlers/show.ts': showing(`import { word } from 'modern';`),
    'node_modules/modern/package.json': '{"type":"module","exports":{"import":"./index.js"}}',
    'node_modules/modern/index.js': `export const word = 'hi';`,
  },
  'a package that must run before the file imported after it': {
    'handlers/show.ts': showing(`import 'setup';\nimport { word } from '../lib/word.ts';`),
    'lib/word.ts': `export const word = process.env.WORD as string;`,
    'node_modules/setup/index.js': `process.env.WORD = 'hi';`,
  },
  'CommonJS that sets module.exports': { 'handlers/show.cjs': `module.exports = () => 'hi';` },
  'CommonJS compiled from a module': {
    'handlers/show.cjs': `exports.__esModule = true;\nexports.default = () => 'hi';`,
  },
  'CommonJS in a .js file': {
    'package.json': '{}',
    'handlers/show.js': `const word = require('../word.js');\nmodule.exports = () => word;`,
    'word.js': `module.exports = 'hi';`,
  },
  'a package.json with no type': { ...PLAIN, 'package.json': '{}' },
  'a package.json whose type is commonjs': { ...PLAIN, 'package.json': '{"type":"commonjs"}' },
  'a byte-order mark, a shebang and CRLF': {
    ...PLAIN,
    'lib/word.ts': `\uFEFF#!/usr/bin/env node\r\n${WORD}\r\n`,
  },
  'escapes in a specifier': {
    'handlers/show.ts': showing(`import { word } from '../a%23%20b.ts';`),
    'a# b.ts': WORD,
  },
  'a namespace of types, and one that is only text': {
    'handlers/show.ts': showing(
      "namespace A { export type B = 1 }\nexport const word = 'hi';\n`\nnamespace C { export const c = 1 }`;",
    ),
  },
  'an enum and a parameter property': {
    'handlers/show.ts': showing(
      `enum Word { Hi = 'hi' }\nclass Box { constructor(readonly word: Word) {} }`,
      'new Box(Word.Hi).word',
    ),
  },
};

describe('a module loads, cold and warm, with no warning', () => {
  test.for(Object.entries(PRINTS_HI))('%s', async ([, files]) => {
    const app = sample(files);
    expect([await app.show(), await app.show()]).toEqual([printed('hi'), printed('hi')]);
  });

  test.for(['a b/#1 100%25 é', 'node_modules/installed'])('in the folder %s', async (folder) => {
    const app = sample({ ...PLAIN, 'package.json': '{"type":"module"}' }, folder);
    expect([await app.show(), await app.show()]).toEqual([printed('hi'), printed('hi')]);
  });
});

test('a dual package runs once, in its import form', async () => {
  const app = sample({
    ...DUAL,
    'handlers/show.ts': showing(`import 'dual';\nimport '../lib/other.js';`, 'globalThis.copies.join()'),
    'lib/other.js': `import 'dual';`,
  });
  expect(await app.show()).toEqual(printed('esm'));
});

test('named exports of CommonJS can be handlers', async () => {
  const app = sample({
    'app.ts': `import { App } from 'amphi';\nexport default new App().cmd('show', 'words#hi');`,
    'handlers/words.cjs': `exports.hi = () => 'hi';`,
  });
  expect(await app.show()).toEqual(printed('hi'));
});

test('a class keeps the fields that it only declares', async () => {
  const app = sample({ 'handlers/show.ts': showing('class User { name?: string }', 'Object.keys(new User())') });
  expect(await app.show()).toEqual(printed('["name"]'));
});

test('import.meta names the source file', async () => {
  const meta = '[new URL(import.meta.url).pathname.endsWith("/%231/handlers/show.ts"), import.meta.dirname]';
  const app = sample({ 'handlers/show.ts': showing('', meta) }, '#1');
  expect(JSON.parse((await app.show()).stdout)).toEqual([true, path.join(app.root, 'handlers')]);
});

test('a file reached through a link is the same module', async () => {
  const app = sample({
    'handlers/show.ts': showing(`import a from '../lib/a.ts';\nimport b from '../link/a.ts';`, 'a === b'),
    'lib/a.ts': 'export default {} as object;',
  });
  symlinkSync(path.join(app.root, 'lib'), path.join(app.root, 'link'), 'junction');
  const linked = path.join(tempFolder(), 'current');
  symlinkSync(app.root, linked, 'junction');
  expect(await program(path.join(linked, 'bin/app.mjs'), app.env).cli('show')).toEqual(printed('true'));
});

test('a handler that imports app.ts gets the running app', async () => {
  const app = sample({ 'handlers/show.ts': `import app from '../app.ts';\nexport default (c) => c.app === app;` });
  expect(await app.show()).toEqual(printed('true'));
});

test('a stack trace has the line in the source', async () => {
  const source = `interface A {\r\n  a: 1;\r\n}\r\nexport default (): unknown =>\r\n  new Error().stack;`;
  expect((await sample({ 'handlers/show.ts': source }).show()).stdout).toContain('handlers/show.ts:5:');
});
