import { Router } from 'amphi';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyPath, anyRoute, patternOf, plainMatch } from './plain-matcher.js';
import { newApp, open } from './support.js';

const SEED = 20_260_101;
const ok = () => 'ok';

test.each(['specific', 'first', 'last'])('the tree agrees with a one-by-one matcher, in %s order', (routeOrder) => {
  const anyRoutes = fc.uniqueArray(anyRoute, { maxLength: 12, size: 'max', selector: (route) => patternOf(route, 0) });
  let matched = 0;
  const agrees = (routes, paths) => {
    const router = new Router({ routeOrder });
    for (const [id, route] of routes.entries()) {
      router.route(route.method, patternOf(route, id), { name: `${id}`, when: () => !route.declines }, ok);
    }
    for (const [method, path] of paths) {
      const match = router.match(method, path);
      const found = match && { id: Number(match.route.name), params: match.params };
      expect(found).toEqual(plainMatch(routes, routeOrder, method, path));
      if (found) matched++;
    }
  };
  const anyRequests = fc.array(fc.tuple(fc.constantFrom('GET', 'POST'), anyPath), { minLength: 15, maxLength: 15 });
  fc.assert(fc.property(anyRoutes, anyRequests, agrees), { seed: SEED, numRuns: 400 });
  expect(matched).toBeGreaterThan(1500);
});

const awkward = fc.constantFrom(...'/%?#.+ \\:*é\n', '%2F', '..', '😀');
const anyText = fc.string({ minLength: 1, unit: fc.oneof(awkward, fc.string({ unit: 'binary', maxLength: 1 })) });
const text = anyText.filter((value) => value !== '');
const word = fc.stringMatching(/^[A-Za-z]{1,8}$/);
const float = fc.double({ noNaN: true, noDefaultInfinity: true }).filter((number) => !Object.is(number, -0));

test.each([
  ['/a/:x/{y}/<z>', fc.record({ x: text, y: text, z: text })],
  ['/{n:int}/{x:float}/{id:uuid}', fc.record({ n: fc.maxSafeInteger(), x: float, id: fc.uuid() })],
  ['/f/:name.{ext:alpha}', fc.record({ name: text, ext: word })],
  ['/{a:int}-{b:int}/@{who:[^/]+}', fc.record({ a: fc.integer(), b: fc.integer(), who: text })],
  ['/s[/:a[/:b]]', fc.oneof(fc.constant({}), fc.record({ a: text }), fc.record({ a: text, b: text }))],
  ['/é x/*/**', fc.record({ 0: text, 1: anyText })],
  ['/{path:.+}/edit', fc.record({ path: text })],
  ['*', fc.record({ 0: anyText })],
])('a match of what url() makes of %s gives the params back', (pattern, anyParams) => {
  for (const settings of [{}, { prefix: '/v 1', baseUrl: 'https://example.com', caseSensitive: false }]) {
    const app = newApp(settings).get(pattern, { name: 'it' }, ok);
    const returns = (params) => {
      const url = app.url('it', params);
      expect(url).toMatch(/^(https:\/\/example\.com)?\/(?!\/)[\w!$&'()*+,./:;=@~%-]*$/);
      expect(app.resolve('GET', url)?.params).toEqual({ ...params });
    };
    fc.assert(fc.property(anyParams, returns), { seed: SEED, numRuns: 150 });
  }
});

test('the query that url() makes is read back as it was given', async () => {
  const key = fc.stringMatching(/^[a-zé &=+%]{1,5}$/);
  const value = fc.oneof(anyText, fc.array(anyText, { minLength: 2, maxLength: 3 }));
  const anyQuery = fc.dictionary(key, fc.oneof(value, fc.dictionary(key, value, { minKeys: 1, maxKeys: 2 })), {
    maxKeys: 3,
  });
  const app = newApp().get('/', { name: 'echo' }, (c) => c.query);
  const web = await open(app);
  const returns = async (query) => {
    expect((await web.get(app.url('echo', {}, query))).json).toEqual(query);
  };
  await fc.assert(fc.asyncProperty(anyQuery, returns), { seed: SEED, numRuns: 60 });
});

const PIECES = [
  ...'//////{}<>[]()*?:.\\^$|%+-ab1é \ud800',
  ...[
    '**',
    ':a',
    ':b?',
    '{a}',
    '/{b}',
    '/{b:int}',
    '<c:\\d+>',
    '{d:.+}',
    '{?:e}',
    '[/:f]',
    '{g:',
    '%2F',
    '%C3',
    '\\p{L}',
  ],
];
const soup = (pieces, maxLength) => fc.array(fc.constantFrom(...pieces), { maxLength }).map((all) => all.join(''));

/** The code of the error that an action throws; an error without one is given whole, to fail the test. */
function outcomeOf(action) {
  try {
    action();
    return 'fine';
  } catch (error) {
    return error.code ?? error;
  }
}

test('any pattern is refused when declared, or works for any path and for url()', () => {
  const anyPaths = fc.array(soup([...'////ab1.%é?#\\', '%2F', '%C3%A9', '%00'], 8), { minLength: 4, maxLength: 4 });
  let accepted = 0;
  const holds = (prefix, pattern, paths) => {
    const router = new Router({ caseSensitive: pattern.length % 2 === 0 });
    const declared = outcomeOf(() => router.group(prefix, (g) => g.get(pattern, { name: 'it' }, ok)));
    expect(declared).toBeOneOf(['fine', 'BAD_PATTERN']);
    if (declared !== 'fine') return;
    accepted++;
    for (const path of paths) expect(outcomeOf(() => router.match('GET', path))).toBeOneOf(['fine', 'BAD_URL']);
    router.route('PURGE', '/link', (c) => c.url('it', { a: 'x', b: 1, 0: paths[0] }));
    const linked = outcomeOf(() => router.dispatch(router.match('PURGE', '/link')));
    expect(linked).toBeOneOf(['fine', 'MISSING_URL_PARAM', 'BAD_ARGUMENT']);
  };
  const anyPrefix = fc.oneof(fc.constant(''), soup(PIECES, 2));
  fc.assert(fc.property(anyPrefix, soup(PIECES, 7), anyPaths, holds), { seed: SEED, numRuns: 3000 });
  expect(accepted).toBeGreaterThan(500);
});

test('any host and any destination of a redirect give a result or a catalogued error', () => {
  const holds = (host, to, asked) => {
    const router = new Router();
    const outcome = outcomeOf(() => {
      router.group({ host }, (g) => g.get('/', ok)).redirect('/old/:a/**', to);
      router.match('GET', `http://${asked.replace(/[/?#]/g, '')}/`);
      router.dispatch(router.match('GET', '/old/x/y'));
    });
    expect(outcome).toBeOneOf(['fine', 'BAD_PATTERN', 'MISSING_URL_PARAM', 'BAD_ARGUMENT']);
  };
  const anyDestination = soup([...PIECES, 'https://a.test', '#', '=', '..'], 6);
  fc.assert(fc.property(soup(PIECES, 3), anyDestination, soup(PIECES, 4), holds), { seed: SEED, numRuns: 1500 });
});
