import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { project, tempFolder } from '../support/project.js';
import { coded } from '../support/run.js';

const root = tempFolder();
const app = (settings) => new App({ root, ...settings });
const params = (c) => c.params;
const data = (shape) => handler({ input: z.object(shape) }, (c) => c.data);

/** The JSON that a line prints, or its exit code and the cause. */
async function read(given, line) {
  const { stdout, stderr, code } = await testApp(given).cli(line);
  return code === 0 ? JSON.parse(stdout) : `${code}: ${stderr.split('\n')[0]}`;
}

afterEach(() => vi.unstubAllEnvs());

describe('aliases', () => {
  const users = app()
    .cmd('list|ls user|users|u [name]', params)
    .group({ cmd: 'database|db' }, (group) => group.cmd('seed', () => 1));

  it.each(['list user', 'ls user', 'ls u', 'list users', 'list|ls user'])('%s runs the command', async (words) => {
    expect(await read(users, `${words} Jan`)).toEqual({ name: 'Jan' });
  });

  it("a group's word has them too", async () => {
    expect(await read(users, 'db seed')).toBe(1);
  });

  it('an alias replaces a built-in command', async () => {
    expect(
      await read(
        app().cmd('paths|routes', () => 1),
        'routes',
      ),
    ).toBe(1);
  });

  it('a word with nothing beside its bar is only itself', async () => {
    const pipe = app().cmd('a|', () => 1);
    expect([await read(pipe, 'a|'), await read(pipe, 'a')]).toEqual([1, '1: Unknown command "a"']);
  });

  it.each([
    ['list|ls user', 'ls user'],
    ['ls user <id>', 'list|ls users|user <id>'],
    ['list|ls', 'dir|ls'],
  ])('%s and %s are duplicates', (first, second) => {
    expect(() => app().cmd(first, params).cmd(second, params)).toThrow(
      coded('DUPLICATE_ROUTE', /already declared, as/),
    );
  });

  it('the bars of options and choices are none', () => {
    const declared = app().cmd('go -a|--all <m:a|b>', params).cmd('go -a <m:a|b>', params).cmd('go [m:a|b|c]', params);
    expect(declared.routes()).toHaveLength(3);
  });
});

describe('a count', () => {
  const loud = app().cmd('go [-v|--verbose...] [-f] [-q...]', { defaults: { q: '1' } }, params);

  it.each([
    ['', 0],
    ['-v', 1],
    ['-vvv', 3],
    ['-vfv --verbose', 3],
    ['-vv --no-verbose', 0],
    ['--verbose=4 -v', 5],
  ])('of "%s" is %i', async (line, verbose) => {
    expect(await read(loud, `go ${line}`)).toMatchObject({ verbose, q: 1 });
  });

  it('is refused unless it is a whole number', async () => {
    expect(await read(loud, 'go --verbose=loud')).toBe('2: --verbose must be a count, such as 2');
  });

  it('takes no value, and reaches a schema', async () => {
    const counted = app().cmd('go -v... <file>', data({ v: z.int().max(2), file: z.string() }));
    expect(await read(counted, 'go -vv a')).toEqual({ v: 2, file: 'a' });
    expect(await read(counted, 'go -vvv a')).toMatch(/^2: -v/);
  });
});

describe('camel case', () => {
  const deploy = app().cmd('go [--dry-run] [--max-age <age>] [--note <note>]', (c) => [c.params, c.query.raw()]);

  it('is taken for the declared name', async () => {
    expect(await read(deploy, 'go --dryRun --maxAge=5')).toEqual([
      { dryRun: true, age: '5' },
      { 'dry-run': true, 'max-age': '5' },
    ]);
    for (const off of ['--no-dryRun', '--noDryRun'])
      expect((await read(deploy, `go --dry-run ${off}`))[0].dryRun).toBe(false);
  });

  it("and for a schema's field", async () => {
    const add = app().cmd('add', data({ firstName: z.string(), homeURL: z.string() }));
    expect(await read(add, 'add --firstName a --homeURL b')).toEqual({ firstName: 'a', homeURL: 'b' });
  });

  it('stays a value where a value should be', async () => {
    expect((await read(deploy, 'go --note --dryRun'))[0]).toEqual({ dryRun: false, note: '--dryRun' });
  });

  it('gives way to a command that declares that very spelling', async () => {
    const both = app()
      .cmd('go [--dry-run]', () => 1)
      .cmd('go [--dryRun]', () => 2);
    expect([await read(both, 'go --dry-run'), await read(both, 'go --dryRun')]).toEqual([1, 2]);
  });
});

