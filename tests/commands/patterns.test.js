import { describe, expect, it } from 'vitest';
import { appIn, coded, result, run } from '../support/run.js';

const params = (c) => c.params;
const withPattern = (pattern, defaults) => appIn().cmd(pattern, { defaults }, params);

describe('a command pattern fills c.params', () => {
  it.each([
    ['hello <name>', 'hello Jan', { name: 'Jan' }],
    ['hello [name]', 'hello Jan', { name: 'Jan' }],
    ['hello [name]', 'hello', {}],
    ['cp <from> [to]', 'cp a b', { from: 'a', to: 'b' }],
    ['user <id> show', 'user 7 show', { id: '7' }],
    ['<file>', 'notes.txt', { file: 'notes.txt' }],
    ['db:migrate <to>', 'db:migrate 3', { to: '3' }],
    ['größe <x>', 'größe 3', { x: '3' }],
    ['caf\u00e9 <x>', 'cafe\u0301 3', { x: '3' }],
    ['e\u0301te\u0301 <x>', '\u00e9t\u00e9 3', { x: '3' }],
    ['rm <files...>', 'rm a', { files: ['a'] }],
    ['mv <to> <files...>', 'mv dir a b', { to: 'dir', files: ['a', 'b'] }],
    ['rm [files...]', 'rm', { files: [] }],
    ['ls --skip <from>', 'ls --skip 5', { from: '5' }],
    ['ls --skip <from>', 'ls --skip=5', { from: '5' }],
    ['ls --skip <from>', 'ls --skip=', { from: '' }],
    ['ls --skip <from>', 'ls --skip=a=b', { from: 'a=b' }],
    ['ls --skip <from>', 'ls --skip 5 --skip 1', { from: '1' }],
    ['ls [--skip <from>]', 'ls', {}],
    ['ls [--tag <tags...>]', 'ls', { tags: [] }],
    ['ls [--tag <tags...>]', 'ls --tag a', { tags: ['a'] }],
    ['ls [--tag <tags...>] [rest...]', 'ls --tag a b --tag c', { tags: ['a', 'c'], rest: ['b'] }],
    ['rm [--force]', 'rm', { force: false }],
    ['rm [--force]', 'rm --force', { force: true }],
    ['rm --force', 'rm', { force: false }],
    ['rm --force --quiet', 'rm --quiet', { force: false, quiet: true }],
    ['rm [--force]', 'rm --force --no-force', { force: false }],
    ['rm [--force] <file>', 'rm --force true', { force: true, file: 'true' }],
    ['rm [--dry-run]', 'rm --dry-run', { dryRun: true }],
    ['rm [--dry-run]', 'rm --no-dry-run', { dryRun: false }],
    ['rm [--value-of]', 'rm', { valueOf: false }],
    ['ls -n|--limit <max>', 'ls -n 3', { max: '3' }],
    ['ls -n|--limit <max>', 'ls --limit 3', { max: '3' }],
    ['rm [-f|--force] [-r|--recursive]', 'rm -rf', { force: true, recursive: true }],
    ['ls <max:int>', 'ls -12', { max: -12 }],
    ['ls <x:float>', 'ls 1.5', { x: 1.5 }],
    ['ls <x:numeric>', 'ls 2', { x: 2 }],
    ['ls <x:alpha>', 'ls abc', { x: 'abc' }],
    ['ls <mode:fast|slow>', 'ls slow', { mode: 'slow' }],
    ['ls [max:int]', 'ls 4', { max: 4 }],
    ['sum <numbers:int...>', 'sum 1 2', { numbers: [1, 2] }],
    ['ls [--id <ids...:int>]', 'ls --id 1 --id 2', { ids: [1, 2] }],
    ['ls <x>', 'ls 007', { x: '007' }],
  ])('%s takes "%s"', async (pattern, line, expected) => {
    expect(await result(withPattern(pattern), line)).toEqual(expected);
  });

  it.each(['--skip 5 ls user a', 'ls --skip 5 user a', 'ls user --skip=5 a', 'ls user a --skip 5'])(
    'options go anywhere: %s',
    async (line) => {
      expect(await result(withPattern('ls user --skip <from> <pattern>'), line)).toEqual({ from: '5', pattern: 'a' });
    },
  );

  it('after -- every word is a positional', async () => {
    expect(await result(withPattern('cp [--force] <files...>'), 'cp -- --force --help -- -a')).toEqual({
      force: false,
      files: ['--force', '--help', '--', '-a'],
    });
  });

  it('c.query has the options by their own names', async () => {
    const app = appIn().cmd('ls --skip <from:int> [--dry-run]', (c) => [c.query.skip.asInt(), c.query.raw()]);
    expect(await result(app, 'ls --skip 5 --dry-run')).toEqual([5, { skip: '5', 'dry-run': true }]);
  });
});

