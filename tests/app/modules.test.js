import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { appIn, coded, result, run } from '../support/run.js';

describe('a file works by being there', () => {
  it('in each of the six folders', async () => {
    const app = appIn({
      'handlers/all.ts': `export default (c: any) => {
        c.emit('order:paid', 1);
        return [c.params.order_id, c.state.paid, c.helper.twice(2), c.input.tags.has(',').asTags()];
      };`,
      'params/order_id.ts': `export default (value: string) => '#' + value;`,
      'events/order/paid.ts': 'export default (data: number, c: any) => { c.state.paid = data; };',
      'helpers/twice.ts': 'export default (value: number) => value * 2;',
      'validators/has.ts': 'export default (part: string) => (value: string) => value.includes(part);',
      'mappers/Tags.ts': `export default (value: string) => value.split(',');`,
    }).cmd('all <order_id> <tags>', 'all');
    expect(await result(app, 'all 7 a,b')).toEqual(['#7', 1, 4, ['a', 'b']]);
    expect((await run(app, 'all 7 a')).code).toBe(2);
  });

  it.each([
    ['a.ts', 'export default (): number => 1;'],
    ['a.mts', 'export default (): number => 1;'],
    ['a.js', 'export default () => 1;'],
    ['a.mjs', 'export default () => 1;'],
    ['a.cjs', 'module.exports = () => 1;'],
    ['deep/er/a.js', 'export default () => 1;'],
  ])('as handlers/%s', async (file, source) => {
    const app = appIn({ [`handlers/${file}`]: source }).cmd('go', file.replace(/\.\w+$/, ''));
    expect(await result(app, 'go')).toBe(1);
  });

  it('and loads on first use, once', async () => {
    const app = appIn({ 'handlers/a.js': 'process.stdout.write("loaded "); export default () => "ran";' })
      .cmd('a', 'a')
      .cmd('b', () => 'other');
    const outputs = [await run(app, 'b'), await run(app, 'a'), await run(app, 'a')];
    expect(outputs.map(({ stdout }) => stdout)).toEqual(['other\n', 'loaded ran\n', 'ran\n']);
  });

  it('unless a function of that name is declared', async () => {
    const app = appIn({ 'handlers/a.js': 'export default () => 1;' })
      .cmd('a', 'a')
      .handler('a', () => 2);
    expect(await result(app, 'a')).toBe(2);
  });
});

describe('a module that cannot be used', () => {
  it('because it is missing names the paths tried, and a near name', async () => {
    const app = appIn({ 'handlers/hello.js': '' }).cmd('go', 'helo');
    const { stderr, code } = await run(app, 'go');
    expect(code).toBe(1);
    expect(stderr).toContain('There is no "helo" in handlers. Did you mean hello?');
    for (const extension of ['ts', 'js', 'mts', 'mjs', 'cjs'])
      expect(stderr).toContain(path.join(app.config.root, 'handlers', `helo.${extension}`));
  });

  it('because it exports no function says so', async () => {
    const app = appIn({ 'handlers/a.js': 'export const a = () => 1;' }).cmd('go', 'a');
    expect((await run(app, 'go')).stderr).toMatch(/a\.js must have a function as its default export/);
  });

  it.each(['../outside', 'a/../../outside', '/outside', '..\\outside', 'constructor', 'A'])(
    'because %s is no name in the folder is not loaded',
    async (name) => {
      const app = appIn({ 'outside.js': 'export default () => 1;', 'handlers/a.js': 'export default () => 1;' });
      app.cmd('go <name>', (c) => c.pass(c.params.name));
      expect((await run(app, ['go', name])).stderr).toMatch(/^There is no /);
    },
  );

  it.each(['handler', 'param', 'on', 'helper', 'validator', 'map', 'register'])(
    'because %s() was given no function is refused when declared',
    (method) => expect(() => appIn()[method]('mine', 5)).toThrow(coded('BAD_DECLARATION')),
  );
});

it('c.pass runs a handler by its name, and returns its result', async () => {
  const app = appIn({ 'handlers/later.js': 'export default async (c) => c.params.x;' })
    .handler('now', () => 'now')
    .cmd('go <x>', async (c) => [c.pass('now'), await c.pass('later')]);
  expect(await result(app, 'go later')).toEqual(['now', 'later']);
});