describe('dotted options', () => {
  const home = z.object({
    city: z.string(),
    zipCode: z.int().optional(),
    lift: z.boolean(),
    rooms: z.array(z.string()).optional(),
    geo: z.object({ lat: z.number(), lon: z.number().default(0) }).optional(),
  });
  const move = app().cmd('move', data({ home, labels: z.record(z.string(), z.string()).optional() }));
  const OSLO = { city: 'Oslo', lift: false };

  it.each([
    ['--home.city Oslo', OSLO],
    ['--home.city Bergen --home.city=Oslo --home.lift', { ...OSLO, lift: true }],
    ['--home.city Oslo --home.lift --no-home.lift', OSLO],
    ['--home.city Oslo --home.zip-code 150', { ...OSLO, zipCode: 150 }],
    ['--home.city Oslo --home.zipCode 150', { ...OSLO, zipCode: 150 }],
    ['--home.city Oslo --home.rooms 007 --home.rooms b', { ...OSLO, rooms: ['007', 'b'] }],
    ['--home.city Oslo --home.geo.lat -1.5', { ...OSLO, geo: { lat: -1.5, lon: 0 } }],
    [`--home '{"city":"Oslo","lift":false}'`, OSLO],
    [`--home.city Oslo --home '{"city":"Bergen","lift":true}'`, { ...OSLO, lift: true }],
    [`--home.geo.lon 2 --home.geo '{"lat":1}' --home.city Oslo`, { ...OSLO, geo: { lat: 1, lon: 2 } }],
  ])('%s', async (line, expected) => {
    expect(await read(move, `move ${line}`)).toEqual({ home: expected });
  });

  it('a record takes any key but those of a prototype', async () => {
    const line = 'move --home.city Oslo --labels.myKey 1 --labels.example.com x --labels.__proto__ y';
    expect((await read(move, line)).labels).toEqual({ myKey: '1', 'example.com': 'x' });
  });

  it("they fill a pattern's own option too", async () => {
    expect(await read(app().cmd('move --home <home>', data({ home })), 'move --home.city Oslo')).toEqual({
      home: OSLO,
    });
  });

  it('a recursive schema has them down to where it recurs', async () => {
    const node = z.object({
      name: z.string(),
      get next() {
        return node.optional();
      },
    });
    expect(await read(app().cmd('go', data({ node })), `go --node.name a --node.next '{"name":"b"}'`)).toEqual({
      node: { name: 'a', next: { name: 'b' } },
    });
  });

  it.each([
    ['--home.city Oslo --home.zip-code x', '2: --home.zip-code must be a whole number'],
    ['--home.zip-code 1', '2: --home.city is required'],
    ['--home.cty Oslo', '1: Unknown option --home.cty. Did you mean --home.city?'],
    ['--home.city --home.lift', '1: The option --home.city needs a value'],
    ['--home nope --home.city Oslo', '2: --home must be a JSON object'],
  ])('%s is refused', async (line, message) => {
    expect(await read(move, `move ${line}`)).toBe(message);
  });

  it('any value survives unchanged', async () => {
    const text = fc.oneof(fc.string(), fc.string({ unit: 'grapheme' }), fc.json());
    const property = fc.asyncProperty(text, async (value) => {
      const line = ['move', `--home.city=${value}`, `--home.rooms=${value}`, `--labels.a=${value}`];
      expect(await read(move, line)).toEqual({
        home: { city: value, lift: false, rooms: [value] },
        labels: { a: value },
      });
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe('a variable of the environment', () => {
  const env = { max: 'T_LIMIT', name: 'T_NAME', 'dry-run': 'T_DRY', v: 'T_LOUD', tags: 'T_TAG' };
  const top = app().cmd(
    'top <name> --limit <max:int> [--dry-run] [-v...] [--tag <tags...>]',
    { env, defaults: { max: 20 } },
    params,
  );
  const stub = (values) => {
    for (const [name, value] of Object.entries(values)) vi.stubEnv(name, value);
  };

  it('stands in for what is absent, before a default', async () => {
    stub({ T_LIMIT: '7', T_NAME: '007', T_DRY: 'yes', T_LOUD: '2', T_TAG: 'a,b' });
    expect(await read(top, 'top')).toEqual({ name: '007', max: 7, dryRun: true, v: 2, tags: ['a,b'] });
    expect(await read(top, 'top x --limit 1 --no-dry-run -v --tag c')).toEqual({
      name: 'x',
      max: 1,
      dryRun: false,
      v: 1,
      tags: ['c'],
    });
  });

  it('is unset when it is empty', async () => {
    stub({ T_LIMIT: '', T_NAME: '' });
    expect([await read(top, 'top'), (await read(top, 'top x')).max]).toEqual(['1: Missing <name>', 20]);
  });

  it('is checked, and named in the error without its value', async () => {
    stub({ T_LIMIT: 'secret' });
    expect(await read(top, 'top x')).toBe('2: --limit <max> (from T_LIMIT) must be a whole number');
  });

  it("stands in for a schema's field, also a dotted one", async () => {
    const input = data({ apiKey: z.string().min(3), db: z.object({ host: z.string(), port: z.int() }) });
    const sync = app().cmd('sync', { env: { apiKey: 'T_KEY', 'db.port': 'T_PORT' } }, input);
    stub({ T_KEY: 'abc', T_PORT: '1' });
    expect(await read(sync, 'sync --db.host h')).toEqual({ apiKey: 'abc', db: { host: 'h', port: 1 } });
    expect((await read(sync, `sync --db '{"host":"h","port":2}'`)).db.port).toBe(2);
    stub({ T_KEY: 'a' });
    expect(await read(sync, 'sync --db.host h')).toMatch(/^2: --api-key \(from T_KEY\): /);
  });

  it('may name a file', async () => {
    stub({ T_FILE: `${project({ 'a.txt': 'text' }).root}/a.txt` });
    const size = app().cmd('size <file>', { env: { file: 'T_FILE' } }, (c) => c.input.file.asFile().size);
    expect(await read(size, 'size')).toBe(4);
  });

  it('for a value that the command lacks is a mistake', async () => {
    const wrong = app().cmd('top [--limit <count>]', { env: { cont: 'T_LIMIT' } }, params);
    expect(await read(wrong, 'top')).toMatch(/^1: The option env .* names "cont".* Did you mean count\?/);
  });
});

describe('a default given as text', () => {
  const withDefault = (pattern, n) => app().cmd(pattern, { defaults: { n } }, params);

  it.each([
    ['go --limit <n:int>', '7', 7],
    ['go [n:float]', '1.5', 1.5],
    ['go <n:int...>', ['1', 2], [1, 2]],
    ['go <n:int...>', '1', [1]],
    ['go <n>', '7', '7'],
    ['go <n:a|b>', '', ''],
    ['go <n:int>', null, null],
  ])('for %s, %j is %j', async (pattern, given, n) => {
    expect(await read(withDefault(pattern, given), 'go')).toEqual({ n });
  });

  it('is refused where it is used, if its type refuses it', async () => {
    const wrong = withDefault('go --limit <n:int>', 'x');
    expect(await read(wrong, 'go')).toBe('2: The default of --limit <n> must be a whole number');
    expect(await read(wrong, 'go --limit 1')).toEqual({ n: 1 });
    expect(await read(withDefault('go <n:a|b>', 'c'), 'go')).toBe('2: The default of <n> must be one of a, b');
  });

  it('is treated so in a path, and in a route that is forwarded to', async () => {
    const t = testApp(
      app()
        .on('error', () => {})
        .get('/page/{n:int}', { name: 'page', defaults: { n: '7' } }, params)
        .get('/wrong/{n:int}', { defaults: { n: 'x' } }, params)
        .get('/first', 'page'),
    );
    for (const path of ['/page', '/first', '/wrong/7']) expect(await (await t.get(path)).json()).toEqual({ n: 7 });
    expect((await t.get('/wrong')).status).toBe(500);
  });
});

it('check finds a default that its type refuses, and a variable for a value that the command lacks', async () => {
  const wrong = app()
    .get('/page/{page:int}', { defaults: { page: 'x' } }, params)
    .cmd('top --limit <max:int>', { defaults: { max: 'x' }, env: { limt: 'T_LIMIT' } }, params);
  expect((await testApp(wrong).cli('check')).stderr).toMatch(/3 problems.*default of page.*default of max.*"limt"/s);
});

describe('pick', () => {
  const POSTS = { posts: [{ id: 1 }], page: { total: 1 } };
  const print = (pick, answer, line = '', options = {}) =>
    testApp(app().cmd('go', { pick }, answer)).cli(`go ${line}`, options);

  it('prints one field, so that a list in an envelope is a table', async () => {
    expect((await print('posts', () => POSTS)).stdout).toBe('[{"id":1}]\n');
    expect((await print('posts', async (c) => c.send(POSTS), '--format csv')).stdout).toBe('id\n1\n');
    expect((await print('posts', () => POSTS, '', { columns: 80 })).stdout).toMatch(/^id\n/i);
    expect((await print('page.total', () => POSTS)).stdout).toBe('1\n');
  });

  it('takes the field of the result as exactOutput has cut it', async () => {
    const output = z.object({ posts: z.array(z.object({ id: z.int() })) });
    const posts = handler({ output }, () => ({ posts: [{ id: 1, secret: 'x' }] }));
    expect(await read(app({ exactOutput: true }).cmd('go', { pick: 'posts' }, posts), 'go')).toEqual([{ id: 1 }]);
  });

  it('streams a field that is a stream', async () => {
    expect(
      (
        await print('posts', () => ({
          posts: (function* () {
            yield* POSTS.posts;
          })(),
        }))
      ).stdout,
    ).toBe('{"id":1}\n');
  });

  it('comes after middleware, and leaves HTTP alone', async () => {
    const wrapped = app()
      .use(async (_, next) => ({ data: await next() }))
      .cmd('go', { pick: 'data' }, () => 1)
      .get('/', { pick: 'data' }, () => 1);
    expect([await read(wrapped, 'go'), await (await testApp(wrapped).get('/')).json()]).toEqual([1, { data: 1 }]);
  });

  it('leaves text and failures whole, and warns of a field that is not there', async () => {
    expect(await print('posts', () => 'None')).toEqual({ stdout: 'None\n', stderr: '', code: 0 });
    expect((await print('posts', (c) => c.send(404, { why: 'gone' }))).stderr).toBe('{"why":"gone"}\n');
    expect(await print('items', () => ({ id: 1 }))).toEqual({
      stdout: '{"id":1}\n',
      stderr: expect.stringMatching(/^Warning: .*no field "items"/),
      code: 0,
    });
  });
});

it.each(['env', 'hidden', 'section', 'confirm', 'prompt', 'pick'])(
  "an app's own annotation %s keeps its meaning",
  async (name) => {
    const own = app()
      .annotation(name, (value) => async (_, next) => [value, await next()])
      .cmd('go', { [name]: 'mine' }, () => ({ mine: 1 }));
    expect(await read(own, 'go')).toEqual(['mine', { mine: 1 }]);
    expect((await testApp(own).cli('--help')).stdout).toContain('Commands:\n  go\n');
  },
);
