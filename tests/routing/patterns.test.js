import { Router } from 'amphi';
import { describe, expect, test } from 'vitest';
import { newApp, open, showParams } from './support.js';

const UUID = '123E4567-e89b-12d3-a456-426614174000';

/** For each pattern, what each path gives: its params, or null for no match. */
const GRAMMAR = {
  'a placeholder takes one segment, or part of one': [
    ...['/u/:id', '/u/{id}', '/u/<id>', '/u/{*:id}'].map((pattern) => [
      pattern,
      { '/u/7': { id: '7' }, '/u/a.b': { id: 'a.b' }, '/u': null, '/u//': null, '/u/7/8': null },
    ]),
    ['/files/:name.:ext', { '/files/a.tar.gz': { name: 'a.tar', ext: 'gz' }, '/files/a': null, '/files/.env': null }],
    ['/@:user/v{n:int}', { '/@ada/v2': { user: 'ada', n: 2 }, '/ada/v2': null, '/@/v2': null }],
    ['/{from:int}-{to:int}', { '/1-2': { from: 1, to: 2 }, '/-1--2': { from: -1, to: -2 }, '/1-': null }],
  ],
  'a type converts its value, and a wrong value is no match': [
    ['/{n:int}', { '/42': { n: 42 }, '/-7': { n: -7 }, '/007': { n: 7 }, '/0': { n: 0 }, '/-0': { n: 0 } }],
    ['/<n:int>', { '/4x': null, '/1.5': null, '/1e3': null, '/0x10': null, '/9007199254740993': null, '/1%0A': null }],
    ['/{x:float}', { '/1.5': { x: 1.5 }, '/3': { x: 3 }, '/-.5': { x: -0.5 }, '/1e999': null, '/NaN': null }],
    ['/{x:numeric}', { '/2.5': { x: 2.5 }, '/12': { x: 12 }, '/1,5': null, '/Infinity': null, '/.': null }],
    ['/{w:alpha}', { '/Abc': { w: 'Abc' }, '/a1': null, '/a_b': null }],
    ['/{w:alphanum}', { '/007': { w: '007' }, '/a1': { w: 'a1' }, '/a-1': null }],
    ['/{id:uuid}', { [`/${UUID}`]: { id: UUID }, [`/${UUID}0`]: null, '/123': null }],
    ['/{speed:fast|slow}', { '/slow': { speed: 'slow' }, '/slower': null, '/FAST': null }],
  ],
  'a regular expression must fit the whole value': [
    ...['/u/{id:\\d+}', '/u/<id:\\d+>', '/u/{(\\d+):id}', '/u/{id:^\\d+$}'].map((pattern) => [
      pattern,
      { '/u/07': { id: '07' }, '/u/7a': null, '/u/a7': null, '/u/7/8': null },
    ]),
    ['/{y:\\d{4}}-{m:\\d{1,2}}', { '/2020-5': { y: '2020', m: '5' }, '/20200-5': null }],
    ['/{lang:(en|de)(-[A-Z]{2})?}/:page', { '/de-AT/x': { lang: 'de-AT', page: 'x' }, '/fr/x': null }],
    ['/<tag:[<>}]+>', { '/%3C%7D': { tag: '<}' } }],
    ['/{word:\\p{L}+}.txt', { '/%F0%A0%AE%B7é.txt': { word: '𠮷é' }, '/1.txt': null }],
  ],
  'a regular expression crosses slashes only if it can match one': [
    ['/f/{path:.+}', { '/f/a/b.md': { path: 'a/b.md' }, '/f': null }],
    ['/f/{path:.*}', { '/f/a/b': { path: 'a/b' }, '/f/': { path: '' } }],
    ['/f/{path:.+}/edit', { '/f/a/edit/edit': { path: 'a/edit' }, '/f/a%2Fedit': null }],
    ['/f/{day:\\d+/\\d+}/:slug', { '/f/5/12/x': { day: '5/12', slug: 'x' }, '/f/5/x': null }],
    ['/f/{name:[^/]+}', { '/f/a': { name: 'a' }, '/f/a/b': null, '/f/a%2Fb': { name: 'a/b' } }],
    ['/f/{name:[^/]+}.md', { '/f/a%2Fb.md': { name: 'a/b' }, '/f/a/b.md': null }],
    ['/f/{name:\\w+}', { '/f/a%2Fb': null }],
  ],
  'the type may come first': [
    ['/{num:n}', { '/07': { n: '07' }, '/-1': null }],
    ['/{alpha:a}/{alphanum:b}', { '/x/y1': { a: 'x', b: 'y1' }, '/x1/y': null }],
    ['/d/{**:rest}', { '/d/a/b': { rest: 'a/b' }, '/d': { rest: '' } }],
    ['/d/{?:last}', { '/d': {}, '/d/x': { last: 'x' }, '/d/x/y': null }],
    ['/{num:int}/{alpha:alpha}', { '/5/x': { num: 5, alpha: 'x' } }],
    ['/{num:\\d+}', { '/5': { num: '5' } }],
  ],
  'an ending may be optional': [
    ['/u/:id?', { '/u': {}, '/u/': {}, '/u/1': { id: '1' } }],
    ['/:id?', { '/': {}, '/1': { id: '1' } }],
    ['/f/:name.:ext?', { '/f/a': { name: 'a' }, '/f/a.md': { name: 'a', ext: 'md' } }],
    ['/s[/{id}[/{page}]]', { '/s': {}, '/s/1': { id: '1' }, '/s/1/2': { id: '1', page: '2' }, '/s/1/2/3': null }],
    ['/index[es]', { '/index': {}, '/indexes': {}, '/indexe': null }],
    ['[/{id:[0-9]+}]', { '/': {}, '/5': { id: '5' }, '/x': null }],
    ['/u[/]', { '/u': {}, '/u/': {} }],
  ],
  '* stays in a segment and ** crosses slashes': [
    ['/from/*/to/*', { '/from/a/to/b': { 0: 'a', 1: 'b' }, '/from/a/x/to/b': null, '/from/a/to': null }],
    ['img/*.*', { '/img/a.b.png': { 0: 'a.b', 1: 'png' }, '/img/a/b.png': null }],
    ['docs/**', { '/docs/a/b/': { 0: 'a/b' }, '/docs': { 0: '' }, '/docsx': null }],
    ['/a/**/b/*', { '/a/1/b/2/b/3': { 0: '1/b/2', 1: '3' } }],
    ['/src/**.ts', { '/src/a/b.ts': { 0: 'a/b' }, '/src/a.js': null }],
    ['*', { '/': { 0: '' }, '/a/b': { 0: 'a/b' } }],
    ['/*', { '/a': { 0: 'a' }, '/a/b': null }],
  ],
  'a regular expression may be the whole pattern': [
    ['^/year/(\\d{4})', { '/year/1999': { 0: '1999' }, '/year/1999/': { 0: '1999' }, '/year/1999/x': null }],
    [/\/(?<year>\d+)\/(\w+)/, { '/99/x': { year: '99', 0: 'x' }, '/a/99/x': null }],
    [/^\/a|\/b$/g, { '/a': {}, '/b': {}, '/ab': null }],
    [/^\/Case\/(?:x|y)(\d)?$/i, { '/case/X': {}, '/CASE/y2': { 0: '2' } }],
    [/^\/v1\.0\/café\/(.+)$/, { '/v1.0/caf%C3%A9/a%20b': { 0: 'a b' }, '/v1x0/caf%C3%A9/a': null }],
    [/^\/f\/([^/]+)\/raw$/, { '/f/a%2Fb/raw': { 0: 'a/b' }, '/f/a%2Fraw': null }],
    ['^/w/(\\p{L}+)', { '/w/%C3%A9': { 0: 'é' } }],
  ],
  'captures can be named': [
    [['/repo/*/tree/**', ['owner', 'path']], { '/repo/me/tree/a/b': { owner: 'me', path: 'a/b' } }],
    [['/*/:id/*', ['first']], { '/a/b/c': { first: 'a', id: 'b', 1: 'c' } }],
    [['^/(\\d+)-(\\d+)', ['from', 'to']], { '/1-2': { from: '1', to: '2' } }],
  ],
  'slashes at either end do not count': [
    ...['about', '/about', '/about/'].map((pattern) => [pattern, { '/about': {}, '/about/': {}, '//about': null }]),
    ...['', '/'].map((pattern) => [pattern, { '/': {}, '/a': null }]),
  ],
  'the path is split, then decoded once': [
    ['/i/:x', { '/i/a%2Fb': { x: 'a/b' }, '/i/a%252Fb': { x: 'a%2Fb' }, '/i/a+b': { x: 'a+b' }, '/i%2Fa': null }],
    ['/café', { '/caf%C3%A9': {}, '/cafe%CC%81': {} }],
    ['/caf%C3%A9/a%2Fb', { '/café/a%2Fb': {}, '/café/a/b': null }],
    ['/a.b+c(d)$', { '/a.b+c(d)$': {}, '/axb+c(d)$': null }],
    ['/users\\:search/\\*/12:30', { '/users:search/*/12:30': {}, '/users:search/x/12:30': null }],
    ['/constructor/:toString', { '/constructor/x': { toString: 'x' }, '/__proto__/x': null }],
  ],
};

