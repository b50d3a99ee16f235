import { HttpError, STOP } from 'amphi';
import { describe, expect, it, vi } from 'vitest';
import { serve } from '../support/http.js';
import { appIn, captured, deferred, run } from '../support/run.js';

const nextTurn = () => new Promise(setImmediate);
const push = (name) => (steps) => void steps.push(name);
const pushLater = (name) => (steps) => nextTurn().then(() => void steps.push(name));
const files = {
  'events/order/paid.js': 'export default (steps) => void steps.push("file");',
  'events/audit.js': 'export default (steps) => void steps.push("audit");',
};
const fail = () => {
  throw new Error('broken');
};

async function stepsOf(app, event = 'order:paid') {
  const steps = [];
  await app.emit(event, steps);
  return steps;
}

describe('listeners', () => {
  it('run in order, each awaited, and the file of the event last', async () => {
    const app = appIn(files)
      .on('order:paid', pushLater('first'))
      .on('order:paid', 'audit')
      .on('order:paid', push('third'));
    expect(await stepsOf(app)).toEqual(['first', 'audit', 'third', 'file']);
  });

  it.each(['order/paid', 'order:paid'])('that name the file of the event, as %s, give it its place', async (name) => {
    expect(await stepsOf(appIn(files).on('order:paid', name).on('order:paid', push('last')))).toEqual(['file', 'last']);
  });

  it('that are synchronous have run when emit returns its promise', () => {
    const steps = [];
    expect(appIn().on('a', push('ran')).emit('a', steps)).toBeInstanceOf(Promise);
    expect(steps).toEqual(['ran']);
  });

  it.each([() => STOP, async () => STOP])('end the round by returning STOP: %s', async (stopper) => {
    const app = appIn(files).on('order:paid', push('first')).on('order:paid', stopper).on('order:paid', push('never'));
    expect([await stepsOf(app), await stepsOf(app)]).toEqual([['first'], ['first']]);
  });

  it('do not end it by returning false', async () => {
    expect(await stepsOf(appIn(files).on('order:paid', () => false))).toEqual(['file']);
  });

  it('get the app as `this` outside a call', async () => {
    const listener = vi.fn();
    const app = appIn().on('a', listener);
    await app.emit('a', 1);
    expect(listener.mock.contexts[0]).toBe(app);
    expect(listener.mock.calls[0][1]).toBe(app);
  });

  it('need not exist', async () => {
    expect(await stepsOf(appIn(files), 'order')).toEqual([]);
  });

  it('declared with once run once, also when two rounds overlap', async () => {
    const app = appIn().on('a', nextTurn).once('a', push('once'));
    expect(await Promise.all([stepsOf(app, 'a'), stepsOf(app, 'a')])).toEqual([['once'], []]);
  });

  it('are removed by off: one, or all that were declared', async () => {
    const [one, other] = [push('one'), push('other')];
    const app = appIn(files).on('order:paid', one).once('order:paid', other).on('order:paid', 'audit');
    expect(await stepsOf(app.off('order:paid', other).off('order:paid', 'audit'))).toEqual(['one', 'file']);
    expect(await stepsOf(app.off('order:paid'))).toEqual(['file']);
  });
});

describe('nobody need await emit', () => {
  it('a request is answered meanwhile, and close waits', async () => {
    const [gate, steps] = [deferred(), []];
    const app = appIn()
      .on('a', () => gate.promise.then(() => void app.emit('b', steps)))
      .on('b', pushLater('listened'))
      .get('/', (c) => void c.emit('a'));
    expect((await (await serve(app)).get('/')).status).toBe(204);
    const closing = app.close().then(() => steps.push('closed'));
    gate.resolve();
    await closing;
    expect(steps).toEqual(['listened', 'closed']);
  });

  it('a command that fails waits too', async () => {
    const steps = [];
    const app = appIn()
      .on('a', pushLater('listened'))
      .cmd('go', (c) => fail(c.emit('a', steps)));
    expect([(await run(app, 'go')).code, steps]).toEqual([1, ['listened']]);
  });
});

describe('a listener that fails', () => {
  it.each([
    ['by throwing', fail, /broken/],
    ['by rejecting', async () => fail(), /broken/],
    ['by being missing', 'absent', /no "absent" in events/],
  ])('%s goes to the error event, and fails neither the call nor the round', async (_, listener, message) => {
    const [steps, errors] = [[], []];
    const app = appIn()
      .on('a', listener)
      .on('a', push('next'))
      .on('error', (error) => errors.push(error.message))
      .cmd('go', (c) => c.emit('a', steps).then(() => 'done'));
    expect(await run(app, 'go')).toEqual({ stdout: 'done\n', stderr: '', code: 0 });
    expect([steps, errors]).toEqual([['next'], [expect.stringMatching(message)]]);
  });

  it('is logged when nobody listens to error', async () => {
    const app = appIn()
      .on('a', fail)
      .cmd('go', (c) => void c.emit('a'));
    expect(await run(app, 'go')).toEqual({
      stdout: '',
      stderr: expect.stringMatching(/^\S+ ERROR A listener of a failed: broken\n$/),
      code: 0,
    });
  });
});

describe('the error event', () => {
  it("gets a handler's unexpected error with its context, on both surfaces, and no HttpError", async () => {
    const seen = [];
    const app = appIn().on('error', (error, c) => seen.push([error.message, c.surface]));
    app.get('/bug', fail).cmd('bug', fail);
    app.get('/gone', () => Promise.reject(new HttpError(404)));
    const web = await serve(app);
    const logged = await captured(() => Promise.all([web.get('/bug'), web.get('/gone')]));
    expect(logged.stderr).toBe('');
    expect(await run(app, 'bug')).toEqual({ stdout: '', stderr: 'broken\n', code: 1 });
    expect(seen).toEqual([
      ['broken', 'http'],
      ['broken', 'cli'],
    ]);
  });

  it('may be listened to by events/error', async () => {
    const app = appIn({ 'events/error.js': 'export default (error, c) => c.echo("heard ", error.message);' });
    expect((await run(app.cmd('bug', fail), 'bug')).stdout).toBe('heard broken');
  });

  it.each([
    ['itself', fail],
    ['in an event that it emits', (_, c) => c.emit('alert')],
    ['in an event that it emits on the app, later', (_, c) => nextTurn().then(() => void (c.app ?? c).emit('alert'))],
  ])('logs a listener that fails %s, and does not go round again', async (_, listener) => {
    const app = appIn()
      .on('error', listener)
      .on('alert', async () => fail())
      .cmd('bug', fail);
    expect((await run(app, 'bug')).stderr.match(/An error listener failed: broken/g)).toHaveLength(1);
  });
});

it('components close only after the listeners that other listeners set off', async () => {
  const seen = [];

  const app = appIn()
    .register('store', () => ({ close: () => seen.push('closed') }))
    .on('step', async (count, c) => {
      await nextTurn();
      seen.push(count);
      if (count < 3) c.emit('step', count + 1);
    });
  app.store;
  app.emit('step', 1);
  await app.close();
  expect(seen).toEqual([1, 2, 3, 'closed']);
});
