import { App } from 'amphi';
import { cors, csrf, rateLimit, redisStore, requestLog, session } from 'amphi/middleware';
import { expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { project } from '../support/project.js';

const middleware = { cors, csrf, rateLimit, requestLog, session };

test.for([
  ['session', undefined, 'takes an object of options'],
  ['session', { secret: undefined }, 'needs a secret'],
  ['session', { secret: ['new', ''] }, 'needs a secret'],
  ['session', { secret: 's', maxage: 1 }, 'has no option "maxage"'],
  ['session', { secret: 's', maxAge: '1d' }, 'must be a whole number'],
  ['session', { secret: 's', cookie: { maxAge: 1 } }, 'has no option "maxAge"'],
  ['session', { secret: 's', store: 'redis' }, 'must be redisStore(name)'],
  ['cors', {}, 'was given undefined as an origin'],
  ['cors', { origin: 'example.com' }, 'was given example.com as an origin'],
  ['cors', { origin: 'https://*.example.com' }, 'a RegExp'],
  ['cors', { origin: '*', credentials: true }, "cannot give credentials to the origin '*'"],
  ['csrf', { origin: '*' }, 'was given * as an origin'],
  ['rateLimit', { limit: 5 }, '"window" of rateLimit() must be a whole number'],
  ['rateLimit', { limit: Number.NaN, window: 1 }, '"limit" of rateLimit() must be a whole number'],
  ['rateLimit', { limit: 5, window: 1, store: redisStore }, 'must be redisStore(name)'],
  ['requestLog', { level: 'debug' }, 'It has no options'],
])('%s(%j) is refused where it is declared', ([name, options, message]) => {
  const refusal = { code: 'BAD_DECLARATION', message: expect.stringContaining(message) };
  expect(() => middleware[name](options)).toThrow(expect.objectContaining(refusal));
});

test('csrf, which needs no options, works without the call too', async () => {
  const server = await serve(new App().use(csrf).post('/', () => 'done'));
  const statusFrom = async (site) => (await server.post('/', { headers: { 'sec-fetch-site': site } })).status;
  expect([await statusFrom('same-origin'), await statusFrom('cross-site')]).toEqual([200, 403]);
});

test('a value assigned to the session is refused, not lost', async () => {
  const errors = [];
  const app = new App().on('error', (error) => errors.push(error.message)).use(session({ secret: 'secret' }));
  const server = await serve(app.get('/', (c) => Object.assign(c.session, { user: 'Jan' })));
  expect([(await server.get('/')).status, errors]).toEqual([500, [expect.stringContaining('user')]]);
});

test.for(['cors', 'rateLimit', 'session'])(
  'use(%s), without the call, lets nothing through and says what to write',
  async (name) => {
    const errors = [];
    const app = new App().on('error', (error) => errors.push(error.message));
    const server = await serve(app.use(middleware[name]).post('/', () => 'done'));
    expect([(await server.post('/')).status, errors]).toEqual([500, [expect.stringContaining(`use(${name}())`)]]);
  },
);

const everything = project({
  'app.js': `import { App } from 'amphi';
    import { cors, csrf, rateLimit, redisStore, requestLog, session } from 'amphi/middleware';
    const store = redisStore();
    new App()
      .use(requestLog(), cors({ origin: 'https://shop.example' }), csrf())
      .use(rateLimit({ limit: 0, window: 1, store }), session({ secret: 'secret', store }))
      .cmd('loaded', () => process.moduleLoadList.filter((name) => /^NativeModule (crypto|http)$/.test(name)))
      .cmd('note', ({ session, flash }) => {
        session.set('count', (session.get('count') ?? 0) + 1);
        flash('Noted');
        return [session.get('count'), flash()];
      })
      .run();`,
});

test('a command passes every middleware, and has a session that needs no store', async () => {
  expect(await everything.cli('note')).toEqual({ stdout: '[1,["Noted"]]\n', stderr: '', code: 0 });
});

test('a command loads neither crypto nor http for the middleware', async () => {
  expect((await everything.cli('loaded')).stdout).toBe('[]\n');
});
