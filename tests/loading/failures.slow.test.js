import { describe, expect, test } from 'vitest';
import { printed, sample } from './sample.js';

/** Asks for handlers/show twice, and prints what each attempt threw. */
const TRYING = `import { App } from 'amphi';
const attempt = (c) => { try { c.pass('show'); } catch (e) { return { code: e.code, message: e.message, cause: !!e.cause }; } };
export default new App().cmd('show', (c) => [attempt(c), attempt(c)]);`;

async function failureOf(files) {
  const { stdout, stderr } = await sample({ 'app.ts': TRYING, ...files }).show();
  expect(stderr).toBe('');
  const [first, second] = JSON.parse(stdout);
  expect(second).toEqual(first);
  return first;
}

const CYCLE = {
  'handlers/show.ts': `import { word } from '../b.ts';\nexport const h = (): string => 'h';\nexport default () => word();`,
  'b.ts': `import { h } from './handlers/show.ts';\nexport const word = (): string => h() + 'i';`,
};

describe('a broken module is reported alike each time, with its place and cause', () => {
  test.for([
    ['bad TypeScript', '\nlet a: = 1;', /show\.ts:2: SyntaxError: Unexpected token/],
    ['a name declared twice', 'let a: 1;\n\nlet a;', /show\.ts:3: SyntaxError: .*already been declared/],
    [
      'a value in a namespace',
      '\nnamespace A {\r\n\r\n  export const a = 1;\r\n}',
      /show\.ts:2: .*namespace may hold only types/,
    ],
    ['a missing file', `\nimport './none.ts';`, /show\.ts:2: .*none\.ts does not exist/],
    ['a missing package', `\nimport 'none/sub';`, /show\.ts:2: .*npm install none$/],
    ['a missing export', `\nimport { b } from '../a.ts';\nb();`, /show\.ts:2: .*export named 'b'/],
    ['a missing file with no extension', `\nimport '../none';`, /show\.ts:2: .*none does not exist/],
    ['a missing export, with no extension', `\nimport { b } from '../a';\nb();`, /show\.ts:2: .*export named 'b'/],
    ['an alias that leads nowhere', `\nimport '@/none';`, /show\.ts:2: .*no `paths` in tsconfig\.json/],
    ['a decorated class', `\n@sealed\nexport class A {}`, /show\.ts:2: .*Decorators are not supported/],
    ['a decorated field', `class A {\n  @column() a: 1;\n}`, /show\.ts:2: .*Decorators are not supported/],
    ['a decorated parameter', `class A {\n  m(@body() a: 1) {}\n}`, /show\.ts:2: .*Decorators are not supported/],
    ['bad syntax beside an @', `let a = 1 1 + ' @b'; // @c`, /show\.ts:1: SyntaxError: Unexpected token/],
    ['JSX', `\nexport default () => <p class="a">hi</p>;`, /show\.ts:2: .*JSX is not supported/],
    ['JSX in JavaScript', `import '../list.js';`, /list\.js:1: .*JSX is not supported/],
    ['a .tsx file', `import '../page';`, /page\.tsx: .*JSX is not supported/],
    ['a throw', `\n\nthrow new RangeError('too far');`, /show\.ts:3: RangeError: too far/],
    ['a thrown value that is no Error', `throw { reason: 'oops' };`, /show\.ts: .*oops/],
    ['a fault in a file that it imports', `import '../bad.js';`, /bad\.js:2: SyntaxError/],
  ])('%s', async ([, source, message]) => {
    const files = {
      'handlers/show.ts': source,
      'a.ts': 'export const a = 1;',
      'bad.js': 'export let a;\nlet = = 1;',
      'list.js': 'export default <ul />;',
      'page.tsx': 'export default <p />;',
    };
    expect(await failureOf(files)).toEqual({
      code: 'MODULE_BROKEN',
      message: expect.stringMatching(message),
      cause: true,
    });
  });
});

test('top-level await in a lazy module is refused, naming the file that has it', async () => {
  const failure = await failureOf({ 'handlers/show.ts': `import '../slow.ts';`, 'slow.ts': 'await 1;' });
  expect(failure).toMatchObject({ code: 'MODULE_ASYNC', message: expect.stringMatching(/slow\.ts.*top-level await/) });
});

test.skipIf(process.features.typescript)('a cycle is spelt out where Node cannot link it', async () => {
  const message = expect.stringMatching(/show\.ts -> .*b\.ts -> .*show\.ts/);
  expect(await failureOf(CYCLE)).toMatchObject({ code: 'MODULE_CYCLE', message });
});

test.runIf(process.features.typescript)('a cycle works where Node strips types', async () => {
  expect(await sample(CYCLE).show()).toEqual(printed('hi'));
});

test.runIf(process.features.typescript)('and may leave out extensions there', async () => {
  const files = Object.entries(CYCLE).map(([name, source]) => [name, source.replace(".ts'", "'")]);
  expect(await sample(Object.fromEntries(files)).show()).toEqual(printed('hi'));
});

test('a tsconfig.json that cannot be parsed is named', async () => {
  const failure = await failureOf({ 'handlers/show.ts': `import '@/a';`, 'tsconfig.json': '{ "compilerOptions": ' });
  expect(failure).toMatchObject({ code: 'MODULE_BROKEN', message: expect.stringMatching(/tsconfig\.json cannot be/) });
});

test("amphi's own error from inside a module passes unchanged", async () => {
  const source = `import { App } from 'amphi';\nnew App().get('/{id:nonsense}', () => 1);`;
  expect(await failureOf({ 'handlers/show.ts': source })).toMatchObject({ code: 'BAD_PATTERN' });
});
