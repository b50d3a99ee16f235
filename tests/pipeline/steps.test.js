import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpError } from 'amphi';
import { describe, expect, test } from 'vitest';
import { newApp, newTrace, open, SURFACES, wrap } from './surfaces.js';

describe.each(SURFACES)('on $surface', ({ declare, call, outcome }) => {
  describe('before, guard and after', () => {
    test.each([
      ['with no middleware between them', []],
      ['with middleware between them', [(_c, next) => next()]],
    ])('run from the outside in, and afters from the inside out, %s', async (_how, middleware) => {
      const { trace, note } = newTrace();
      const steps = (holder, name) =>
        holder
          .use(middleware)
          .after(note(`after ${name} 1`), note(`after ${name} 2`))
          .before(note(`before ${name}`))
          .guard(note(`guard ${name}`, true));
      const own = { after: note('after route'), guard: note('guard route', 1), before: note('before route') };
      await call(steps(newApp(), 'app').group({}, (g) => declare(steps(g, 'group'), own, note('handler'))));
      expect(trace.join(', ')).toBe(
        'before app, guard app, before group, guard group, before route, guard route, handler, ' +
          'after route, after group 1, after group 2, after app 1, after app 2',
      );
    });

    test('are awaited, and what a before or an after returns is not the answer', async () => {
      const app = newApp()
        .before(async (c) => {
          c.state.user = await nextTurn('ada');
          return 'ignored';
        })
        .after(async (c) => {
          c.res.body += await nextTurn('!');
          return 'ignored';
        });
      expect((await call(declare(app, (c) => c.state.user))).text).toBe('ada!');
    });

    test.each([
      ['a before that sends', (app) => app.before((c) => void c.send(401, 'who?')), 401],
      ['a before that interrupts', (app) => app.before((c) => c.interrupt(401)), 401],
      ['a before that throws', (app) => app.before(() => Promise.reject(new HttpError(409))), 409],
      ['a guard that sends', (app) => app.guard((c) => c.send(401)), 401],
      ['middleware that answers', (app) => app.use((c) => c.send(429)), 429],
      ...[false, undefined, null, 0, ''].map((no) => [`a guard that gives "${no}"`, (app) => app.guard(() => no), 403]),
      ['a guard that gives false later', (app) => app.guard(() => nextTurn(false)), 403],
      ['a guard that gives a Fancy', (app) => app.guard((c) => c.query.absent), 500],
    ])("%s stops the call, and afters still run, even the route's own", async (_what, stop, status) => {
      const { trace, note } = newTrace();
      const app = stop(newApp()).before(note('later before'));
      app.after(note('app'));
      declare(app, { use: note('middleware'), after: (c) => trace.push(c.res.status) }, note('handler'));
      expect((await call(app)).outcome).toBe(outcome(status));
      expect(trace).toEqual([status, 'app']);
    });

    test('an after may change the status and the body of a refusal', async () => {
      const after = ({ res }) => Object.assign(res, { status: 200, body: `was ${res.status}` });
      const answer = await call(declare(newApp(), { guard: () => false, after }, () => 'in'));
      expect(answer).toEqual({ outcome: outcome(200), text: 'was 403' });
    });

    test('an after that throws is an error, and no after runs twice', async () => {
      const { trace, note } = newTrace();
      const app = newApp().after(note('first'), () => JSON.parse('{'), note('last'));
      expect((await call(declare(app, () => 'x'))).outcome).toBe(outcome(500));
      expect([trace, app.errors.length]).toEqual([['first', 'last'], 1]);
    });
  });

  describe('several handlers', () => {
    test("run in order, each with the last one's result in c.previous", async () => {
      const app = newApp().handler('double', async (c) => c.previous * 2);
      const stack = [(c) => c.previous ?? 1, 'double', [(c) => c.previous + 1, 'double']];
      expect((await call(declare(app, ...stack))).text).toBe('6');
    });

    test('end at a send', async () => {
      const { trace, note } = newTrace();
      const app = declare(newApp(), note('first'), async (c) => c.send('early'), note('third', 'late'));
      expect([(await call(app)).text, trace]).toEqual(['early', ['first']]);
    });
  });

  describe('c.interrupt', () => {
    const deep = (c) => c.interrupt(409, { 'x-why': 'taken' }, 'stopped');

    test.each([
      ['a nested function', (app) => declare(app, (c) => [1].map(() => deep(c)))],
      ['after a wait', (app) => declare(app, async (c) => deep(await nextTurn(c)))],
      ['a handler passed to', (app) => declare(app.handler('deep', deep), (c) => `${c.pass('deep')} and on`)],
      [
        'a param handler',
        (app) =>
          declare(
            app.param('id', (_id, c) => deep(c)),
            (c) => c.params.id,
          ),
      ],
      ['a service', (app) => declare(app.scoped('user', deep), ({ user }) => user)],
      ['inside middleware', (app) => declare(app.use(wrap('outer')), deep)],
    ])('stops the call from %s', async (_where, build) => {
      const app = newApp().onError(() => 'not an error');
      expect(await call(build(app))).toEqual({ outcome: outcome(409), text: 'stopped' });
      expect(app.errors).toEqual([]);
    });

    test('stands, though the handler catches everything', async () => {
      const swallow = (c) => {
        try {
          deep(c);
        } catch {
          return 'carried on';
        }
      };
      expect((await call(declare(newApp(), swallow))).text).toBe('stopped');
    });
  });

  test('a returned function is called for its result, and middleware gets that', async () => {
    const app = newApp().use(wrap('outer'));
    expect((await call(declare(app, async () => async (c) => () => c.params.id))).text).toBe('outer(7)');
  });

  test('a returned web Response is sent', async () => {
    const answer = await call(declare(newApp(), () => new Response('from the web\n', { status: 404 })));
    expect([answer.outcome, answer.text.trim()]).toEqual([outcome(404), 'from the web']);
  });
});

test('c.interrupt and a web Response set headers over HTTP', async () => {
  const cookies = ['a=1', 'b=2'];
  const app = newApp()
    .get('/stop', (c) => c.interrupt(303, { location: '/there' }))
    .get(
      '/web',
      (c) => c.header('x-own', 1) && Response.json([1], { headers: cookies.map((one) => ['set-cookie', one]) }),
    );
  const web = await open(app);
  expect(await web.get('/stop')).toMatchObject({ status: 303, headers: { location: '/there' }, text: '' });
  expect(await web.get('/web')).toMatchObject({ headers: { 'x-own': '1', 'set-cookie': cookies }, text: '[1]' });
});
