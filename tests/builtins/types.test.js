import { readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { beforeAll, describe, expect, it } from 'vitest';
import { project } from '../support/project.js';
import { programOf } from '../support/typescript.js';
import { SAMPLE } from './sample.js';

const WRONG = {
  handler: "app.get('/a', 'hitz')",
  export: "app.get('/a', 'items#lits')",
  method: "c.pass('orders#shwo')",
  helper: "c.helper.slugg('a')",
  "helper's argument": 'c.slug(1)',
  event: "c.emit('order:payed')",
  "event's data": "c.emit('order:paid', { id: 'one' })",
  "declared event's data": "c.emit('restocked', { count: 'one' })",
  'data of an event whose listener is a module': "c.emit('checkout', { id: 'one' })",
  'data of an event whose second listener is a module': "c.emit('refund', { id: 'one' })",
  'param of a route that lacks it': "app.get('/a/:b', (c) => c.params.order)",
  component: 'c.stok',
  "component's method": 'c.cache.write()',
  setting: 'c.config.curency',
  validator: 'c.query.n.multipleOff(2)',
  'validator that takes text': "c.query.n.startsWit('a')",
  mapper: 'c.query.n.asMony()',
  result: "handler({ output: z.object({ id: z.int() }) }, () => ({ id: 'one' }))",
};

const RIGHT = [
  ["c.helper.slug('a')", 'string'],
  ['c.twice(1)', 'number'],
  ['c.stock.count()', 'number'],
  ["c.cache.read('a').nickname", 'string | undefined'],
  ['c.visitor.id', 'number'],
  ["c.redis.default.get('a')", 'Promise<string | null>'],
  ['c.app.config.tax.rate', 'number'],
  ['c.config.shelves', 'number'],
  ['c.query.n.even().multipleOf(4).asInt()', 'number'],
  ['c.query.n.asMoney()', '{ cents: number; }'],
  ["c.body('user.name').minlen(2).asStr()", 'string'],
  ["(({ body }) => body('user')('tags')(0).asInt())(c)", 'number'],
  ['c.query.n.asWords()', 'string[]'],
  ["c.pass('orders#show')", '{ paid: boolean; }'],
  ["c.emit('order:paid', { id: 1 })", 'Promise<void>'],
  ['handler((c) => c.params.order.total)(c)', 'number'],
  ['((c: Context) => c.params.ids)(c)', 'string[]'],
  ['(function (this: Context) { return this.params.order.total; }).call(c)', 'number'],
  ['c.params.orders', 'unknown'],
  ["void app.get('/a/:ids?', (c) => ((inner: Context) => inner.params.ids)(c))", 'undefined'],
  [
    'void (<Params extends Record<string, unknown>>(c: Context<Params>): [Context, Params] => [c, c.params])',
    'undefined',
  ],
  ["void app.get('/a/:b', (c: Context) => c.params.order.total)", 'undefined'],
  ['void app.use((c, next) => c.params.order.total || next())', 'undefined'],
  ["void app.on('error', (error) => error.message).emit('error', 'any value')", 'undefined'],
  ["c.emit('checkout', { id: 1 })", 'Promise<void>'],
  ["c.emit('shelf:filled', 1)", 'Promise<void>'],
  ['handler({ input: z.object({ on: z.date() }) }, (c) => c.data.on)(c)', 'Date | Promise<Date>'],
];

const FEED = `import { handler } from 'amphi';
export default handler((c) => c.events('shelf:filled'));`;

describe('after the command types', () => {
  const app = project({ ...SAMPLE, 'handlers/feed.ts': FEED });
  const at = (name) => path.join(app.root, name);
  const lines = [...Object.values(WRONG), ...RIGHT.map(([code]) => code)];
  const head =
    "import { type Context, handler } from 'amphi'; import { z } from 'zod'; import app from './app.ts'; declare const c: Context;";
  let compiled;
  let complaints;

  beforeAll(async () => {
    expect(await app.cli('types')).toMatchObject({ code: 0, stderr: '' });
    // As a .ts file, the declarations are checked too, which skipLibCheck would spare them.
    const texts = new Map([
      [at('usage.ts'), [head, ...lines].join(';\n')],
      [at('declared.ts'), readFileSync(at('amphi-env.d.ts'), 'utf8')],
    ]);
    compiled = programOf([...texts.keys()], texts);
    complaints = ts.getPreEmitDiagnostics(compiled).map(({ file, start, messageText }) => ({
      about: file.fileName.endsWith('usage.ts')
        ? lines[file.getLineAndCharacterOfPosition(start).line - 1]
        : file.fileName,
      text: ts.flattenDiagnosticMessageText(messageText, ' '),
    }));
  }, 180_000);

  it('the app, the declarations and all right names compile', () => {
    expect(complaints.filter(({ about }) => !Object.values(WRONG).includes(about))).toEqual([]);
  });

  it.each(Object.entries(WRONG))('a wrong %s does not', (_name, code) => {
    expect(complaints.map(({ about }) => about)).toContain(code);
  });

  it.each(RIGHT)('%s is a %s', (code, type) => {
    const checker = compiled.getTypeChecker();
    const statement = compiled
      .getSourceFile(at('usage.ts'))
      .statements.find((each) => each.expression?.getText() === code);
    expect(checker.typeToString(checker.getTypeAtLocation(statement.expression))).toBe(type);
  });

  it('the file names no path outside the project', () => {
    expect(readFileSync(at('amphi-env.d.ts'), 'utf8')).not.toMatch(/import\('(\/|\.\.|\w:)|node_modules/);
  });
});

it('a handler that does not load is named, and the rest is still written', async () => {
  const app = project({
    'app.js': "import { App } from 'amphi';\nnew App().run();",
    'handlers/broken.js': 'throw new Error("boom");',
  });
  expect(await app.cli('types')).toMatchObject({ code: 0, stderr: expect.stringMatching(/boom/) });
  expect(readFileSync(path.join(app.root, 'amphi-env.d.ts'), 'utf8')).toMatch(/broken: /);
});