describe.each(Object.entries(GRAMMAR))('%s', (_rule, cases) => {
  test.each(cases)('%s', (pattern, paths) => {
    const router = new Router().get(pattern, showParams);
    const found = Object.keys(paths).map((path) => [path, router.match('GET', path)?.params ?? null]);
    expect(Object.fromEntries(found)).toStrictEqual(paths);
  });
});

test('a last placeholder that has a default is optional', async () => {
  const app = newApp()
    .get('/a/:x', { defaults: { x: 'one' } }, showParams)
    .get('/b/:x/{y:int}', showParams)
    .defaults({ x: 'one', y: 2, other: true })
    .get('/c/:x/end', { defaults: { x: 'one' } }, showParams)
    .get('/d/**', { defaults: { 0: 'index' } }, showParams);
  const paramsAt = (path) => app.resolve('GET', path)?.params;
  expect(['/a', '/a/z', '/b', '/b/z', '/b/z/3', '/c/end', '/d'].map(paramsAt)).toEqual([
    { x: 'one' },
    { x: 'z' },
    { x: 'one', y: 2, other: true },
    { x: 'z', y: 2, other: true },
    { x: 'z', y: 3, other: true },
    undefined,
    { 0: 'index' },
  ]);
});

test('a broken escape in the path is a 400, not a fault of the app', async () => {
  const app = newApp().get('/sale/:x', showParams);
  expect(await (await open(app)).see('/sale/50%', '/sale/%FF', '/nowhere/%')).toEqual([400, 400, 400]);
  expect(app.errors).toEqual([]);
});

