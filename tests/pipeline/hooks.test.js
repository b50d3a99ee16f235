import { AsyncLocalStorage } from 'node:async_hooks';
import { HttpError } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it } from 'vitest';
import { appWith } from '../support/project.js';
import { coded, deferred } from '../support/run.js';
import { newApp, newTrace, open, SURFACES } from './surfaces.js';

describe('c.route', () => {
  it('is the match with its prefixes, and undefined on a miss', async () => {
    const seen = [];
    const app = newApp()
      .before((c) => seen.push([c.via, c.route]))
      .group({ path: '/shop', cmd: 'shop' }, (shop) =>
        shop.route(['GET', 'PUT'], '/:id', { name: 'item' }, () => 1).cmd('show <id>', () => 1),
      )
      .group('/old', (old) => old.fallback(() => 'gone'));
    const web = await open(app);
    for (const path of ['/shop/7', '/nowhere', '/old/page']) await web.get(path);
    await web.cli('shop show 7');
    expect(seen).toEqual([
      ['request', { pattern: '/shop/:id', name: 'item', methods: ['GET', 'PUT'] }],
      ['request', undefined],
      ['request', undefined],
      ['command', { pattern: 'shop show <id>', name: undefined, methods: [] }],
    ]);
  });
});

describe.each(SURFACES)('over $surface', ({ declare, call, outcome }) => {
  it('c.beforeHead is awaited before the head, and c.defer runs after the answer, last first', async () => {
    const { trace, note } = newTrace();
    const done = deferred();
    const app = declare(newApp(), (c) => {
      c.defer(done.resolve).defer(note('first deferred')).defer(note('second deferred'));
      c.beforeHead(async () => note('head')(await null));
      return 'ok';
    });
    expect((await call(app)).text).toBe('ok');
    await done.promise;
    expect(trace).toEqual(['head', 'second deferred', 'first deferred']);
  });

  it('a beforeHead that throws fails the call, and a defer that throws is reported', async () => {
    const done = deferred();
    const app = declare(newApp(), (c) => {
      c.defer(done.resolve).defer(() => Promise.reject(new Error('late')));
      c.beforeHead(() => Promise.reject(new Error('early')));
      return 'ok';
    });
    expect((await call(app)).outcome).toBe(outcome(500));
    await done.promise;
    expect(app.errors.map(({ message }) => message)).toEqual(['early', 'late']);
  });

  describe('what middleware put in an AsyncLocalStorage', () => {
    const storage = new AsyncLocalStorage();
    const keeping = () => newApp().use((_c, next) => storage.run('kept', next));
    const broken = () => {
      throw new Error('broken');
    };

    it('is there in a generator, up to its finally', async () => {
      const seen = [];
      const app = declare(keeping(), async function* () {
        try {
          yield storage.getStore();
          yield storage.getStore();
        } finally {
          seen.push(storage.getStore());
        }
      });
      expect([(await call(app)).text.trim(), seen]).toEqual(['kept\nkept', ['kept']]);
    });

    it.each([
      ['a handler', [broken]],
      ['an async handler', [async () => broken()]],
      ['a guard', [{ guard: broken }, () => 1]],
      [
        'a generator',
        [
          function* () {
            yield broken();
          },
        ],
      ],
      ['a result that cannot be written', [() => ({ toJSON: broken })]],
    ])('is there in onError and error listeners when %s fails', async (_what, stack) => {
      const heard = [];
      const app = declare(keeping(), ...stack)
        .on('error', () => void heard.push(storage.getStore()))
        .onError(() => storage.getStore());
      expect([(await call(app)).text, heard]).toEqual(['kept', ['kept']]);
    });
  });

  it.each([500, 503])('an HttpError of %d is reported, and one below is not', async (status) => {
    const failing = (error) => declare(newApp(), () => Promise.reject(error));
    const apps = [status, 499].map((each) => failing(new HttpError(each, 'Failed')));
    for (const app of apps) await call(app);
    expect(apps.map(({ errors }) => errors.length)).toEqual([1, 0]);
  });

  it('c.echo refuses a promise and a stream, which would print as {}', async () => {
    const apps = [Promise.resolve(1), [1].values(), new Response('x')].map((part) =>
      declare(newApp(), (c) => c.echo(part)),
    );
    for (const app of apps) await call(app);
    expect(apps.flatMap(({ errors }) => errors.map(({ code }) => code))).toEqual([
      'ASYNC_NOT_ALLOWED',
      'BAD_ARGUMENT',
      'BAD_ARGUMENT',
    ]);
  });

  it('returning c.res keeps the answer so far', async () => {
    const keep = async (c, next) => {
      await next();
      return c.res;
    };
    const app = declare(newApp().use(keep), (c) => Object.assign(c.res, { body: 'so far' }));
    expect(await call(app)).toEqual({ outcome: outcome(200), text: 'so far' });
  });
});

