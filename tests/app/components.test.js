import { describe, expect, it, vi } from 'vitest';
import { serve } from '../support/http.js';
import { appIn, captured, coded, result, run } from '../support/run.js';

const nextTurn = () => new Promise(setImmediate);

describe('a component', () => {
  it('is built on its first read, once for the app and all its calls', async () => {
    const build = vi.fn((start) => ({ count: start }));
    const app = appIn()
      .register('counter', build, 7)
      .get('/', (c) => ++c.counter.count);
    const web = await serve(app);
    expect(build).not.toHaveBeenCalled();
    expect([(await web.get('/')).json, (await web.get('/')).json, app.counter.count]).toEqual([8, 9, 9]);
    expect(build).toHaveBeenCalledOnce();
  });

  it.each([0, undefined, null, false])('may be any value, such as %s, and is still built once', (value) => {
    const build = vi.fn(() => value);
    const app = appIn().register('answer', build);
    expect([app.answer, app.answer, build.mock.calls.length]).toEqual([value, value, 1]);
  });

  function OldStyle(size) {
    this.size = size;
  }
  OldStyle.prototype.close = () => {};

  it.each([
    [
      'a class',
      class {
        constructor(size) {
          this.size = size;
        }
      },
      2,
    ],
    ['a built-in class', Set, [1, 2]],
    ['a class written as a function', OldStyle, 2],
    ['a factory', (size) => ({ size }), 2],
    ['a module that exports a class', 'box', 2],
    ['a module that exports a factory', 'stores/make', 2],
  ])('may come from %s, which gets the arguments', (_, source, argument) => {
    const app = appIn({
      'components/box.js': 'export default class { constructor(size) { this.size = size; } }',
      'components/stores/make.js': 'export default (size) => ({ size });',
    });
    expect(app.register('thing', source, argument).thing.size).toBe(2);
  });

  it('from a module loads that on first read only', () => {
    const app = appIn().register('thing', 'absent');
    expect(() => app.thing).toThrow(coded('MODULE_NOT_FOUND', /components.absent\.ts/));
  });

  it('from a factory has the app as `this`, and so the other components', () => {
    const app = appIn()
      .register('double', function () {
        return this.base * 2;
      })
      .register('base', () => 21);
    expect(app.double).toBe(42);
  });

  it('that needs itself is an error', () => {
    const app = appIn()
      .register('one', () => app.other)
      .register('other', () => app.one);
    expect(() => app.one).toThrow(coded('MODULE_CYCLE', /"one"/));
  });

  it.each([
    [
      'throws',
      () => {
        throw new Error('not yet');
      },
    ],
    ['rejects', () => Promise.reject(new Error('not yet'))],
  ])('whose factory %s fails the call, and is tried again by the next', async (_, failure) => {
    const build = vi.fn(() => 'ready').mockImplementationOnce(failure);
    const web = await serve(
      appIn()
        .register('thing', () => build())
        .on('error', () => {})
        .get('/', (c) => c.thing),
    );
    expect([(await web.get('/')).status, (await web.get('/')).text]).toEqual([500, 'ready']);
  });

  it('can be registered anew until it is built', () => {
    const app = appIn()
      .register('thing', () => 1)
      .register('thing', () => 2);
    expect(app.thing).toBe(2);
    expect(() => app.register('thing', () => 3)).toThrow(coded('BAD_DECLARATION', /has already been built/));
  });
});

describe('at the end', () => {
  function closing(closed, ...names) {
    const app = appIn();
    for (const name of names) app.register(name, () => ({ close: () => nextTurn().then(() => closed.push(name)) }));
    return app;
  }

  it('those that were built are closed, last first, once', async () => {
    const closed = [];
    const app = closing(closed, 'a', 'b', 'c', 'unused').cmd('go', (c) => [c.b, c.a, c.c].length);
    expect(await result(app, 'go')).toBe(3);
    await app.close();
    expect(closed).toEqual(['c', 'a', 'b']);
  });

  it('they are closed after a failure too', async () => {
    const closed = [];
    const { code } = await run(
      closing(closed, 'a').cmd('go', (c) => c.a.nothing()),
      'go',
    );
    expect([code, closed]).toEqual([1, ['a']]);
  });

  it('one closes before those that its factory read, also after an await', async () => {
    const closed = [];
    const app = closing(closed, 'pool').register('users', async () => {
      await nextTurn();
      return { pool: app.pool, close: () => closed.push('users') };
    });
    await app.users;
    await app.close();
    expect(closed).toEqual(['users', 'pool']);
  });

  it('Symbol.asyncDispose is preferred to close()', async () => {
    const thing = { [Symbol.asyncDispose]: vi.fn(), close: vi.fn() };
    const app = appIn().register('thing', () => thing);
    expect(app.thing).toBe(thing);
    await Promise.all([app.close(), app.close()]);
    expect([thing[Symbol.asyncDispose].mock.contexts, thing.close.mock.contexts]).toEqual([[thing], []]);
  });

  it('one that fails to close is reported once, and the others still close', async () => {
    const closed = [];
    const app = closing(closed, 'a').register('bad', () => ({ close: () => Promise.reject(new Error('stuck')) }));
    expect([app.a, app.bad]).toHaveLength(2);
    const { stderr } = await captured(() => app.close());
    expect([stderr, closed]).toEqual([
      expect.stringMatching(/^\S+ ERROR A component failed to close: stuck\n$/),
      ['a'],
    ]);
  });

  it('a read after close builds a new one', async () => {
    const app = appIn().register('thing', () => ({}));
    const first = app.thing;
    await app.close();
    expect(app.thing).not.toBe(first);
  });
});
