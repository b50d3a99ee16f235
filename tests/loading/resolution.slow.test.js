import { rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { printed, sample } from './sample.js';

const naming = (name) => `export default '${name}';`;
const tsconfig = (compilerOptions, more) => JSON.stringify({ compilerOptions, ...more });
const list = (...words) => printed(JSON.stringify(words));

/** A handler that shows the default exports of these imports. */
const importing = (...specifiers) =>
  `${specifiers.map((specifier, index) => `import v${index} from '${specifier}'`).join('\n')}
export default () => [${specifiers.map((_, index) => `v${index}`)}];`;

/** Files that each export their own name. */
const named = (...names) => Object.fromEntries(names.map((name) => [name, naming(name)]));

async function expectImports(targets, files = {}) {
  const [specifiers, names] = [Object.keys(targets), Object.values(targets)];
  const dynamic = `export default () => Promise.all(${JSON.stringify(specifiers)}.map(async (name) => (await import(name)).default));`;
  const app = sample({ ...named(...names), ...files, 'handlers/show.ts': importing(...specifiers) });
  expect([await app.show(), await app.show()]).toEqual([list(...names), list(...names)]);
  app.write('handlers/show.ts', dynamic);
  expect(await app.show()).toEqual(list(...names));
}

describe('import and import() find', () => {
  test('a file by the names that TypeScript allows', () =>
    expectImports(
      {
        '../a.js': 'a.ts',
        '../b': 'b.ts',
        '../c.mjs': 'c.mts',
        '../plain': 'plain.js',
        '../user.model': 'user.model.ts',
        '../folder': 'folder/index.ts',
        '../folder/index.js': 'folder/index.ts',
        '../both': 'both.ts',
        '../both/': 'both/index.ts',
        '.': 'handlers/index.ts',
        '../built.js': 'built.js',
      },
      named('built.ts'),
    ));

  test('aliases, in a tsconfig.json as people write it', () =>
    expectImports(
      {
        '@/a': 'src/a.ts',
        '@/b.js': 'generated/b.ts',
        '@/deep/c.ts': 'other/c.ts',
        db: 'src/db/index.ts',
        '#d': 'd.ts',
      },
      {
        ...named('src/deep/c.ts', 'node_modules/db/index.js'),
        'tsconfig.json': `\uFEFF{ // aliases\r\n "$schema": "https://example.com/*", /* "paths": {}, */
          "compilerOptions": { "paths": {
            "@/*": ["./src/*", "./generated/*",], "@/deep/*": ["./other/*"], "db": ["./src/db"], "#d": ["./d"], // last
          }, }, }`,
      },
    ));

  test('aliases from the files that it extends', () =>
    expectImports(
      { '~/a': 'src/lib/a.ts', b: 'src/b.ts' },
      {
        'tsconfig.json': tsconfig({}, { extends: ['not-installed', 'shared', './config/base'] }),
        'node_modules/shared/tsconfig.json': tsconfig({ paths: { '~/*': ['lib/*'] }, baseUrl: '.' }),
        'config/base.json': tsconfig({ baseUrl: '../src' }, { extends: '../tsconfig.json' }),
      },
    ));

  test('a package before baseUrl, and never its declarations', () =>
    expectImports(
      { store: 'node_modules/store/index.js', typed: 'node_modules/typed/index.js', 'lib/a': 'lib/a.ts' },
      {
        ...named('store.ts', 'types/typed.d.ts'),
        'node_modules/store/package.json': '{"type":"module","exports":"./index.js"}',
        'node_modules/typed/package.json': '{"type":"module","exports":"./index.js"}',
        'tsconfig.json': tsconfig({ baseUrl: '.', paths: { typed: ['types/typed.d.ts'] } }),
      },
    ));
});

test('JavaScript, re-exports and JSON may use aliases too', async () => {
  const app = sample({
    'tsconfig.json': tsconfig({ paths: { '@/*': ['./lib/*'] } }),
    'handlers/show.js': `import { a, b } from '@/all';\nexport default () => [a, b];`,
    'lib/all.ts': `export * from './a'\nimport data from '@/b.json' with { type: 'json' }\nexport const b = data`,
    'lib/a.ts': `export const a: string = 'a';`,
    'lib/b.json': '"b"',
  });
  expect(await app.show()).toEqual(list('a', 'b'));
});

test('a linked package and a # import may be written in the same way', async () => {
  const app = sample({
    'package.json': '{"type":"module","imports":{"#b":"./lib/b.ts"}}',
    'handlers/show.ts': importing('linked', '#b'),
    'packages/linked/package.json': '{"type":"module","exports":"./index.ts"}',
    'packages/linked/index.ts': `export { default } from './word';`,
    'packages/linked/word.ts': `enum Word { A = 'a' }\nexport default Word.A;`,
    'lib/b.ts': `export { default } from './word.js';`,
    'lib/word.ts': naming('b'),
  });
  symlinkSync(path.join(app.root, 'packages/linked'), path.join(app.root, 'node_modules/linked'), 'junction');
  expect(await app.show()).toEqual(list('a', 'b'));
});

test('a cached file follows changes to where its imports lead', async () => {
  const app = sample({
    ...named('a/index.ts', 'one.ts', 'two.ts'),
    'handlers/show.ts': importing('../a', '@n'),
    'tsconfig.json': tsconfig({}, { extends: './base.json' }),
    'base.json': tsconfig({ paths: { '@n': ['./one'] } }),
  });
  expect(await app.show()).toEqual(list('a/index.ts', 'one.ts'));
  app.write('a.ts', naming('a.ts'));
  expect(await app.show()).toEqual(list('a.ts', 'one.ts'));
  app.write('base.json', tsconfig({ paths: { '@n': ['./two'] } }));
  expect(await app.show()).toEqual(list('a.ts', 'two.ts'));
  rmSync(path.join(app.root, 'a.ts'));
  expect(await app.show()).toEqual(list('a/index.ts', 'two.ts'));
});

test('tsconfig.json is not read for files that it cannot affect', async () => {
  const app = sample({ ...named('a.ts'), 'handlers/show.ts': importing('../a'), 'tsconfig.json': 'broken' });
  expect(await app.show()).toEqual(list('a.ts'));
});

test('a tsconfig.json that cannot be parsed does not keep a package from loading', async () => {
  const source = `import { z, type ZodType } from 'zod';\nimport { type A } from '../a';\nexport default () => [z.string().parse('a')];`;
  expect(await sample({ 'handlers/show.ts': source, 'tsconfig.json': 'broken' }).show()).toEqual(list('a'));
});

describe('an import whose names are not used as values', () => {
  const noting = (name) => `(globalThis.ran ??= []).push('${name}');`;
  const VERBATIM = tsconfig({ verbatimModuleSyntax: true });

  test('runs under verbatimModuleSyntax, in its place, unless it is `import type`', async () => {
    const app = sample({
      'handlers/show.ts': `import { unused } from '../a';\nimport { type B } from 'b';\nimport type { C } from '../c';
        import { D } from '../d.js';\nimport { type E } from 'only-types';\nimport '../f';\nexport { type G } from '../g';
        export default (): D => globalThis.ran;`,
      ...Object.fromEntries([...'acdfg'].map((name) => [`${name}.ts`, noting(name)])),
      'node_modules/b/index.js': noting('b'),
    });
    expect(await app.show()).toEqual(list('f'));
    app.write('tsconfig.json', VERBATIM);
    expect([await app.show(), await app.show()]).toEqual(Array(2).fill(list('a', 'b', 'd', 'f', 'g')));
  });

  test('may close a cycle', async () => {
    const app = sample({
      'tsconfig.json': VERBATIM,
      'handlers/show.ts': `import { type A } from '../a';\nexport const word = 'a';\nexport default () => globalThis.ran;`,
      'a.ts': `import { word } from './handlers/show';\nimport { type B } from './a';\nglobalThis.ran = [word];`,
    });
    expect(await app.show()).toEqual(list('a'));
  });
});