test("a group's wildcards are numbered before the route's own", () => {
  const app = newApp().group('/t/*', (g) =>
    g
      .get(['/named/*', ['file']], showParams)
      .get('^/regex/(\\d+)', showParams)
      .fallback(showParams),
  );
  const paramsAt = (path) => app.resolve('GET', path).params;
  expect(['/t/a/named/b', '/t/a/regex/5', '/t/a/x/y'].map(paramsAt)).toEqual([
    { 0: 'a', file: 'b' },
    { 0: 'a', 1: '5' },
    { 0: 'a' },
  ]);
});

// A matcher that backtracked would need minutes or more for these, so the test's own time limit is the check.
test.each([
  ['/:a-:b-:c-:d.x', '-'],
  ['/*-*-*-*.x', '-'],
  ['/**/a/**/a/**/a/**/x', 'a/'],
  ['/{a:.+}/{b:.+}/{c:.+}/x', 'a/'],
  ['/{a:alpha}a{b:alphanum}a{c:alpha}.x', 'a'],
  ['/x{a}-{b:int}-{c:uuid}-{d:float}-{e}', '1-'],
  ['/x{a}-{b:\\d+x?}-{c:(\\d|y){2}}-{d}', '1-'],
  ['/x{a}-{b:\\d+x}-{c}', '1-'],
  ['/x[/:a[/:b[/**]]]', 'a/'],
])('%s gives up on a very long path without backtracking', (pattern, piece) => {
  expect(new Router().get(pattern, showParams).match('GET', `/${piece.repeat(30_000)}`)).toBeNull();
});