it('every kind of function gets the context as `this` and as an argument, and c.app is the app', async () => {
  const seen = {};
  const noting = (kind) =>
    function (...args) {
      seen[kind] = [this, args.at(-1)];
    };
  const app = appIn()
    .param('x', noting('param'))
    .on('event', noting('listener'))
    .helper('help', noting('helper'))
    .map('Thing', noting('mapper'))
    .cmd('go <x> <y>', noting('handler'), (c) => {
      seen.context = [c, c];
      c.help(c, c.params.x, c.emit('event'), c.input.y.asThing(), c);
    });
  await run(app, 'go 1 2');
  const [context] = seen.context;
  expect(Object.keys(seen).sort()).toEqual(['context', 'handler', 'helper', 'listener', 'mapper', 'param']);
  expect(
    Object.values(seen)
      .flat()
      .every((each) => each === context),
  ).toBe(true);
  expect(context.app).toBe(app);
});

describe('helpers', () => {
  const files = { 'helpers/who.js': 'export default function () { return this.surface ?? "app"; }' };

  it('in files are under helper, bound to the context or, outside a call, to the app', async () => {
    const app = appIn(files).cmd('go', (c) => [c.helper.who(), c.app.helper.who(), typeof c.who]);
    expect(await result(app, 'go')).toEqual(['cli', 'app', 'undefined']);
  });

  it('once declared are also methods of both, and may be destructured', async () => {
    const app = appIn(files)
      .helper(['who'])
      .helper('sum', (one, other) => one + other)
      .cmd('go', ({ who, sum, helper }) => [who(), sum(1, 2), helper.sum(2, 2)]);
    expect(await result(app, 'go')).toEqual(['cli', 3, 4]);
    expect([app.who(), app.sum(1, 1)]).toEqual(['app', 2]);
  });

  it('may be named as the members of a function are', () => {
    const app = appIn()
      .helper('name', () => 'mine')
      .helper('call', () => 'called');
    expect([app.helper.name(), app.helper.call()]).toEqual(['mine', 'called']);
  });

  it('belong to one app', async () => {
    appIn().helper('mine', () => 1);
    expect(
      await result(
        appIn().cmd('go', (c) => ['mine' in c, 'mine' in c.app]),
        'go',
      ),
    ).toEqual([false, false]);
  });

  it('that are missing name the paths tried', () => {
    expect(() => appIn().helper.absent()).toThrow(coded('MODULE_NOT_FOUND', /helpers.absent\.ts/));
  });

  it('can be looked at without being asked for by name', () => {
    const { helper } = appIn(files);
    expect(['who' in helper, 'absent' in helper, helper.then]).toEqual([true, false, undefined]);
  });
});

describe('a name that would hide a member', () => {
  const fn = () => {};
  it.each(['send', 'params', 'get', 'run', 'config', 'constructor', 'toString', '__proto__', 'then'])(
    'is refused when declared: %s',
    (name) => {
      for (const method of ['helper', 'register', 'scoped', 'inject'])
        expect(() => appIn()[method](name, fn)).toThrow(coded('RESERVED_NAME', new RegExp(name)));
      expect(() => appIn().helper([name])).toThrow(coded('RESERVED_NAME'));
    },
  );

  it('is refused where another kind of declaration has it', () => {
    expect(() => appIn().register('mail', fn).helper('mail', fn)).toThrow(coded('RESERVED_NAME', /component/));
  });

  it('is refused for a validator or a mapper that every Fancy has', () => {
    expect(() => appIn().validator('asStr', fn)).toThrow(coded('RESERVED_NAME'));
    expect(() => appIn().map('Int', fn)).toThrow(coded('RESERVED_NAME'));
  });

  it.each(['log', 'session', 'flash'])('is allowed for %s', async (name) => {
    const app = appIn()
      .register(name, () => 'mine')
      .cmd('go', (c) => [c[name], c.app[name]]);
    expect(await result(app, 'go')).toEqual(['mine', 'mine']);
  });
});
