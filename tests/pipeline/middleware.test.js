import { createHook } from 'node:async_hooks';
import { createServer } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpError, Router } from 'amphi';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../routing/support.js';
import { client } from '../support/http.js';
import { newApp, newTrace, open, SURFACES, wrap } from './surfaces.js';

describe.each(SURFACES)('middleware on $surface', ({ declare, call, outcome }) => {
  const textOf = async (app) => (await call(app)).text;

  test('nests as app, group, class, route, annotations, in whatever order they were declared', async () => {
    class Pages {
      static routes(r) {
        declare(r, { marked: 'annotation', use: wrap('route') }, 'show').use(wrap('class'));
      }
      show() {
        return 'x';
      }
    }
    const app = newApp().annotation('marked', wrap);
    app.group({}, (g) => g.mount('', Pages).use(wrap('group'))).use(wrap('app'));
    expect(await textOf(app)).toBe('app(group(class(route(annotation(x)))))');
  });

  test('may be several, arrays, or objects with handle, which keep their this', async () => {
    const object = {
      name: 'object',
      async handle(_c, next) {
        return `${this.name}(${await next()})`;
      },
    };
    const app = newApp().use(wrap('a'), [wrap('b'), object]);
    expect(await textOf(declare(app, { use: [object, wrap('c')] }, () => 'x'))).toBe('a(b(object(object(c(x)))))');
  });

  test.each([
    ['undefined keeps the result', async (_c, next) => void (await next()), 'inner'],
    ['so does the context', async (c, next) => (await next()) && c, 'inner'],
    ['so does a next() that is not awaited', (_c, next) => void next(), 'inner'],
    ['null replaces it', async (_c, next) => (await next()) && null, 'null'],
    ['so does a result given without next()', () => 'cached', 'cached'],
    ['so does a send', async (c, next) => (await next()) && c.send('sent'), 'sent'],
  ])('%s', async (_rule, middleware, expected) => {
    expect(await textOf(declare(newApp().use(middleware), () => nextTurn('inner')))).toBe(expected);
  });

  test('sees what was sent, and can change it only through c.res', async () => {
    expect(await textOf(declare(newApp().use(wrap('late')), (c) => c.send('sent')))).toBe('sent');
    const app = newApp().use((c, next) => {
      c.res.body = `${next()}!`;
    });
    expect(await textOf(declare(app, (c) => c.send('sent')))).toBe('sent!');
  });

  test('can catch what is thrown inside it', async () => {
    const app = newApp().use(async (_c, next) => {
      try {
        return await next();
      } catch (error) {
        return `caught ${error.status}`;
      }
    });
    const answer = await call(declare(app, () => Promise.reject(new HttpError(409))));
    expect(answer).toEqual({ outcome: outcome(200), text: 'caught 409' });
  });

  test('may assign params, and has the context as this', async () => {
    const app = newApp().use(function (c, next) {
      c.params.id += '!';
      this.params.added = 1;
      return next();
    });
    expect(await textOf(declare(app, (c) => [c.params, c.input.added.asInt()]))).toBe('[{"id":"7!","added":1},1]');
  });

  test('of a group stays inside the group', async () => {
    const app = newApp().group({}, (g) => g.use(wrap('group')));
    expect(await textOf(declare(app, () => 'x'))).toBe('x');
  });

  test('of the app also runs on a miss', async () => {
    const { trace, note } = newTrace();
    const app = newApp()
      .use((c, next) => {
        c.params.seen = 'app';
        trace.push(c.params.seen);
        return next();
      })
      .group({}, (g) => declare(g.before(note('group')), note('handler')));
    expect((await call(app, 'nothing')).outcome).toBe(outcome(404));
    expect(trace).toEqual(['app']);
  });

  test('that calls next() twice is an error, and the handler runs once', async () => {
    const { trace, note } = newTrace();
    const app = newApp().use((_c, next) => [next(), next()]);
    expect((await call(declare(app, note('handler')))).outcome).toBe(outcome(500));
    expect([trace, app.errors[0].code]).toEqual([['handler'], 'NEXT_CALLED_TWICE']);
  });

  describe('from an annotation', () => {
    test("is made once a route from the option's value, and may be several or none", async () => {
      const { trace } = newTrace();
      const app = newApp()
        .annotation('tags', (tags) => trace.push(tags) && tags.map(wrap))
        .annotation('cache', (seconds) => (seconds ? wrap('cache') : undefined));
      declare(app, { tags: ['a', 'b'], cache: 0 }, () => 'x');
      expect([await textOf(app), await textOf(app.get('/later', () => 'y'))]).toEqual(['a(b(x))', 'a(b(x))']);
      expect(trace).toHaveLength(1);
    });

    test("of a group or a class hides the app's, and is unknown outside", async () => {
      class Pages {
        static routes(r) {
          declare(
            r.annotation('mark', () => wrap('class')),
            { mark: true, own: 'group' },
            'show',
          );
        }
        show() {
          return 'x';
        }
      }
      const app = newApp()
        .annotation('mark', () => wrap('app'))
        .group({}, (g) => g.annotation('own', wrap).mount('', Pages));
      expect(await textOf(app)).toBe('class(group(x))');
      expect(thrownBy(() => app.get('/out', { own: 1 }, () => 'x')).code).toBe('UNKNOWN_ROUTE_OPTION');
    });
  });
});

test('an annotation cannot take the name of a built-in option', () => {
  expect(thrownBy(() => newApp().annotation('guard', wrap)).code).toBe('RESERVED_NAME');
});

test("the app's middleware also runs for a 405, and sees the status of a miss", async () => {
  const app = newApp()
    .use(async (c, next) => {
      await next();
      c.header('x-seen', c.res.status);
    })
    .get('/a', () => 'a');
  const web = await open(app);
  const answers = await Promise.all([web.put('/a'), web.options('/a'), web.get('/b')]);
  expect(answers.map(({ headers }) => headers['x-seen'])).toEqual(['405', '204', '404']);
});

describe('a chain of synchronous functions', () => {
  const everyKind = (holder) =>
    holder
      .use((_c, next) => next())
      .before(() => {})
      .guard(() => true)
      .after(() => {})
      .annotation('mark', (mark) => (_c, next) => next() + mark)
      .get('/named', { name: 'named' }, (c) => () => c.previous)
      .group('/g', (g) => g.get('/:id', { mark: '!', when: () => true }, (c) => c.params.id, 'named'));

  test('gives its result with no promise', () => {
    const router = everyKind(new Router());
    expect(router.dispatch(router.match('GET', '/g/7'))).toBe('7!');
  });

  test('has written its response when the listener returns, and has made no promise', async () => {
    const { requestListener } = everyKind(newApp());
    const seen = [];
    const server = createServer((request, response) => {
      let promises = 0;
      const hook = createHook({ init: (_id, type) => type === 'PROMISE' && promises++ }).enable();
      requestListener(request, response);
      hook.disable();
      seen.push({ ended: response.writableEnded, promises });
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const web = client(server.address().port);
    // The first request loads parts of the toolkit, which is Node's work and not the chain's.
    const texts = [(await web.get('/g/6')).text, (await web.get('/g/7')).text];
    server.close();
    expect([texts, seen[1]]).toEqual([['6!', '7!'], { ended: true, promises: 0 }]);
  });
});
