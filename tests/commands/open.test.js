import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { appWith, tempFolder } from '../support/project.js';

const input = z.object({ force: z.boolean(), home: z.object({ city: z.string() }).optional() });
const t = testApp(
  new App({ root: tempFolder(), fieldLimit: 6, depthLimit: 3 })
    .cmd('set [name] [-n|--limit <max:int>] [-v...] [--*]', (c) => ({ params: c.params, query: c.query.raw() }))
    .cmd(
      'move [name] [--*]',
      handler({ input }, (c) => [c.params.name, c.data.force, c.query.other.raw()]),
    ),
);
const read = async (line) => {
  const { stdout, stderr, code } = await t.cli(line);
  return code === 0 ? JSON.parse(stdout) : `${code}: ${stderr.split('\n')[0]}`;
};

describe('an open command has the options that it does not declare in c.query', () => {
  it.each([
    ['', {}],
    ['--db.port 007 --db.host=h', { db: { port: '007', host: 'h' } }],
    ['--id 5 --id 1 --id=1', { id: ['5', '1', '1'] }],
    ['--cache --no-color', { cache: true, color: false }],
    ['--max-age 1e3', { 'max-age': '1e3', maxAge: '1e3' }],
    ['--db.max-age 1', { db: { 'max-age': '1', maxAge: '1' } }],
    ['--on true --off false --none=', { on: 'true', off: 'false', none: '' }],
    ['--offset -5 --sort -date --file -', { offset: '-5', sort: '-date', file: '-' }],
    ['-ab -x 1 -k=5 -z=a=b', { x: '1', a: true, b: true, k: '5', z: 'a=b' }],
    ['-k5', { k: '5' }],
    ['--all -x', { all: true, x: true }],
    ['--all -vv --limit 2', { all: true, v: 2, limit: '2' }],
    ['--_ a --constructor b --db.valueOf c', { _: 'a', constructor: 'b', db: { valueOf: 'c' } }],
    ['--__proto__ a --__proto__.x b --a.__proto__.x c --constructor.prototype.x d', {}],
  ])('%s', async (line, query) => {
    expect((await read(`set ${line}`)).query).toEqual(query);
    expect({}.x).toBeUndefined();
  });

  it('and none of them in c.params, where declared options keep their reading', async () => {
    expect((await read('--a 1 set --no-b main --max 3 -n5')).params).toEqual({ name: 'main', max: 5, v: 0 });
    expect((await read('set --a -- --b')).params.name).toBe('--b');
  });

  it("a field of the handler's schema is declared", async () => {
    expect(await read('move --force main --other 1')).toEqual(['main', true, '1']);
  });

  it.each([
    ['set --a 1 --a.b 2', /^2: .*clashes/],
    ['set --a.b.c.d 1', /^2: .*depthLimit/],
    ['set --a --b --c --d --e --f --g', /^2: .*fieldLimit/],
    ['set --limit x', /^2: --limit <max> must be a whole number/],
    ['set --limit.x 1', /^1: Unknown option --limit\.x/],
    ['move --home.cty Oslo', /^1: Unknown option --home\.cty/],
  ])('%s is refused', async (line, message) => {
    expect(await read(line)).toMatch(message);
  });
});

it('any value survives unchanged', async () => {
  const piece = fc.constantFrom(
    '"',
    "'",
    '-',
    '=',
    ' ',
    '\n',
    '\\',
    '.',
    '0',
    '1e3',
    '0x',
    'true',
    'a',
    'é',
    '[',
    '$&',
  );
  const text = fc.oneof(fc.string({ unit: piece }), fc.string({ unit: 'grapheme' }));
  const property = fc.asyncProperty(text, text, async (one, other) => {
    const apart = other.startsWith('-') ? [`--d=${other}`] : ['--d', other];
    const { query } = await read(['set', `--a=${one}`, `--b.c=${one}`, `--b.c=${other}`, `-e=${one}`, ...apart]);
    expect(query).toEqual({ a: one, b: { c: [one, other] }, e: one, d: other });
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

it('the parser loads only for a line that needs it', async () => {
  const app = appWith(`.cmd('set [--limit <max>] [--*]', () => Object.keys(
    process.getBuiltinModule('module').createRequire(import.meta.url).cache).some((file) => /yargs-parser/.test(file)))`);
  const runs = await Promise.all([app.cli('set --limit 1'), app.cli('set --other 1')]);
  expect(runs.map(({ stdout }) => stdout)).toEqual(['false\n', 'true\n']);
});
