import { testApp } from 'amphi/testing';
import { describe, expect, it } from 'vitest';
import { appIn, run } from '../support/run.js';

const PACK = 'pack -n|--count <count:int> [--dry-run] [--mode <mode:fast|slow>] [--tag <tags...>] [--cache] [files...]';
const ABOUT_PACK = 'Pack files into numbered archives, and check each of them afterwards, which may take long';

function shop() {
  return appIn({ 'handlers/never.js': 'throw new Error("a handler was loaded");' })
    .cmd('hello <name>', { describe: 'Greet someone' }, () => 'hello')
    .cmd('ls user --skip <from> --limit <max:int>', { describe: 'List users', defaults: { max: 20 } }, () => 'users')
    .cmd('ls orders', { describe: 'List orders' }, 'never')
    .cmd('migrate', () => 'all')
    .cmd('migrate undo', () => 'undo')
    .cmd('user <id> show', () => 'user')
    .cmd(PACK, { describe: ABOUT_PACK, defaults: { cache: true } }, () => 'packed');
}

describe('--help', () => {
  it.each(['--help', '-h', 'help'])(
    '%s lists the commands on stdout, a line each, loading no handler',
    async (line) => {
      const { stdout, stderr, code } = await run(shop(), line);
      expect([stderr, code]).toEqual(['', 0]);
      expect(stdout).toMatch(/^ {2}hello <name> +Greet someone$/m);
      expect(stdout).toMatch(/^ {2}ls orders +List orders$/m);
      expect(stdout).toContain(`\n  ${PACK}  ${ABOUT_PACK}\n`);
      expect(stdout).toMatch(/^ {2}serve .*Serve HTTP requests$/m);
    },
  );

  it.each(['pack --help', 'pack -h', '--help pack', 'help pack', 'pack -n x --bogus --help'])(
    '%s shows one command, and does not run it',
    async (line) => {
      const { stdout, code } = await run(shop(), line);
      expect(code).toBe(0);
      expect(stdout.replace(/^Usage: .*?pack/, 'Usage: pack')).toBe(`Usage: ${PACK}

${ABOUT_PACK}

Options:
  -n, --count <count>      a whole number; required
      --dry-run
      --mode <mode>        one of fast, slow
      --tag <tags...>      repeatable
      --cache, --no-cache  default: true
      --format <name>      Print as json, table, csv, yaml…
  -h, --help               Show this help
`);
    },
  );

  it("has a description's first line in the list, and all of it on the command's page", async () => {
    const app = appIn().cmd('go', { describe: 'Short\n\nThe long story' }, () => 0);
    expect((await run(app, '--help')).stdout).toMatch(/ {2}go +Short\n\nBuilt-in/);
    expect((await run(app, 'go --help')).stdout).toContain('\n\nShort\n\nThe long story\n\nOptions:');
  });

  it('after some words, lists the commands that start with them', async () => {
    const { stdout, code } = await run(shop(), 'ls --help');
    expect(code).toBe(0);
    expect(stdout).toMatch(/ls user .*\n {2}ls orders/);
    expect(stdout).not.toContain('hello');
  });

  it("of a command names the commands that go on from that one's words", async () => {
    expect((await run(shop(), 'migrate --help')).stdout).toMatch(/Other commands:\n {2}migrate undo\n$/);
  });

  it('of an app whose only command has no words is the page of that command', async () => {
    const app = appIn().cmd('<file> [--lines]', { describe: 'Count words' }, () => 0);
    expect((await run(app, '--help')).stdout).toMatch(/<file> \[--lines\]\n\nCount words\n\nOptions:\n {2}--lines\n/);
  });

  it("gives way to a command's own -h, --help and --version", async () => {
    const app = appIn().cmd('a [-h|--host <h>] [--version <v>]', (c) => c.params);
    expect((await run(app, 'a -h x --version 2')).stdout).toBe('{"h":"x","v":"2"}\n');
    expect((await run(app, 'a --help')).stdout).toMatch(/^ +--help +Show this help$/m);
    expect(
      (
        await run(
          app.cmd('help', () => 'mine'),
          'help',
        )
      ).stdout,
    ).toBe('mine\n');
  });

  it('is not kept back by a guard', async () => {
    expect(
      (
        await run(
          shop().guard(() => false),
          '--help',
        )
      ).code,
    ).toBe(0);
  });
});

describe('--version', () => {
  it("prints the version in the root's package.json", async () => {
    expect(await run(shop(), '--version')).toEqual({ stdout: '1.2.3\n', stderr: '', code: 0 });
  });

  it('reads a package.json that starts with a byte-order mark', async () => {
    expect((await run(appIn({ 'package.json': '\ufeff{"version":"2.0.0"}' }), '--version')).stdout).toBe('2.0.0\n');
  });

  it('says so when there is none', async () => {
    expect(await run(appIn({ 'package.json': '{}' }), '--version')).toEqual({
      stdout: '',
      stderr: expect.stringMatching(/^There is no version in the package.json/),
      code: 1,
    });
  });
});