it('c.beforeHead can set a header on an error, and on a stream', async () => {
  const app = newApp()
    .before((c) => c.beforeHead(() => c.header('x-status', c.res.status)))
    .get('/stream', () => [1].values());
  const web = await open(app);
  const statuses = await Promise.all(
    ['/missing', '/stream'].map(async (path) => (await web.get(path)).headers['x-status']),
  );
  expect(statuses).toEqual(['404', '200']);
});

it('the log has the cause of a 5xx, from a server and from a command', async () => {
  const app = appWith(`.get('/', fail).cmd('go', fail);
    function fail() { throw new HttpError(502, 'No answer', { cause: new Error('the real cause') }); }`);
  const web = await app.serve();
  expect((await web.get('/')).json).toMatchObject({ status: 502, detail: 'No answer' });
  expect((await web.stop()).stderr).toMatch(/GET \/ failed: No answer.*the real cause/);
  expect(await app.cli('go')).toMatchObject({ code: 1, stderr: expect.stringContaining('the real cause') });
});

describe('onStart', () => {
  it('is awaited once, in order, before the first call, and never for a command', async () => {
    const { trace, note } = newTrace();
    const app = newApp()
      .onStart(async () => note('first')(await null))
      .onStart(note('second'))
      .get('/', () => trace)
      .cmd('go', () => trace);
    const t = testApp(app);
    expect([(await t.cli('go')).stdout, (await t.cli('request GET /')).stdout]).toEqual(['[]\n', '[]\n']);
    const responses = await Promise.all([t.get('/'), app.fetch(new Request('http://localhost/'))]);
    for (const response of responses) expect(await response.json()).toEqual(['first', 'second']);
    expect((await (await open(app)).get('/')).json).toEqual(['first', 'second']);
  });

  it('may call the app itself', async () => {
    let warmed;
    const app = newApp().get('/', () => 'warm');
    app.onStart(async ({ fetch }) => {
      warmed = await (await fetch(new Request('http://localhost/'))).text();
    });
    await testApp(app).get('/');
    expect(warmed).toBe('warm');
  });

  it.each([
    ['serve --port 0', ''],
    ['serve --port 0 --workers 1', ''],
    ['host', `.cmd('host', () => app.fetch(new Request('http://localhost/')).then(() => sleep(20_000)))`],
  ])('ends "%s" with 1 and the cause if it throws', async (line, more) => {
    const app = appWith(`.onStart(() => { throw new HttpError(400, 'no licence'); }).get('/', () => 1)${more}`);
    const { code, stderr } = await app.cli(line);
    expect([code, stderr]).toEqual([1, expect.stringContaining('onStart failed: no licence')]);
    expect(stderr).not.toContain('Listening');
  });

  it('takes only a function', () => {
    expect(() => newApp().onStart('warm')).toThrow(coded('BAD_DECLARATION'));
  });
});

it('a beforeHead may add another, and may spell a header in any case', async () => {
  const app = newApp().get('/', (c) => {
    c.header('x-step', 'handler').beforeHead(() => c.beforeHead(() => (c.res.headers['X-Step'] = 'inner')));
  });
  expect((await testApp(app).get('/')).headers.get('x-step')).toBe('inner');
});

it('for a handler that outlives its call, c.defer still runs and c.events ends', async () => {
  const [kept, cleaned] = [deferred(), deferred()];
  await testApp(newApp().get('/', (c) => kept.resolve(c))).get('/');
  const c = await kept.promise;
  c.defer(() => cleaned.resolve('ran'));
  expect([await cleaned.promise, (await c.events('news').next()).done]).toEqual(['ran', true]);
});
