import { HttpError } from 'amphi';
import { describe, expect, it, vi } from 'vitest';
import { appIn, result, run } from '../support/run.js';

const upper = () => vi.fn((value) => value.toUpperCase());
const upperLater = () => vi.fn(async (value) => value.toUpperCase());

describe('a param handler', () => {
  it('runs only when its param is read', async () => {
    const handler = upper();
    const app = appIn()
      .param('a', handler)
      .cmd('go <a> <b>', (c) => [c.params.b, c.input.b.asStr(), c.param('b')]);
    expect(await result(app, 'go x y')).toEqual(['y', 'y', 'y']);
    expect(handler).not.toHaveBeenCalled();
  });

  it('runs once a call, however it is read', async () => {
    const handler = upper();
    const app = appIn()
      .param('a', handler)
      .before((c) => void c.params.a)
      .cmd('go <a>', (c) => [c.params.a, c.input.a.asStr(), { ...c.params }]);
    expect(await result(app, 'go x')).toEqual(['X', 'X', { a: 'X' }]);
    expect(await result(app, 'go y')).toEqual(['Y', 'Y', { a: 'Y' }]);
    expect(handler).toHaveBeenCalledTimes(2);
  });

  it('runs once also when it gives undefined, or throws', async () => {
    const [empty, failing] = [vi.fn(), vi.fn(() => JSON.parse('{'))];
    const app = appIn()
      .param('a', empty)
      .param('b', failing)
      .cmd('go <a> <b>', ({ params }) => {
        for (const _ of [1, 2]) expect(() => [params.a, params.b]).toThrow(SyntaxError);
        return 1;
      });
    expect(await result(app, 'go x y')).toBe(1);
    expect([empty.mock.calls.length, failing.mock.calls.length]).toEqual([1, 1]);
  });

  it('gets a converted value or a default, and does not run for a param that is absent', async () => {
    const app = appIn();
    for (const name of ['a', 'b', 'c']) app.param(name, (value) => [value], name === 'c');
    app.cmd('go <a:int> [b] [c]', { defaults: { b: 'default' } }, (c) => c.params);
    expect(await result(app, 'go 1')).toEqual({ a: [1], b: ['default'] });
  });

  it('may read other params, and sees its own as it came', async () => {
    const app = appIn()
      .param('a', upper())
      .param('b', (_, c) => c.params.a + c.params.b)
      .cmd('go <a> <b>', (c) => [c.params.b]);
    expect(await result(app, 'go x y')).toEqual(['Xy']);
  });

  it('may be a module of another name', async () => {
    const app = appIn({ 'params/ids.js': 'export default (value) => value.split(",");' })
      .param('users', 'ids')
      .cmd('go <users>', (c) => c.params.users);
    expect(await result(app, 'go 1,2')).toEqual(['1', '2']);
  });

  it('does not run for a param that middleware has assigned', async () => {
    const app = appIn()
      .param('a', upper())
      .before((c) => void Object.assign(c.params, { a: 'assigned' }))
      .cmd('go <a>', (c) => [c.params.a]);
    expect(await result(app, 'go x')).toEqual(['assigned']);
  });

  it('that is async and lazy gives a promise', async () => {
    const app = appIn()
      .param('a', upperLater())
      .cmd('go <a>', async (c) => [c.params.a instanceof Promise, await c.params.a]);
    expect(await result(app, 'go x')).toEqual([true, 'X']);
  });
});

describe('an eager param handler', () => {
  it('runs, and is awaited, before the handler', async () => {
    const handler = upperLater();
    const app = appIn()
      .param('a', handler, true)
      .cmd('read <a>', (c) => [c.params.a])
      .cmd('ignore <a>', () => handler.mock.calls.length);
    expect(await result(app, 'read x')).toEqual(['X']);
    expect(await result(app, 'ignore x')).toBe(2);
  });

  it('may be the file of its name, and be declared after the route', async () => {
    const app = appIn({ 'params/a.js': 'export default async (value) => value + "!";' })
      .cmd('go <a>', (c) => [c.params.a])
      .param('a', 'a', true);
    expect(await result(app, 'go x')).toEqual(['x!']);
  });

  it('does not run for a call that a guard has refused', async () => {
    const handler = upper();
    const app = appIn()
      .param('a', handler, true)
      .cmd('go <a>', { guard: () => false }, () => 1);
    expect((await run(app, 'go x')).code).toBe(1);
    expect(handler).not.toHaveBeenCalled();
  });
});

describe.each([
  ['lazy', false],
  ['eager', true],
])('the call stops at a %s param handler', (_, eager) => {
  const refusal = () => new HttpError(400, 'No such id');
  it.each([
    ['sends', (_, c) => void c.send(400, 'No such id')],
    ['sends after waiting', (_, c) => Promise.resolve().then(() => void c.send(400, 'No such id'))],
    [
      'throws',
      () => {
        throw refusal();
      },
    ],
    ['rejects', () => Promise.reject(refusal())],
  ])('that %s', async (_, handler) => {
    const reached = vi.fn();
    const app = appIn()
      .param('id', handler, eager)
      .cmd('go <id>', async (c) => reached(await c.params.id));
    expect(await run(app, 'go 1')).toEqual({ stdout: '', stderr: 'No such id\n', code: 2 });
    expect(reached).not.toHaveBeenCalled();
  });
});