describe('a usage error names its cause on the first line of stderr, shows help and exits 1', () => {
  it.each([
    ['', 'No command given'],
    ['helo Jan', 'Unknown command "helo". Did you mean hello?'],
    ['HELLO Jan', 'Unknown command "HELLO". Did you mean hello?'],
    ['migr', 'Unknown command "migr". Did you mean migrate?'],
    ['srve', 'Unknown command "srve". Did you mean serve?'],
    ['frobnicate', 'Unknown command "frobnicate"'],
    ['frobnicate --help', 'Unknown command "frobnicate"'],
    ['constructor', 'Unknown command "constructor"'],
    ['ls', 'The command "ls" needs one more word: user, orders'],
    ['ls usr', 'Unknown command "ls usr". Did you mean ls user?'],
    ['user 7 shw', 'Unknown command "user 7 shw"'],
    ['--skip 3 ls usr', 'Unknown command "ls usr". Did you mean ls user?'],
    ['--skp 3 ls user', 'Unknown option --skp. Did you mean --skip?'],
    ['--verison', 'Unknown option --verison. Did you mean --version?'],
    ['hello', 'Missing <name>'],
    ['ls user', 'Missing --skip'],
    ['ls user --skip', 'The option --skip needs a value'],
    ['ls user --skip --limit 3', 'The option --skip needs a value'],
    ['hello Jan Novak', 'Unexpected word "Novak"'],
    ['migrate udno', 'Unexpected word "udno". Did you mean migrate undo?'],
    ['hello Jan --loud', 'Unknown option --loud'],
    ['hello Jan -x', 'Unknown option -x'],
    ['pack -n 1 --dryrun', 'Unknown option --dryrun. Did you mean --dry-run?'],
    ['pack -n 1 --no-cahce', 'Unknown option --no-cahce. Did you mean --no-cache?'],
    ['ls user -skip 1', 'Unknown option -skip. Did you mean --skip?'],
    ['ls user –skip 1', '"–skip" starts with an en dash (–), not plain hyphens. Did you mean --skip?'],
    ['hello Jan --format jsno', 'Unknown format "jsno". Did you mean json?'],
    ['a\x1b[2J\nb', 'Unknown command "a\\x1b[2J\\nb"'],
  ])('%j', async (line, cause) => {
    const { stdout, stderr, code } = await run(shop(), line);
    expect([stderr.split('\n')[0], stdout, code]).toEqual([cause, '', 1]);
    expect(stderr).toMatch(/\n\nUsage: .*\n/);
  });

  it('shows the help of the command that was meant, or else the list', async () => {
    expect((await run(shop(), 'ls user')).stderr).toMatch(/--limit <max> +a whole number; default: 20/);
    expect((await run(shop(), 'frobnicate')).stderr).toMatch(/hello <name> +Greet someone/);
  });

  it('loads no handler', async () => {
    expect((await run(shop(), 'ls orders extra')).stderr).toMatch(/^Unexpected word "extra"/);
  });
});

describe('at a terminal', () => {
  const atWidth = (columns, line) => testApp(shop()).cli(line, { columns });

  it.each([40, 60, 80])('help fits %i columns, and keeps every word', async (columns) => {
    for (const line of ['--help', 'pack --help']) {
      const [{ stdout }, piped] = [await atWidth(columns, line), await run(shop(), line)];
      const lines = stdout.split('\n').filter((each) => !each.includes('node_modules'));
      expect(lines.filter((each) => each.length > columns)).toEqual([]);
      expect(stdout.split(/\s+/)).toEqual(piped.stdout.split(/\s+/));
    }
  });

  it('a long pattern has its description below it, in the column of the others', async () => {
    expect((await atWidth(80, '--help')).stdout).toContain(`
  user <id> show
  pack -n|--count <count:int> [--dry-run] [--mode <mode:fast|slow>]
      [--tag <tags...>] [--cache] [files...]
`);
  });
});

it.each(['serve', 'request', 'completion'])('%s --help describes each option on its line', async (name) => {
  const [, options] = (await run(shop(), `${name} --help`)).stdout.split('Options:\n');
  for (const line of options.trimEnd().split('\n')) expect(line).toMatch(/^ +-.*\S {2,}[A-Z]/);
});

it('a command whose handler does not load still has its help, and a warning', async () => {
  expect(await run(shop(), 'ls orders --help')).toEqual({
    stdout: expect.stringContaining('List orders'),
    stderr: expect.stringMatching(/^Warning: .*a handler was loaded\n$/),
    code: 0,
  });
});
