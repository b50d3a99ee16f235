import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { gate } from '../production/sockets.js';
import { thrownBy } from '../routing/support.js';
import { serve } from '../support/http.js';
import { newApp, SURFACES } from './surfaces.js';

/** A service, and a promise of its being closed. */
function closable(method = 'close') {
  let service;
  const closed = new Promise((resolve) => {
    service = { open: true, [method]: () => resolve(Object.assign(service, { open: false })) };
  });
  return { service, closed };
}

describe.each(SURFACES)('on $surface', ({ declare, call, outcome }) => {
  test('c.state carries values along one call, and no further', async () => {
    const app = newApp().before(({ state }) => Object.assign(state, { visits: (state.visits ?? 0) + 1 }));
    declare(app, (c) => c.state);
    expect([(await call(app)).text, (await call(app)).text]).toEqual(['{"visits":1}', '{"visits":1}']);
  });

  test('a scoped service is built once a call, an injected one on every read, and neither unless read', async () => {
    let built = 0;
    const build = (c) => `${c.params.id}:${++built}`;
    const app = newApp().scoped('kept', build).inject('fresh', build).scoped('unread', build);
    declare(app, (c) => [c.kept, c.kept, c.fresh, c.fresh].join(' '));
    expect([(await call(app)).text, (await call(app)).text]).toEqual(['7:1 7:1 7:2 7:3', '7:4 7:4 7:5 7:6']);
  });

  test('a handler takes params, services, components and methods by destructuring', async () => {
    const app = newApp()
      .register('base', () => 10)
      .scoped('sum', ({ base, params }) => base + Number(params.id));
    declare(app, ({ params, sum, base, send }) => send([params.id, sum, base]));
    expect((await call(app)).text).toBe('["7",17,10]');
  });

  test.each([
    ['close', 'close', (service) => service],
    ['Symbol.asyncDispose', Symbol.asyncDispose, (service) => service],
    ['close, when it was built asynchronously', 'close', nextTurn],
  ])('a scoped service is closed after the call, by %s', async (_how, method, deliver) => {
    const { service, closed } = closable(method);
    const app = newApp().scoped('db', () => deliver(service));
    expect((await call(declare(app, async (c) => (await c.db).open))).text).toBe('true');
    expect(await closed).toMatchObject({ open: false });
  });

  test('it stays open for as long as the answer streams', async () => {
    const { service, closed } = closable();
    const app = newApp().scoped('db', () => service);
    declare(app, async function* ({ db }) {
      yield `${db.open}`;
      await nextTurn();
      yield `${db.open}`;
    });
    expect((await call(app)).text.trim()).toBe('true\ntrue');
    await closed;
  });

  test('it is closed when the call fails, and when another fails to close', async () => {
    const { service, closed } = closable();
    const app = newApp()
      .scoped('db', () => service)
      .scoped('stuck', ({ db }) => ({ close: () => Promise.reject(new Error(`closing with db open: ${db.open}`)) }));
    declare(app, (c) => c.stuck && Promise.reject(new Error('failed')));
    expect((await call(app)).outcome).toBe(outcome(500));
    await closed;
    expect(app.errors.map(({ message }) => message)).toEqual(['failed', 'closing with db open: true']);
  });

  test('two services that need each other are an error that says so', async () => {
    const app = newApp()
      .scoped('hen', (c) => c.egg)
      .scoped('egg', (c) => c.hen);
    expect((await call(declare(app, (c) => c.hen))).outcome).toBe(outcome(500));
    expect(app.errors).toMatchObject([{ code: 'MODULE_CYCLE', message: expect.stringContaining('hen') }]);
  });
});

test('a service cannot hide a member of the context, and needs a function', () => {
  expect(thrownBy(() => newApp().scoped('params', () => 1)).code).toBe('RESERVED_NAME');
  expect(thrownBy(() => newApp().inject('send', () => 1)).code).toBe('RESERVED_NAME');
  expect(thrownBy(() => newApp().scoped('db', {})).code).toBe('BAD_DECLARATION');
});

test('a scoped service stays open for a listener that outlasts the answer', async () => {
  const { service, closed } = closable();
  const answered = gate();
  let seen;
  const app = newApp()
    .scoped('db', () => service)
    .on('saved', async (_data, c) => {
      const { db } = c;
      await answered;
      seen = db.open;
    })
    .get('/', (c) => void c.emit('saved'));
  await (await serve(app)).get('/');
  answered.open();
  await closed;
  expect(seen).toBe(true);
});