describe('defaults', () => {
  it.each([
    ['ls --limit <max>', { max: 20 }, 'ls', { max: 20 }],
    ['ls --limit <max>', { max: 20 }, 'ls --limit 3', { max: '3' }],
    ['ls <pattern>', { pattern: '*' }, 'ls', { pattern: '*' }],
    ['ls [--color]', { color: true }, 'ls', { color: true }],
    ['ls [--color]', { color: true }, 'ls --no-color', { color: false }],
    ['ls [--tag <tags...>]', { tags: ['a'] }, 'ls --tag b', { tags: ['b'] }],
    ['ls', { extra: 1 }, 'ls', { extra: 1 }],
  ])('%s with %j takes "%s"', async (pattern, defaults, line, expected) => {
    expect(await result(withPattern(pattern, defaults), line)).toEqual(expected);
  });

  it('one that is undefined, as an unset variable is, leaves the option required', async () => {
    const { stderr } = await run(withPattern('login --token <token>', { token: undefined }), 'login');
    expect(stderr).toMatch(/^Missing --token\n/);
  });

  it('.defaults() applies to the command just declared, and to no other', async () => {
    const app = appIn().cmd('a --n <n>', params).cmd('b --n <n>', params).defaults({ n: 1 });
    expect(await result(app, 'b')).toEqual({ n: 1 });
    expect((await run(app, 'a')).code).toBe(1);
  });
});

describe('among several commands', () => {
  const patterns = ['<anything...>', 'ls <what>', 'ls user [name]', 'ls user groups'];
  it.each([
    ['cat x', '<anything...>'],
    ['ls files', 'ls <what>'],
    ['ls user', 'ls user [name]'],
    ['ls user Jan', 'ls user [name]'],
    ['ls user groups', 'ls user groups'],
  ])('"%s" goes to the one with the most matching words, in any order of declaring', async (line, winner) => {
    for (const order of [patterns, patterns.toReversed()]) {
      const app = appIn();
      for (const pattern of order) app.cmd(pattern, () => [pattern]);
      expect(await result(app, line)).toEqual([winner]);
    }
  });

  it('of two with the same words, the one that the rest of the line fits wins', async () => {
    const app = appIn().cmd('show <id:int>', params).cmd('show <name>', params).cmd('show <from> <to>', params);
    expect(await result(app, 'show 4')).toEqual({ id: 4 });
    expect(await result(app, 'show Jan')).toEqual({ name: 'Jan' });
    expect(await result(app, 'show a b')).toEqual({ from: 'a', to: 'b' });
  });

  it('a mistake in the best match is reported, and does not run a lesser one', async () => {
    const app = appIn().cmd('ls <what>', params).cmd('ls user --skip <from>', params);
    expect(await run(app, 'ls user')).toMatchObject({ code: 1, stdout: '' });
  });
});

describe('a value of the wrong type', () => {
  it.each([
    ['ls <max:int>', 'ls 1.5', '<max> must be a whole number'],
    ['ls <max:int>', 'ls 9007199254740993', '<max> must be a whole number'],
    ['ls <x:float>', 'ls 1,5', '<x> must be a'],
    ['ls <id:uuid>', 'ls 1', '<id> must be a'],
    ['ls <mode:fast|slow>', 'ls faster', '<mode> must be one of fast, slow'],
    ['ls --limit <max:int>', 'ls --limit ten', '--limit <max> must be a whole number'],
    ['sum <numbers:int...>', 'sum 1 x', '<numbers> must be a whole number'],
    ['rm [--force]', 'rm --force=maybe', '--force must be true or false'],
  ])('is invalid input, exit 2: %s with "%s"', async (pattern, line, message) => {
    expect(await run(withPattern(pattern), line)).toEqual({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  it('emits validation:failed, as any invalid input does', async () => {
    const app = withPattern('ls <max:int>').on('validation:failed', (failure, c) => c.send([failure, failure.input]));
    expect(await result(app, 'ls x')).toMatchObject([{ key: 'max', validator: 'int' }, 'x']);
  });
});

describe('declaring', () => {
  it.each([
    'ls <name',
    'ls <>',
    'ls <a> <a>',
    'ls [a] <b>',
    'ls <files...> <last>',
    'ls [--skip <from>',
    'ls --a --a',
    'ls <n:integer>',
  ])('refuses the pattern %s at once', (pattern) => {
    expect(() => withPattern(pattern)).toThrow(coded('BAD_PATTERN'));
  });

  it('refuses the same command twice', () => {
    expect(() => withPattern('ls <a>').cmd('ls <a>', params)).toThrow(coded('DUPLICATE_ROUTE'));
  });

  it('refuses a command with no handler', () => {
    expect(() => appIn().cmd('ls')).toThrow(coded('BAD_DECLARATION'));
  });
});

it('an option with a hyphen is in c.query under both spellings, and listed once', async () => {
  const app = appIn().cmd('ls [--dry-run] [--per-page <n>]', ({ query }) => [
    query.dryRun.asBool(false),
    query.perPage.asInt(1),
    query.raw(),
  ]);
  expect(await result(app, 'ls --dry-run --per-page 5')).toEqual([true, 5, { 'dry-run': true, 'per-page': '5' }]);
});

it('a number with a pasted dash is refused by naming the dash', async () => {
  expect(await run(withPattern('add <n:int>'), 'add \u20137')).toMatchObject({
    stderr: expect.stringContaining('a dash (\u2013)'),
    code: 2,
  });
});

it.each([
  ['specific', 'typed'],
  ['first', 'early'],
  ['last', 'late'],
])('among commands with as many words, routeOrder %s picks the %s one', async (routeOrder, picked) => {
  const app = appIn({}, { routeOrder })
    .cmd('show <name>', () => 'early')
    .cmd('show <id:int>', () => 'typed')
    .cmd('show <word>', () => 'late');
  expect((await run(app, 'show 7')).stdout).toBe(`${picked}\n`);
});
